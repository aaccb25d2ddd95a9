#pragma once

#include <cstdint>

namespace trigpoint {

/// Numbers points, observations, rows, nodes and unknowns.
using Index = std::int32_t;
/// A position in an array that can outgrow Index.
using Offset = std::int64_t;

inline constexpr Index no_index = -1;

template <class Container>
Index count_of(const Container& container) {
  return static_cast<Index>(container.size());
}

}  // namespace trigpoint
