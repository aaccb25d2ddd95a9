#include <algorithm>
#include <limits>

#include "linalg/ordering/separator.hpp"

namespace trigpoint::ordering {
namespace {

/// Finds the smallest separator within a band around a given one. By Menger's theorem it has one node on each of the
/// most disjoint paths that cross the band, from the larger side (the source) to the smaller (the sink).
///
/// A path enters and leaves a node, and the search for one more may undo steps of those already found.
class BandFlow {
 public:
  BandFlow(const Graph& graph, const Cut& cut, Index depth)
      : graph_(graph),
        source_side_(cut.count[left_side] >= cut.count[right_side] ? left_side : right_side),
        sink_side_(source_side_ == left_side ? right_side : left_side),
        nodes_(graph.nodes()) {
    for (Index node = 0; node < graph.nodes(); ++node) {
      const Side side = cut.side[node];
      nodes_[node] = {no_index, 0, 0, side == source_side_ ? source : side == sink_side_ ? sink : 0};
      if (side == separator) band_.push_back(node);
    }
    widen(source, -1, cut.count[separator], depth, cut.count[source_side_]);
    widen(sink, 1, cut.count[separator], depth, cut.count[sink_side_]);
    for (const Index node : band_) {
      if (nodes_[node].level > 0) break;
      for (const Index other : graph.neighbours(node)) {
        if (nodes_[other].level != source) continue;
        entrances_.push_back({other, node, 0});
        break;
      }
    }
  }

  /// Returns false as soon as there are `limit` paths.
  bool saturate(Index limit) {
    for (Index paths = 0, before = -1; paths > before;) {
      before = paths;
      ++round_;
      for (const Step& entrance : entrances_) {
        if (find_path(entrance) && ++paths == limit) return false;
      }
    }
    return true;
  }

  /// The last, fruitless round got through the nodes on the source's side, and into but not out of the separator's.
  [[nodiscard]] Cut smallest_cut(Cut cut) const {
    for (const Index node : band_) {
      const Node& found = nodes_[node];
      --cut.count[cut.side[node]];
      cut.side[node] = found.left == round_ ? source_side_ : found.entered == round_ ? separator : sink_side_;
      ++cut.count[cut.side[node]];
    }
    return cut;
  }

 private:
  static constexpr Index source = std::numeric_limits<Index>::min();
  static constexpr Index sink = std::numeric_limits<Index>::max();

  struct Node {
    Index previous;  ///< on the path through this node, if there is one
    Index entered;   ///< the last round in which the search did that
    Index left;
    Index level;  ///< edges from the old separator, rising towards the sink; or `source` or `sink`
  };

  struct Step {
    Index from;
    Index to;
    Index tried;  ///< of the ways out of `from`
  };

  void widen(Index outside, Index direction, Index separator_size, Index depth, Index side_size) {
    // A hub would bring in its whole region; and the sides must stay comparable.
    const Index most = std::min(2 * depth * separator_size, side_size / 3);
    const Index first = count_of(band_);
    for (Index k = 0; k < count_of(band_); k = k + 1 == separator_size ? first : k + 1) {
      const Index level = nodes_[band_[k]].level + direction;
      if (level * direction > depth) return;
      for (const Index other : graph_.neighbours(band_[k])) {
        if (nodes_[other].level != outside) continue;
        if (count_of(band_) - first == most) return;
        nodes_[other].level = level;
        band_.push_back(other);
      }
    }
  }

  /// The next node to enter: first those nearer the sink, then the others, then backwards through this node itself.
  Index next_way(Step& step) const {
    const std::span<const Index> ways = graph_.neighbours(step.from);
    const Index degree = count_of(ways);
    const Node& from = nodes_[step.from];
    for (Index k = step.tried; k < 2 * degree; ++k) {
      const Index way = ways[k < degree ? k : k - degree];
      const Node& to = nodes_[way];
      if (to.entered == round_ || to.level <= (k < degree ? from.level : source)) continue;
      step.tried = k + 1;
      return way;
    }
    step.tried = 2 * degree;
    return from.entered != round_ ? step.from : no_index;
  }

  bool find_path(const Step& entrance) {
    if (nodes_[entrance.to].entered == round_) return false;
    path_.assign(1, entrance);
    while (nodes_[path_.back().to].level != sink) {
      Node& node = nodes_[path_.back().to];
      node.entered = round_;
      const Index exit = node.previous == no_index ? path_.back().to : node.previous;
      if (nodes_[exit].level != source && nodes_[exit].left != round_) {
        nodes_[exit].left = round_;
        path_.push_back({exit, no_index, 0});
      }
      while (path_.size() > 1 && (path_.back().to = next_way(path_.back())) == no_index) path_.pop_back();
      if (path_.size() == 1) return false;
    }
    path_.pop_back();
    for (const Step& step : path_) nodes_[step.to].previous = step.from == step.to ? no_index : step.from;
    return true;
  }

  const Graph& graph_;
  Side source_side_;
  Side sink_side_;
  Buffer<Node> nodes_;
  std::vector<Index> band_;  ///< the old separator, then the source's side, then the sink's
  std::vector<Step> entrances_;
  std::vector<Step> path_;
  Index round_ = 0;
};

}  // namespace

bool refine_cut(const Graph& graph, Index depth, const CutCost& cost, Cut& cut) {
  BandFlow flow(graph, cut, depth);
  if (!flow.saturate(cut.count[separator])) return false;
  Cut smallest = flow.smallest_cut(cut);
  if (cost.of(smallest) >= cost.of(cut)) return false;
  cut = std::move(smallest);
  return true;
}

}  // namespace trigpoint::ordering
