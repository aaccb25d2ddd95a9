#include "linalg/sparse/structure.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <tuple>
#include <utility>

namespace trigpoint::sparse {
namespace {

using ordering::EliminationTree;

/// A supernode may store this many zeros, and this share of its entries on top, to save the overhead of small ones.
constexpr double free_zeros = 200;
constexpr double zero_share = 0.03;

/// Leaves with the same few neighbours share supernodes of up to so many columns.
constexpr Index bundle_columns = 24;
constexpr std::size_t most_shared_neighbours = 4;

/// Points that hang on the same stations, as in network RTK or a polar survey, would each be a tiny front, and a task.
/// `leaves` are the positions that are supernodes of their own and have no children.
void bundle_leaves(const BlockPattern& pattern, const EliminationTree& tree, const std::vector<Index>& leaves,
                   std::vector<Index>& top) {
  struct Leaf {
    std::size_t degree = 0;
    std::array<Index, most_shared_neighbours> neighbours{};  ///< in rising order
    Index position = 0;

    bool operator<(const Leaf& other) const {
      return std::tie(degree, neighbours, position) < std::tie(other.degree, other.neighbours, other.position);
    }
  };
  if (leaves.empty()) return;
  std::vector<Leaf> found;
  std::vector<Index> leaf_of(pattern.nodes(), no_index);
  for (const Index k : leaves) {
    leaf_of[tree.node[k]] = count_of(found);
    found.push_back({.position = k});
  }
  const auto note = [&](Index node, Index neighbour) {
    if (leaf_of[node] == no_index) return;
    Leaf& leaf = found[leaf_of[node]];
    if (leaf.degree++ < most_shared_neighbours) leaf.neighbours[leaf.degree - 1] = neighbour;
  };
  for (Index j = 0; j < pattern.nodes(); ++j) {
    for (Offset entry = pattern.column_start[j] + 1; entry < pattern.column_start[j + 1]; ++entry) {
      note(pattern.row[entry], j);
      note(j, pattern.row[entry]);
    }
  }
  std::erase_if(found, [](const Leaf& leaf) { return leaf.degree > most_shared_neighbours; });
  std::sort(found.begin(), found.end());
  for (Index k = 0, columns = 0; k + 1 < count_of(found); ++k) {
    const Leaf& next = found[k + 1];
    columns += pattern.size(tree.node[found[k].position]);
    const bool alike = found[k].degree == next.degree && found[k].neighbours == next.neighbours;
    if (alike && columns + pattern.size(tree.node[next.position]) <= bundle_columns) {
      top[found[k].position] = next.position;
    } else {
      columns = 0;
    }
  }
}

/// For each position, the last position of the supernode that it joins.
std::vector<Index> amalgamate(const BlockPattern& pattern, const EliminationTree& tree, Index open_nodes) {
  const Index nodes = count_of(tree.node);
  std::vector<Index> first_child(nodes, no_index);
  std::vector<Index> next_sibling(nodes, no_index);
  std::vector<Index> columns(nodes);
  std::vector<Offset> zeros(nodes, 0);
  std::vector<Index> top(nodes, nodes - 1);
  for (Index k = 0; k < nodes - open_nodes; ++k) {
    top[k] = k;
    columns[k] = pattern.size(tree.node[k]);
    for (Index child = first_child[k]; child != no_index; child = next_sibling[child]) {
      const Offset added = Offset{columns[child]} * (columns[k] + tree.below[k] - tree.below[child]);
      const Offset all_zeros = zeros[k] + zeros[child] + added;
      const double width = columns[k] + columns[child];
      if (static_cast<double>(all_zeros) > free_zeros + zero_share * width * (width / 2 + tree.below[k])) continue;
      top[child] = k;
      columns[k] += columns[child];
      zeros[k] = all_zeros;
    }
    if (tree.parent[k] == no_index) continue;
    // The child with the most rows goes first: it is the one that may join without a zero.
    Index& head = first_child[tree.parent[k]];
    Index& link = head == no_index || tree.below[k] >= tree.below[head] ? head : next_sibling[head];
    next_sibling[k] = std::exchange(link, k);
  }
  std::vector<Index> leaves;
  for (Index k = 0; k < nodes; ++k) {
    const bool few_rows = tree.below[k] > 0 && tree.below[k] <= max_node_size * Index{most_shared_neighbours};
    if (top[k] == k && first_child[k] == no_index && few_rows) leaves.push_back(k);
  }
  bundle_leaves(pattern, tree, leaves, top);
  for (Index k = nodes - 1; k >= 0; --k) top[k] = top[top[k]];
  return top;
}

/// Creates the supernodes in postorder, and returns the one of each position.
std::vector<Index> make_supernodes(const BlockPattern& pattern, const EliminationTree& tree, Index open_nodes,
                                   std::vector<Supernode>& supernodes) {
  const std::vector<Index> top = amalgamate(pattern, tree, open_nodes);
  std::vector<Index> owner(top.size());
  std::vector<Index> tops;
  for (Index k = 0; k < count_of(top); ++k) {
    if (top[k] != k) continue;
    owner[k] = count_of(tops);
    tops.push_back(k);
  }
  std::vector<Index> parent;
  for (const Index k : tops) parent.push_back(tree.parent[k] == no_index ? no_index : owner[top[tree.parent[k]]]);
  const std::vector<Index> number = ordering::postorder_numbers(parent);
  supernodes.resize(tops.size());
  for (Index s = 0; s < count_of(tops); ++s) {
    Supernode& supernode = supernodes[number[s]];
    supernode.below = tree.below[tops[s]];
    supernode.parent = parent[s] == no_index ? no_index : number[parent[s]];
    owner[tops[s]] = number[s];
  }
  for (Index k = 0; k < count_of(top); ++k) owner[k] = owner[top[k]];
  return owner;
}

/// Gives each supernode, whose size is known, its place among the columns, the panels and its descendants.
void line_up(Structure& structure) {
  std::vector<Supernode>& supernodes = structure.supernodes;
  for (Index s = 0; s < count_of(supernodes); ++s) supernodes[s].first_descendant = s;
  Index column = 0;
  for (Supernode& supernode : supernodes) {
    supernode.first_column = std::exchange(column, column + supernode.columns);
    supernode.panel_start = structure.panel_values;
    structure.panel_values += structure.panel_size(supernode);
    if (supernode.parent == no_index) continue;
    assert(&supernodes[supernode.parent] > &supernode);
    Index& first = supernodes[supernode.parent].first_descendant;
    first = std::min(first, supernode.first_descendant);
  }
}

/// Sorts the pattern's blocks by the factor's columns. `column` is each node's first.
void place_blocks(const BlockPattern& pattern, std::span<const Index> column, Structure& structure) {
  const auto for_each_entry = [&](const auto& visit) {
    for (Index j = 0; j < pattern.nodes(); ++j) {
      for (Offset entry = pattern.column_start[j]; entry < pattern.column_start[j + 1]; ++entry) {
        visit(entry, pattern.row[entry], j);
      }
    }
  };
  Buffer<Offset> next;
  next.assign(pattern.unknowns() + 1, 0);
  for_each_entry([&](Offset /*entry*/, Index i, Index j) { ++next[std::min(column[i], column[j]) + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Supernode& supernode : structure.supernodes) {
    supernode.first_block = next[supernode.first_column];
    supernode.end_block = next[supernode.first_column + supernode.columns];
  }
  structure.blocks.resize(pattern.row.size());
  Buffer<Offset> diagonal(pattern.nodes());
  for (Index node = 0; node < pattern.nodes(); ++node) diagonal[node] = next[column[node]]++;
  for_each_entry([&](Offset entry, Index i, Index j) {
    const bool transposed = column[i] < column[j];
    if (transposed) std::swap(i, j);
    structure.blocks[i == j ? diagonal[j] : next[column[j]]++] = {pattern.value_start[entry],
                                                                  column[i],
                                                                  column[j],
                                                                  static_cast<std::uint8_t>(pattern.size(i)),
                                                                  static_cast<std::uint8_t>(pattern.size(j)),
                                                                  transposed};
  });
}

/// Sorts the ranges and joins those that touch.
void unite(std::vector<RowRange>& ranges) {
  std::sort(ranges.begin(), ranges.end(), [](RowRange a, RowRange b) { return a.begin < b.begin; });
  std::size_t last = 0;
  for (const RowRange range : ranges) {
    if (range.begin > ranges[last].end) ranges[++last] = range;
    ranges[last].end = std::max(ranges[last].end, range.end);
  }
  ranges.resize(last + 1);
}

}  // namespace

Structure structure_of(const BlockPattern& pattern, std::vector<Supernode> supernodes, std::span<const Index> nodes,
                       std::span<const Index> owner, bool packed) {
  Structure structure;
  structure.packed = packed;
  structure.supernodes = std::move(supernodes);
  for (Index k = 0; k < count_of(owner); ++k) structure.supernodes[owner[k]].columns += pattern.size(nodes[k]);
  line_up(structure);
  std::vector<Index> filled(structure.supernodes.size(), 0);
  std::vector<Index> column(owner.size());
  structure.unknown.resize(pattern.unknowns());
  for (Index k = 0; k < count_of(owner); ++k) {
    const Index node = nodes[k];
    column[node] = structure.supernodes[owner[k]].first_column + filled[owner[k]];
    filled[owner[k]] += pattern.size(node);
    for (Index i = 0; i < pattern.size(node); ++i)
      structure.unknown[column[node] + i] = pattern.first_unknown[node] + i;
  }
  place_blocks(pattern, column, structure);
  return structure;
}

Structure find_supernodes(const BlockPattern& pattern, const EliminationTree& tree, Index open_nodes) {
  std::vector<Supernode> supernodes;
  const std::vector<Index> owner = make_supernodes(pattern, tree, open_nodes, supernodes);
  Structure structure = structure_of(pattern, std::move(supernodes), tree.node, owner);
  if (open_nodes > 0) {
    structure.open = count_of(structure.supernodes) - 1;
    structure.panel_values = structure.supernodes.back().panel_start;
  }
  return structure;
}

void connect_front(Structure& structure, Index supernode, std::vector<std::vector<RowRange>>& below) {
  const Supernode& self = structure.supernodes[supernode];
  const Index end_column = self.first_column + self.columns;
  thread_local std::vector<RowRange> rows;
  thread_local std::vector<Index> first_row;
  rows.assign(1, {self.first_column, end_column});
  for (const Block& block : structure.blocks_of(self)) {
    if (block.row >= end_column) rows.push_back({block.row, block.row + block.height});
  }
  structure.for_each_child(supernode,
                           [&](Index child) { rows.insert(rows.end(), below[child].begin(), below[child].end()); });
  unite(rows);

  first_row.assign(1, 0);
  for (const RowRange range : rows) first_row.push_back(first_row.back() + range.end - range.begin);
  assert(first_row.back() == self.rows());
  const auto in_front = [&](Index row) {
    const auto range = std::partition_point(rows.begin(), rows.end(), [row](RowRange r) { return r.end <= row; });
    return first_row[range - rows.begin()] + row - range->begin;
  };
  for (Offset b = self.first_block; b < self.end_block; ++b) {
    Block& block = structure.blocks[b];
    block.row = in_front(block.row);
    block.column -= self.first_column;
  }
  structure.for_each_child(supernode, [&](Index child) {
    std::vector<dense::Run>& runs = structure.supernodes[child].runs;
    runs.reserve(below[child].size());
    Index small = 0;
    for (const RowRange range : std::exchange(below[child], {})) {
      const Index large = in_front(range.begin);
      if (runs.empty() || runs.back().large + runs.back().length != large) runs.push_back({small, large, 0});
      runs.back().length += range.end - range.begin;
      small += range.end - range.begin;
    }
  });
  rows[0].begin = end_column;
  below[supernode].assign(rows.begin() + (rows[0].end == end_column ? 1 : 0), rows.end());
}

}  // namespace trigpoint::sparse
