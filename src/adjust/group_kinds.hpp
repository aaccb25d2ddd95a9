#pragma once

#include <vector>

#include "network/network.hpp"

namespace trigpoint {

/// What a group holds, as far as that decides which error models suit it.
enum class GroupKind : std::uint8_t {
  empty,
  levelling,
  distances,
  directions,
  angles,
  other_angles,
  baselines,
  positions,
  others,  ///< scalar lengths and coordinates
  mixed,
};
constexpr auto names_of(GroupKind /*any*/) {
  return std::to_array<std::string_view>({"empty groups", "height differences", "distances", "directions", "angles",
                                          "other angles", "baselines", "positions", "other observations",
                                          "mixed groups"});
}

/// Per group.
std::vector<GroupKind> group_kinds(const Network& network);

}  // namespace trigpoint
