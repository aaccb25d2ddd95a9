#include "linalg/ordering/ordering.hpp"

#include "linalg/ordering/library_orderings.hpp"

namespace trigpoint::ordering {

EliminationTree order_nodes(const BlockPattern& pattern, std::span<const NodePlace> /*places*/) {
  const Graph graph = graph_of(pattern);
  return eliminate(pattern, graph, metis_ordering(graph), "METIS");
}

}  // namespace trigpoint::ordering
