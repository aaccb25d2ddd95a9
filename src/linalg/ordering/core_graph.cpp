#include "linalg/ordering/core_graph.hpp"

#include <cmath>
#include <utility>

namespace trigpoint::ordering {
namespace {

class Peeler {
 public:
  explicit Peeler(const Graph& graph)
      : graph_(graph), degree_(graph.nodes()), number_(graph.nodes(), 0), leads_to_(graph.nodes(), no_index) {
    for (Index node = 0; node < graph.nodes(); ++node) degree_[node] = graph.degree(node);
  }

  CoreGraph run() {
    remove_dense_nodes();
    remove_spurs();
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (present(node) && degree_[node] == 2) remove_line(node);
    }
    connect_the_rest();
    return std::move(core_);
  }

 private:
  [[nodiscard]] bool present(Index node) const { return number_[node] != no_index; }

  void remove_dense_nodes() {
    const double dense = 10 * std::sqrt(graph_.nodes());  // AMD's rule
    for (Index node = 0; node < graph_.nodes(); ++node) {
      if (graph_.degree(node) <= dense) continue;
      core_.last.push_back(node);
      number_[node] = no_index;
      for (const Index neighbour : graph_.neighbours(node)) --degree_[neighbour];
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
  CoreGraph core_;
  std::vector<Index> degree_;    ///< once dense nodes and spurs are gone
  std::vector<Index> number_;    ///< in the core; `no_index` if removed
  std::vector<Index> leads_to_;  ///< at the ends of a line, its two junctions xor-ed, so that either gives the other
};

}  // namespace

CoreGraph core_of(const Graph& graph) { return Peeler(graph).run(); }

}  // namespace trigpoint::ordering
