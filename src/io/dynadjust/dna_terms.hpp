#pragma once

#include <array>
#include <string_view>

#include "network/observation_type.hpp"

namespace trigpoint::dynadjust {

struct TypeLetter {
  char letter;
  ObservationType type;
};

/// X, a cluster of baselines, follows G so that a search by type finds G.
inline constexpr std::array<TypeLetter, 20> type_letters{{
    {'A', ObservationType::angle},
    {'B', ObservationType::azimuth},
    {'C', ObservationType::chord},
    {'D', ObservationType::direction},
    {'E', ObservationType::distance},
    {'G', ObservationType::baseline},
    {'H', ObservationType::height},
    {'I', ObservationType::astro_latitude},
    {'J', ObservationType::astro_longitude},
    {'K', ObservationType::astro_azimuth},
    {'L', ObservationType::dh},
    {'M', ObservationType::msl_arc},
    {'P', ObservationType::latitude},
    {'Q', ObservationType::longitude},
    {'R', ObservationType::ellipsoidal_height},
    {'S', ObservationType::slope},
    {'V', ObservationType::zenith},
    {'X', ObservationType::baseline},
    {'Y', ObservationType::position},
    {'Z', ObservationType::elevation},
}};

constexpr const TypeLetter* type_of_letter(char letter) {
  for (const TypeLetter& entry : type_letters) {
    if (entry.letter == letter) return &entry;
  }
  return nullptr;
}

/// Whether the instrument's and the target's height count.
constexpr bool has_heights(ObservationType type) { return info(type).rows == 1 && info(type).axes == all_axes; }

}  // namespace trigpoint::dynadjust
