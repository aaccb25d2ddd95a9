#pragma once

#include <span>
#include <vector>

#include "linalg/dense/panel.hpp"
#include "linalg/ordering/elimination_tree.hpp"

// Symbolic factorisation on nodes. Supernodes are relaxed (Ashcraft and Grimes 1989): a child joins its parent if that
// stores few zeros. A node's unknowns always stay together in one supernode.

namespace trigpoint::sparse {

/// Consecutive columns of the factor that share their rows. Its front is the dense square on all those rows; its
/// panel is the factor's part of it, the first `columns` columns.
struct Supernode {
  Index first_column = 0;
  Index columns = 0;
  Index below = 0;  ///< rows under the panel's triangle
  Index parent = no_index;
  Index first_descendant = 0;  ///< the subtree is the range from there to this supernode
  Offset panel_start = 0;      ///< among the factor's values
  Offset first_block = 0;
  Offset end_block = 0;
  std::vector<dense::Run> runs;  ///< from the rows below to the rows of the parent's front

  [[nodiscard]] Index rows() const { return columns + below; }
};

/// A block of the pattern, and where it lies in its supernode's front. A node's diagonal block precedes its others.
struct Block {
  Offset value_start;
  Index row;
  Index column;
  std::uint8_t height;
  std::uint8_t width;
  bool transposed;  ///< the ordering has turned it over
};

/// Calls `visit(i, j, value)` for each entry (i, j) of a block as it lies in the front, with its index among the
/// pattern's values.
template <class Visit>
void for_each_value(const Block block, const Visit& visit) {
  const auto loop = [&](Index height, Index width) __attribute__((always_inline)) {
    const Offset row_step = block.transposed ? 1 : width;
    const Offset column_step = block.transposed ? height : 1;
#pragma GCC unroll 3
    for (Index j = 0; j < width; ++j) {
#pragma GCC unroll 3
      for (Index i = 0; i < height; ++i) visit(i, j, block.value_start + i * row_step + j * column_step);
    }
  };
  // The commonest sizes get loops of constant length.
  if (block.height == 3 && block.width == 3) return loop(3, 3);
  if (block.height == 1 && block.width == 1) return loop(1, 1);
  loop(block.height, block.width);
}

/// The symbolic factorisation: supernodes in postorder, and the way between the pattern and their fronts.
struct Structure {
  std::vector<Supernode> supernodes;
  Buffer<Block> blocks;
  Buffer<Index> unknown;  ///< per column of the factor
  Offset panel_values = 0;
  bool packed = true;     ///< the panels; CHOLMOD's are not
  Index open = no_index;  ///< a last supernode that is not eliminated here, and has no panel

  [[nodiscard]] Offset panel_size(const Supernode& supernode) const {
    return packed ? dense::Panel::packed_size(supernode.rows(), supernode.columns)
                  : Offset{supernode.rows()} * supernode.columns;
  }
  [[nodiscard]] std::span<const Block> blocks_of(const Supernode& supernode) const {
    return {blocks.data() + supernode.first_block, blocks.data() + supernode.end_block};
  }

  /// From the last child to the first. `no_index` has the roots as its children.
  template <class Visit>
  void for_each_child(Index parent, const Visit& visit) const {
    const Index first = parent == no_index ? 0 : supernodes[parent].first_descendant;
    const Index last = (parent == no_index ? count_of(supernodes) : parent) - 1;
    for (Index child = last; child >= first; child = supernodes[child].first_descendant - 1) visit(child);
  }
};

/// From supernodes in postorder that have only `below` and `parent`, the nodes in their order, and the supernode of
/// each in that order. Fills in everything except the runs and the blocks' rows, which hold the factor's row until
/// `connect_front` is called.
Structure structure_of(const BlockPattern& pattern, std::vector<Supernode> supernodes, std::span<const Index> nodes,
                       std::span<const Index> owner, bool packed = true);

/// `structure_of` the supernodes that suit the dense kernels. The last `open_nodes` of the order form the open one.
Structure find_supernodes(const BlockPattern& pattern, const ordering::EliminationTree& tree, Index open_nodes = 0);

/// Consecutive rows of the factor.
struct RowRange {
  Index begin;
  Index end;
};

/// Finds the rows of one front from those of its children, which it uses up, and with them the children's runs and the
/// places of its blocks. `below` has a list for each supernode.
void connect_front(Structure& structure, Index supernode, std::vector<std::vector<RowRange>>& below);

}  // namespace trigpoint::sparse
