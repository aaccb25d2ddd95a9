#pragma once

#include <vector>

#include "linalg/ordering/graph.hpp"

namespace trigpoint::ordering {

std::vector<Index> amd_ordering(const Graph& graph);

/// Gives AMD's order if the graph has no edge, or too many for METIS's integers.
std::vector<Index> metis_ordering(const Graph& graph);

}  // namespace trigpoint::ordering
