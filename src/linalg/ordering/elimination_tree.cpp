#include "linalg/ordering/elimination_tree.hpp"

#include <numeric>
#include <utility>

namespace trigpoint::ordering {
namespace {

/// Liu's algorithm with path compression.
std::vector<Index> parents(const Graph& graph, std::span<const Index> order, std::span<const Index> position) {
  std::vector<Index> parent(order.size(), no_index);
  std::vector<Index> ancestor(order.size(), no_index);
  for (Index k = 0; k < count_of(order); ++k) {
    for (const Index neighbour : graph.neighbours(order[k])) {
      for (Index i = position[neighbour]; i != no_index && i < k;) {
        const Index next = std::exchange(ancestor[i], k);
        if (next == no_index) parent[i] = k;
        i = next;
      }
    }
  }
  return parent;
}

Index representative(std::vector<Index>& set, Index member) {
  while (set[member] != member) member = set[member] = set[set[member]];
  return member;
}

/// Row i of the factor is the union of the tree's paths from its earlier neighbours up to i. Adding its size at each
/// neighbour, and taking it off where two successive paths meet and at i, makes each count a sum over a subtree
/// (Gilbert, Ng and Peyton 1994).
std::vector<Index> rows_below(const BlockPattern& pattern, const Graph& graph, const EliminationTree& tree,
                              std::span<const Index> position) {
  const Index nodes = graph.nodes();
  std::vector<Index> below(nodes, 0);
  std::vector<Index> last_neighbour(nodes, no_index);
  std::vector<Index> finished(nodes);
  std::iota(finished.begin(), finished.end(), 0);
  for (const Index j : positions_in(postorder_numbers(tree.parent))) {
    for (const Index neighbour : graph.neighbours(tree.node[j])) {
      const Index i = position[neighbour];
      if (i < j) continue;
      const Index previous = std::exchange(last_neighbour[i], j);
      below[j] += pattern.size(neighbour);
      below[previous == no_index ? i : representative(finished, previous)] -= pattern.size(neighbour);
    }
    if (tree.parent[j] == no_index) continue;
    finished[j] = tree.parent[j];
    below[tree.parent[j]] += below[j];
  }
  return below;
}

}  // namespace

std::vector<Index> postorder_numbers(std::span<const Index> parent) {
  const Index count = count_of(parent);
  std::vector<Index> size(count, 1);
  for (Index v = 0; v < count; ++v) {
    if (parent[v] != no_index) size[parent[v]] += size[v];
  }
  std::vector<Index> number(count);
  std::vector<Index> free_end(count);
  Index roots_end = count;
  for (Index v = count - 1; v >= 0; --v) {
    Index& end = parent[v] == no_index ? roots_end : free_end[parent[v]];
    number[v] = free_end[v] = end - 1;
    end -= size[v];
  }
  return number;
}

EliminationTree eliminate(const BlockPattern& pattern, const Graph& graph, std::vector<Index> order, std::string name) {
  const std::vector<Index> position = positions_in(order);
  EliminationTree tree;
  tree.ordering = std::move(name);
  tree.parent = parents(graph, order, position);
  tree.node = std::move(order);
  tree.below = rows_below(pattern, graph, tree, position);
  for (Index k = 0; k < graph.nodes(); ++k)
    tree.flops += factorisation_flops(pattern.size(tree.node[k]), tree.below[k]);
  return tree;
}

}  // namespace trigpoint::ordering
