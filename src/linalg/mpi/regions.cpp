#include "linalg/mpi/regions.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "linalg/mpi/back_end.hpp"
#include "linalg/ordering/layout.hpp"
#include "linalg/ordering/library_orderings.hpp"
#include "platform/lists.hpp"

namespace trigpoint::mpi {
namespace {

using ordering::Cut;
using ordering::Graph;

constexpr Index smoothing_band = 4;
/// A straight cut this many times as long as one across a mesh suggests misleading places.
constexpr double tolerated_length = 3;

/// Blocks, with those of their nodes that no earlier cut went through, numbered afresh.
struct Region {
  Buffer<Index> block_number;
  Buffer<Index> node_number;
  BlockNodes touched;

  /// The chosen blocks, with only the chosen nodes.
  template <class HasBlock, class HasNode>
  [[nodiscard]] Region part(const HasBlock& has_block, const HasNode& has_node) const {
    Region result;
    Buffer<Index> number(node_number.size());
    for (Index node = 0; node < count_of(node_number); ++node) {
      number[node] = has_node(node) ? count_of(result.node_number) : no_index;
      if (number[node] != no_index) result.node_number.push_back(node_number[node]);
    }
    result.block_number.reserve(block_number.size());
    result.touched.start.reserve(touched.start.size());
    result.touched.node.reserve(touched.node.size());
    for (Index block = 0; block < touched.blocks(); ++block) {
      if (!has_block(block)) continue;
      result.block_number.push_back(block_number[block]);
      for (const Index node : touched.of(block)) {
        if (number[node] != no_index) result.touched.node.push_back(number[node]);
      }
      result.touched.start.push_back(std::ssize(result.touched.node));
    }
    return result;
  }
};

Graph graph_of_region(const Region& region) {
  const Index nodes = count_of(region.node_number);
  const Lists<Index> blocks_at(nodes, [&](const auto& add) {
    for (Index block = 0; block < region.touched.blocks(); ++block) {
      for (const Index node : region.touched.of(block)) add(node, block);
    }
  });
  Graph graph;
  graph.start.reserve(nodes + 1);
  graph.adjacent.reserve(region.touched.node.size());
  std::vector<Index> listed_by(nodes, no_index);
  for (Index node = 0; node < nodes; ++node) {
    listed_by[node] = node;
    Index last = no_index;
    for (const Index block : blocks_at[node]) {
      if (std::exchange(last, block) == block) continue;
      for (const Index other : region.touched.of(block)) {
        if (std::exchange(listed_by[other], node) != node) graph.adjacent.push_back(other);
      }
    }
    graph.start.push_back(std::ssize(graph.adjacent));
  }
  return graph;
}

/// Per node. All are in the separator if nothing divides them.
std::vector<ordering::Side> sides_of(const Graph& graph, const Region& region, std::span<const NodePlace> places,
                                     float left_share) {
  std::vector<ordering::Side> undivided(graph.nodes(), ordering::separator);
  if (graph.nodes() < 2) return undivided;
  const ordering::CutCost cost(graph, left_share);
  std::vector<Cut> cuts = ordering::straight_cuts(graph, ordering::layout(graph, region.node_number, places), cost);
  if (!cuts.empty()) ordering::refine_cut(graph, smoothing_band, cost, cuts[0]);
  if (cuts.empty() || cost.of(cuts[0]) > tolerated_length * std::sqrt(static_cast<double>(graph.adjacent.size()) / 6)) {
    if (std::optional<Cut> cut = ordering::metis_cut(graph); cut && std::isfinite(cost.of(*cut))) cuts.push_back(*cut);
  }
  const auto best = std::ranges::min_element(cuts, {}, [&](const Cut& cut) { return cost.of(cut); });
  return best == cuts.end() ? undivided : best->side;
}

Region half_of(Region region, std::span<const NodePlace> places, float left_share, ordering::Side wanted) {
  // A parameter of a whole group is in every separator, and would only mislead the search.
  std::vector<Index> blocks_at(region.node_number.size(), 0);
  for (const Index node : region.touched.node) ++blocks_at[node];
  const double most = 10 * std::sqrt(region.touched.blocks());
  if (std::ranges::any_of(blocks_at, [&](Index count) { return count > most; }))
    region = region.part([](Index /*block*/) { return true; }, [&](Index node) { return blocks_at[node] <= most; });

  const std::vector<ordering::Side> side = sides_of(graph_of_region(region), region, places, left_share);
  const auto has_block = [&](Index block) {
    for (const Index node : region.touched.of(block)) {
      if (side[node] != ordering::separator) return side[node] == wanted;
    }
    const bool early = static_cast<float>(block) < left_share * static_cast<float>(region.touched.blocks());
    return early == (wanted == ordering::left_side);
  };
  return region.part(has_block, [&](Index node) { return side[node] == wanted; });
}

/// The count of some blocks, and a sum that stays exact and depends on which they are.
std::array<double, 2> tally_of(const Buffer<Index>& blocks) {
  std::array<double, 2> tally{static_cast<double>(blocks.size()), 0};
  for (const Index block : blocks) tally[1] += (static_cast<std::uint32_t>(block) * 0x9E3779B9U) >> 12;
  return tally;
}

}  // namespace

Buffer<Index> own_region(Team& team, BlockNodes blocks, std::span<const NodePlace> places) {
  Region region{Buffer<Index>(blocks.blocks()), Buffer<Index>(places.size()), std::move(blocks)};
  std::iota(region.block_number.begin(), region.block_number.end(), 0);
  std::iota(region.node_number.begin(), region.node_number.end(), 0);
  const std::array<double, 2> all = tally_of(region.block_number);
  for (RankRange ranks{0, team.size()}; ranks.count > 1; ranks = ranks.half(ranks.half_with(team.rank()))) {
    const float left_share = static_cast<float>(ranks.half(0).count) / static_cast<float>(ranks.count);
    region = half_of(std::move(region), places, left_share, static_cast<ordering::Side>(ranks.half_with(team.rank())));
  }
  std::array<double, 2> taken = tally_of(region.block_number);
  team.sum(taken);
  if (taken != all)
    throw std::runtime_error("the ranks divide the network differently; run one build on like machines");
  return std::move(region.block_number);
}

}  // namespace trigpoint::mpi
