#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/ordering/elimination_tree.hpp"

namespace trigpoint::ordering {

/// Finds an order of the nodes that keeps the factor small. It does not depend on the thread count.
/// `places` is empty or has one entry per node.
EliminationTree order_nodes(const BlockPattern& pattern, std::span<const NodePlace> places);

}  // namespace trigpoint::ordering
