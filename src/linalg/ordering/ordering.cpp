#include "linalg/ordering/ordering.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/ordering/core_graph.hpp"
#include "linalg/ordering/dissection.hpp"
#include "linalg/ordering/layout.hpp"
#include "linalg/ordering/library_orderings.hpp"

namespace trigpoint::ordering {
namespace {

/// Whether the dissection went so badly that another method is likely to repay its time: the places were wrong, or
/// the network is not spread over a surface.
bool disappoints(const EliminationTree& tree, const BlockPattern& pattern, const Graph& core) {
  constexpr double flops_per_edge_of_ordering = 2e4;
  constexpr double flops_of_mesh = 20;  // times the cube of a separator that crosses it (George 1973)
  constexpr double tolerated = 3;
  const auto edges = static_cast<double>(core.adjacent.size()) / 2;
  if (edges == 0 || tree.flops < flops_per_edge_of_ordering * edges) return false;
  const double separator = std::sqrt(edges / 3) * pattern.unknowns() / pattern.nodes();
  return tree.flops > tolerated * flops_of_mesh * std::pow(separator, 3);
}

}  // namespace

EliminationTree order_nodes(const BlockPattern& pattern, std::span<const NodePlace> places) {
  const Graph graph = graph_of(pattern);
  const CoreGraph core = core_of(graph);
  const auto with_core_in = [&](const std::vector<Index>& core_order, const char* method) {
    std::vector<Index> order = core.first;
    order.reserve(graph.nodes());
    for (const Index k : core_order) order.push_back(core.node[k]);
    order.insert(order.end(), core.last.begin(), core.last.end());
    return eliminate(pattern, graph, std::move(order), method);
  };
  EliminationTree best = with_core_in(dissect(core.graph, layout(core.graph, core.node, places)), "nested dissection");
  for (const auto& [method, name] : {std::pair{&amd_ordering, "AMD"}, std::pair{&metis_ordering, "METIS"}}) {
    if (!disappoints(best, pattern, core.graph)) break;
    EliminationTree other = with_core_in(method(core.graph), name);
    if (other.flops < best.flops) best = std::move(other);
  }
  return best;
}

}  // namespace trigpoint::ordering
