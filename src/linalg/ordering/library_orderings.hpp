#pragma once

#include <optional>

#include <vector>

#include "linalg/ordering/separator.hpp"

// Approximate minimum degree (Amestoy, Davis and Duff 1996) and multilevel dissection (Karypis and Kumar 1998), from
// their authors' libraries. Both are serial, and take no account of how many unknowns a node has.

namespace trigpoint::ordering {

std::vector<Index> amd_ordering(const Graph& graph);

/// Gives AMD's order if the graph has no edge, or too many for METIS's integers.
std::vector<Index> metis_ordering(const Graph& graph);

/// Into halves by METIS, which needs no places; none if the graph has no edges, or too many for it.
std::optional<Cut> metis_cut(const Graph& graph);

}  // namespace trigpoint::ordering
