#include "linalg/ordering/core_graph.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace trigpoint::ordering {
namespace {

/// So many neighbours beyond this share of the network's width would bend every cut. Both are tuned.
constexpr double least_far_neighbours = 32;
constexpr double far_share = 0.25;

class Peeler {
 public:
  Peeler(const Graph& graph, std::span<const NodePlace> places)
      : graph_(graph),
        places_(places),
        degree_(graph.nodes()),
        number_(graph.nodes(), 0),
        leads_to_(graph.nodes(), no_index) {
    for (Index node = 0; node < graph.nodes(); ++node) degree_[node] = graph.degree(node);
  }

  CoreGraph run() {
    remove_dense_nodes();
    remove_companions();
    remove_spurs();
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (present(node) && degree_[node] == 2) remove_line(node);
    }
    connect_the_rest();
    return std::move(core_);
  }

 private:
  [[nodiscard]] bool present(Index node) const { return number_[node] != no_index; }

  void remove(Index node) {
    number_[node] = no_index;
    for (const Index neighbour : graph_.neighbours(node)) --degree_[neighbour];
  }

  /// The longest side of the box around all nodes.
  [[nodiscard]] double extent() const {
    double longest = 0;
    for (int axis = 0; axis < 3; ++axis) {
      double low = HUGE_VAL;
      double high = -HUGE_VAL;
      for (const NodePlace& place : places_) {
        low = std::min(low, place[axis]);
        high = std::max(high, place[axis]);
      }
      longest = std::max(longest, high - low);
    }
    return longest;
  }

  /// By AMD's rule; and those with many far neighbours, as the stations of a reference frame have.
  void remove_dense_nodes() {
    const double width = std::sqrt(graph_.nodes());
    const double many = std::max(width / 8, least_far_neighbours);
    std::vector<Index> hubs;
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (graph_.degree(node) > many) hubs.push_back(node);
    }
    std::ranges::stable_sort(hubs, std::greater(), [&](Index node) { return graph_.degree(node); });
    const double far = hubs.empty() ? 0 : far_share * extent();
    for (const Index hub : hubs) {
      const auto is_far = [&](Index other) {
        const auto apart = [&](int axis) { return std::abs(places_[other][axis] - places_[hub][axis]) > far; };
        return !places_.empty() && present(other) && (apart(0) || apart(1) || apart(2));
      };
      const auto far_neighbours = static_cast<double>(std::ranges::count_if(graph_.neighbours(hub), is_far));
      if (graph_.degree(hub) <= 10 * width && far_neighbours <= many) continue;
      core_.last.push_back(hub);
      remove(hub);
    }
  }

  void remove_companions() {
    core_.companion.assign(graph_.nodes(), no_index);
    std::vector<Index> beside(graph_.nodes(), no_index);
    for (Index node = 0; node < graph_.nodes() && !places_.empty(); ++node) {
      if (!present(node)) continue;
      const std::span<const Index> neighbours = graph_.neighbours(node);
      const auto on_the_spot = [&](Index other) { return other > node && places_[other] == places_[node]; };
      const auto found = std::ranges::find_if(neighbours, on_the_spot);
      // Several on one spot would make a separator so thick that a way around them is better.
      if (found == neighbours.end() || !present(*found) || std::any_of(found + 1, neighbours.end(), on_the_spot))
        continue;
      beside[node] = node;
      for (const Index other : neighbours) beside[other] = node;
      if (!std::ranges::all_of(graph_.neighbours(*found), [&](Index other) { return beside[other] == node; })) continue;
      core_.companion[node] = *found;
      remove(*found);
    }
  }

  void remove_spurs() {
    for (Index tip = 0; tip < graph_.nodes(); ++tip) {
      for (Index node = tip; node != no_index && present(node) && degree_[node] <= 1;) {
        core_.first.push_back(node);
        number_[node] = no_index;
        node = onward(node, no_index);
        if (node != no_index) --degree_[node];
      }
    }
  }

  /// A neighbour that is present and is not `behind`.
  [[nodiscard]] Index onward(Index node, Index behind) const {
    for (const Index neighbour : graph_.neighbours(node)) {
      if (present(neighbour) && neighbour != behind) return neighbour;
    }
    return no_index;
  }

  /// Removes the whole line through `inner`, from one end to the other. A ring has no junctions.
  void remove_line(Index inner) {
    Index entry = inner;
    Index junction = onward(inner, no_index);
    while (degree_[junction] == 2 && junction != inner) entry = std::exchange(junction, onward(junction, entry));
    Index exit = junction;
    Index node = entry;
    while (node != no_index && degree_[node] == 2) {
      core_.first.push_back(node);
      number_[node] = no_index;
      exit = std::exchange(node, onward(node, exit));
    }
    if (junction == inner) return;
    leads_to_[entry] = leads_to_[exit] = junction ^ node;
  }

  void connect_the_rest() {
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (!present(node)) continue;
      number_[node] = count_of(core_.node);
      core_.node.push_back(node);
    }
    Graph& rest = core_.graph;
    rest.start.reserve(core_.node.size() + 1);
    rest.adjacent.resize(graph_.adjacent.size());
    std::vector<Index> listed_by(graph_.nodes(), no_index);
    Offset end = 0;
    for (const Index node : core_.node) {
      listed_by[node] = node;
      for (Index other : graph_.neighbours(node)) {
        if (!present(other)) {
          if (leads_to_[other] == no_index) continue;
          other = leads_to_[other] ^ node;
        }
        if (std::exchange(listed_by[other], node) != node) rest.adjacent[end++] = number_[other];
      }
      rest.start.push_back(end);
    }
    rest.adjacent.resize(end);
  }

  const Graph& graph_;
  std::span<const NodePlace> places_;
  CoreGraph core_;
  std::vector<Index> degree_;    ///< once dense nodes, companions and spurs are gone
  std::vector<Index> number_;    ///< in the core; `no_index` if removed
  std::vector<Index> leads_to_;  ///< at the ends of a line, its two junctions xor-ed, so that either gives the other
};

}  // namespace

CoreGraph core_of(const Graph& graph, std::span<const NodePlace> places) { return Peeler(graph, places).run(); }

}  // namespace trigpoint::ordering
