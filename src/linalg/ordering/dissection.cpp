#include "linalg/ordering/dissection.hpp"

#include <tbb/parallel_for_each.h>
#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <atomic>
#include <numeric>
#include <optional>

#include "linalg/ordering/layout.hpp"
#include "linalg/ordering/library_orderings.hpp"
#include "linalg/ordering/minimum_degree.hpp"
#include "platform/threads.hpp"

namespace trigpoint::ordering {
namespace {

constexpr Index least_parallel_nodes = 400;
/// A straight cut is first smoothed. Where the separator is large enough to repay it, a wider search follows; and where
/// it is larger still, several compete, since the direction that smooths best does not show before.
constexpr Index narrow_band = 2;
constexpr Index wide_band = 6;
constexpr int most_wide_searches = 2;
constexpr Index least_nodes_for_wide_band = 3000;
constexpr Index least_nodes_for_rivals = 10'000;
constexpr int rivals = 4;

/// `nodes` name in `whole` those of `graph`.
std::optional<Cut> find_cut(const Graph& whole, const Graph& graph, std::span<const Point> points,
                            std::span<const Index> nodes) {
  Buffer<Index> outside(graph.nodes());
  for (Index node = 0; node < graph.nodes(); ++node) outside[node] = whole.degree(nodes[node]) - graph.degree(node);
  const CutCost cost(graph, outside);
  std::vector<Cut> cuts = straight_cuts(graph, points, cost, graph.nodes() >= least_nodes_for_rivals ? rivals : 1);
  if (cuts.empty()) cuts = straight_cuts(graph, hop_layout(graph), cost);
  if (cuts.empty()) return std::nullopt;
  std::atomic<bool> smoothed = false;
  const auto smooth = [&](Cut& cut) {
    if (refine_cut(graph, narrow_band, cost, cut)) smoothed = true;
  };
  cuts.size() > 1 ? tbb::parallel_for_each(cuts, smooth) : smooth(cuts[0]);
  Cut& best = *std::ranges::min_element(cuts, {}, [&](const Cut& cut) { return cost.of(cut); });
  const int searches = smoothed && graph.nodes() >= least_nodes_for_wide_band ? most_wide_searches : 0;
  for (int search = 0; search < searches && refine_cut(graph, wide_band, cost, best); ++search) continue;
  return std::move(best);
}

/// One side of a cut, numbered afresh.
struct Part {
  Graph graph;
  Buffer<Point> points;
};

/// `members` are the side's nodes, and `number` gives each its new number; those of the separator have `no_index`.
Part extract(const Graph& graph, std::span<const Point> points, std::span<const Index> members,
             std::span<const Index> number) {
  Part part;
  Offset end = 0;
  for (const Index node : members) end += graph.degree(node);
  part.graph.adjacent.resize(end);
  part.graph.start.resize(members.size() + 1);
  part.points.resize(members.size());
  end = 0;
  for (Index k = 0; k < count_of(members); ++k) {
    for (const Index other : graph.neighbours(members[k])) {
      part.graph.adjacent[end] = number[other];
      end += number[other] != no_index;
    }
    part.graph.start[k + 1] = end;
    part.points[k] = points[members[k]];
  }
  part.graph.adjacent.resize(end);
  return part;
}

void permute(std::span<Index> nodes, std::span<const Index> order) {
  const std::vector<Index> before(nodes.begin(), nodes.end());
  for (std::size_t k = 0; k < nodes.size(); ++k) nodes[k] = before[order[k]];
}

/// Reorders `nodes`, which name in `whole` the nodes of `graph`. Each side keeps at most 15/16 of them, which bounds
/// the depth.
void dissect_part(const Graph& whole, const Graph& graph, std::span<const Point> points, std::span<Index> nodes) {
  if (graph.nodes() <= most_leaf_nodes) return order_leaf(whole, nodes);
  const std::optional<Cut> cut = find_cut(whole, graph, points, nodes);
  if (!cut) return permute(nodes, amd_ordering(graph));

  const std::array<Index, 3> first{0, cut->count[left_side], cut->count[left_side] + cut->count[right_side]};
  std::array<Index, 3> filled{};
  Buffer<Index> order(graph.nodes());
  Buffer<Index> number(graph.nodes());
  for (Index node = 0; node < graph.nodes(); ++node) {
    const Side side = cut->side[node];
    number[node] = side == separator ? no_index : filled[side];
    order[first[side] + filled[side]++] = node;
  }
  // In order along the separator, the rows of each later front form a few long runs.
  std::sort(order.begin() + first[separator], order.end(), [&](Index a, Index b) {
    return std::pair(dot(points[a], cut->along), a) < std::pair(dot(points[b], cut->along), b);
  });
  permute(nodes, order);

  const auto dissect_side = [&](Side side) {
    const std::span<Index> members = nodes.subspan(first[side], cut->count[side]);
    if (cut->count[side] <= most_leaf_nodes) return order_leaf(whole, members);
    const Part part = extract(graph, points, std::span(order).subspan(first[side], cut->count[side]), number);
    dissect_part(whole, part.graph, part.points, members);
  };
  if (graph.nodes() >= least_parallel_nodes) {
    return tbb::parallel_invoke([&] { dissect_side(left_side); }, [&] { dissect_side(right_side); });
  }
  dissect_side(left_side);
  dissect_side(right_side);
}

}  // namespace

std::vector<Index> dissect(const Graph& graph, std::span<const Point> points) {
  std::vector<Index> order(graph.nodes());
  std::iota(order.begin(), order.end(), 0);
  run_tasks([&] { dissect_part(graph, graph, points, order); }, graph.nodes() >= least_parallel_nodes);
  return order;
}

}  // namespace trigpoint::ordering
