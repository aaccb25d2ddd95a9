#include "linalg/ordering/graph.hpp"

#include <numeric>

namespace trigpoint::ordering {

Graph graph_of(const BlockPattern& pattern) {
  const auto for_each_edge = [&](const auto& visit) {
    for (Index j = 0; j < pattern.nodes(); ++j) {
      for (Offset entry = pattern.column_start[j] + 1; entry < pattern.column_start[j + 1]; ++entry) {
        visit(pattern.row[entry], j);
        visit(j, pattern.row[entry]);
      }
    }
  };
  // Counted two places ahead, so that filling moves each start into its place.
  Graph graph;
  graph.start.assign(pattern.nodes() + 2, 0);
  for_each_edge([&](Index from, Index /*to*/) { ++graph.start[from + 2]; });
  std::partial_sum(graph.start.begin(), graph.start.end(), graph.start.begin());
  graph.adjacent.resize(graph.start.back());
  for_each_edge([&](Index from, Index to) { graph.adjacent[graph.start[from + 1]++] = to; });
  graph.start.pop_back();
  return graph;
}

std::vector<Index> positions_in(std::span<const Index> order) {
  std::vector<Index> position(order.size());
  for (Index k = 0; k < count_of(order); ++k) position[order[k]] = k;
  return position;
}

}  // namespace trigpoint::ordering
