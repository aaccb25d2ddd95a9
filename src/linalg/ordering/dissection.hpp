#pragma once

#include <vector>

#include "linalg/ordering/separator.hpp"

namespace trigpoint::ordering {

/// Nested dissection guided by a point for each node, in parallel.
std::vector<Index> dissect(const Graph& graph, std::span<const Point> points);

}  // namespace trigpoint::ordering
