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
bool disappoints(const EliminationTree& tree, const BlockPattern& pattern, const CoreGraph& core) {
  constexpr double flops_per_edge_of_ordering = 2e4;
  constexpr double flops_of_mesh = 20;  // times the cube of a separator that crosses it (George 1973)
  constexpr double tolerated = 3;
  const auto edges = static_cast<double>(core.graph.adjacent.size()) / 2;
  if (edges == 0 || tree.flops < flops_per_edge_of_ordering * edges) return false;
  const double size = 1.0 * pattern.unknowns() / (count_of(core.first) + count_of(core.node) + count_of(core.last));
  const double separator = size * std::sqrt(edges / 3);
  // No order can avoid what the dense nodes cost.
  return tree.flops > tolerated * (flops_of_mesh * std::pow(separator, 3) + std::pow(size * count_of(core.last), 3));
}

}  // namespace

EliminationTree order_nodes(const BlockPattern& pattern, std::span<const NodePlace> places) {
  const Graph graph = graph_of(pattern);
  const CoreGraph core = core_of(graph, places);
  const auto with_core_in = [&](const std::vector<Index>& core_order, const char* method) {
    std::vector<Index> order;
    order.reserve(graph.nodes());
    const auto add = [&](Index node) {
      if (core.companion[node] != no_index) order.push_back(core.companion[node]);
      order.push_back(node);
    };
    std::ranges::for_each(core.first, add);
    for (const Index k : core_order) add(core.node[k]);
    std::ranges::for_each(core.last, add);
    return eliminate(pattern, graph, std::move(order), method);
  };
  EliminationTree best = with_core_in(dissect(core.graph, layout(core.graph, core.node, places)), "nested dissection");
  for (const auto& [method, name] : {std::pair{&amd_ordering, "AMD"}, std::pair{&metis_ordering, "METIS"}}) {
    if (!disappoints(best, pattern, core)) break;
    EliminationTree other = with_core_in(method(core.graph), name);
    if (other.flops < best.flops) best = std::move(other);
  }
  return best;
}

}  // namespace trigpoint::ordering
