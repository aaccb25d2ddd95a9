#include "linalg/ordering/layout.hpp"

#include <algorithm>
#include <cmath>

namespace trigpoint::ordering {
namespace {

/// Visits breadth first from the nodes in `queue`. `discover(node, from)` returns whether the node is new.
template <class Discover>
void spread(const Graph& graph, std::vector<Index>& queue, const Discover& discover) {
  for (std::size_t k = 0; k < queue.size(); ++k) {
    for (const Index other : graph.neighbours(queue[k])) {
      if (discover(other, queue[k])) queue.push_back(other);
    }
  }
}

}  // namespace

Buffer<Point> hop_layout(const Graph& graph) {
  constexpr int landmarks = 4;
  Buffer<Point> points(graph.nodes());
  std::array<std::vector<Index>, landmarks + 1> hops;
  for (std::vector<Index>& list : hops) list.assign(graph.nodes(), no_index);
  std::vector<Index> part;
  const auto count_hops = [&](Index origin, std::vector<Index>& count) {
    part.assign(1, origin);
    count[origin] = 0;
    spread(graph, part, [&](Index node, Index from) {
      if (count[node] != no_index) return false;
      count[node] = count[from] + 1;
      return true;
    });
  };
  // Of the nodes that are far from the first `known` landmarks, the one farthest from the last.
  const auto remote = [&](int known) {
    const auto distance = [&](Index node) {
      Index nearest = hops[0][node];
      for (int k = 1; k < known; ++k) nearest = std::min(nearest, hops[k][node]);
      return std::pair(nearest, hops[known - 1][node]);
    };
    return *std::max_element(part.begin(), part.end(), [&](Index a, Index b) { return distance(a) < distance(b); });
  };
  Index shift = 0;  // keeps the connected parts apart
  for (Index seed = 0; seed < graph.nodes(); ++seed) {
    if (hops[landmarks][seed] != no_index) continue;
    count_hops(seed, hops[landmarks]);
    for (int k = 0; k < landmarks; ++k) count_hops(k == 0 ? part.back() : remote(k), hops[k]);
    const Index radius = hops[0][remote(1)] + 1;
    for (const Index node : part) {
      points[node] = {static_cast<float>(shift + radius + hops[0][node] - hops[1][node]),
                      static_cast<float>(hops[2][node] - hops[3][node]), 0};
    }
    shift += 2 * radius;
  }
  return points;
}

Buffer<Point> layout(const Graph& graph, std::span<const Index> node, std::span<const NodePlace> places) {
  constexpr double farthest = 1e12;  // keeps squares within a float, and is not passed by NaN
  std::vector<Index> placed;
  std::vector<bool> known(graph.nodes(), false);
  Buffer<Point> points;
  points.assign(graph.nodes(), Point{});
  for (Index k = 0; k < graph.nodes() && !places.empty(); ++k) {
    const NodePlace& place = places[node[k]];
    if (!(std::abs(place[0]) + std::abs(place[1]) < farthest)) continue;
    placed.push_back(k);
    known[k] = true;
    // Measured from the first point, to make the most of single precision. A missing height counts as level.
    for (int axis = 0; axis < 3; ++axis) {
      const double offset = place[axis] - places[node[placed[0]]][axis];
      points[k][axis] = std::abs(offset) < farthest ? static_cast<float>(offset) : 0;
    }
  }
  if (count_of(placed) == graph.nodes()) return points;
  if (count_of(placed) < graph.nodes() / 2) return hop_layout(graph);
  spread(graph, placed, [&](Index other, Index from) {
    if (known[other]) return false;
    points[other] = points[from];
    known[other] = true;
    return true;
  });
  return points;
}

}  // namespace trigpoint::ordering
