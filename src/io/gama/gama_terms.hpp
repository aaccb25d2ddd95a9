#pragma once

#include "network/network.hpp"

namespace trigpoint::gama {

inline constexpr double millimetre = 1e-3;
inline constexpr double centesimal_second = gradian / 10000;  ///< cc

/// An element that holds one scalar observation.
struct ScalarElement {
  std::string_view name;
  ObservationType type;
};

inline constexpr std::array<ScalarElement, 7> scalar_elements{{
    {"direction", ObservationType::direction},
    {"distance", ObservationType::distance},
    {"angle", ObservationType::angle},
    {"azimuth", ObservationType::azimuth},
    {"s-distance", ObservationType::slope},
    {"z-angle", ObservationType::zenith},
    {"dh", ObservationType::dh},
}};

/// An id as Gama compares it: trimmed, with each run of white space made one blank.
inline std::string normal_id(std::string_view text) {
  std::string id;
  bool gap = false;
  for (const char letter : text) {
    if (letter == ' ' || letter == '\t' || letter == '\n' || letter == '\r') {
      gap = !id.empty();
      continue;
    }
    if (gap) id += ' ';
    gap = false;
    id += letter;
  }
  return id;
}

}  // namespace trigpoint::gama
