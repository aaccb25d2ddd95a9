#pragma once

#include <cstdint>
#include <span>
#include <type_traits>

#include "linalg/block_pattern.hpp"
#include "linalg/small_matrix.hpp"
#include "platform/parallel.hpp"

// The design matrix of a linearised Gauss-Markov model, in slabs per observation and node. One process holds at most
// 2³² coefficients.
namespace trigpoint {

/// The derivatives of up to three consecutive rows with respect to one node's unknowns.
struct Slab {
  Index node;
  Index row;            ///< the first, counted within the design
  std::uint32_t value;  ///< where its rows × columns coefficients start; slabs may share them
  std::uint8_t rows;
  std::uint8_t columns;
  std::int8_t sign = 0;  ///< ±1 if they are known to be ± the 3 × 3 identity, as for the ends of a baseline
};

using OneRow = std::integral_constant<int, 1>;
using ThreeRows = std::integral_constant<int, 3>;

/// The rows of a slab in a block of so many rows; see Design::with_rows.
constexpr int rows_of(const Slab& /*slab*/, OneRow /*block_rows*/) { return 1; }
constexpr int rows_of(const Slab& slab, int /*block_rows*/) { return slab.rows; }
constexpr int sign_of(const Slab& /*slab*/, OneRow /*block_rows*/) { return 0; }
constexpr int sign_of(const Slab& slab, int /*block_rows*/) { return slab.sign; }

/// Calls action(size) with the size of a node as a constant.
template <class Action>
[[gnu::always_inline]] inline auto with_size(int size, const Action& action) {
  static_assert(max_node_size == 3);
  return size == 3   ? action(std::integral_constant<int, 3>{})
         : size == 1 ? action(std::integral_constant<int, 1>{})
                     : action(std::integral_constant<int, 2>{});
}

/// A linear model l + v = A·x in independent blocks of rows, with the pattern of its normal matrix.
/// Under MPI it holds one rank's blocks, in their order, and all the unknowns.
struct Design {
  struct Incidence {
    Index block;
    Index slab;
  };

  Buffer<Index> whole_rows;     ///< per block, its first row in the whole model; empty if this is the whole
  Buffer<Index> row_start{0};   ///< per block, then the number of rows
  Buffer<Index> slab_start{0};  ///< per block, then the number of slabs
  Buffer<Slab> slabs;
  Buffer<double> coefficients;
  Buffer<double> misclosure;    ///< l, observed less computed, per row
  Buffer<std::uint8_t> active;  ///< per row; an inactive one has no weight, but keeps its place in the pattern

  /// The caller sets `first_unknown`; `connect` fills in the rest, and all below.
  BlockPattern pattern;
  Buffer<Offset> square_start;     ///< per block, where a rows × rows matrix starts in an array of those
  Buffer<Offset> incidence_start;  ///< per node
  Buffer<Incidence> incidence;     ///< the slabs of each node, in order

  /// Like `first_unknown`, but counting only the nodes that these blocks touch; empty if this is the whole model.
  Buffer<Index> first_own;

  void connect();
  /// After `connect`, for a rank's share: fills `first_own`.
  void number_own_unknowns();

  /// The blocks that touch the chosen nodes, which it lists in `numbers`, with all other nodes held. The caller fills
  /// in the misclosures.
  [[nodiscard]] Design around(std::span<const std::uint8_t> chosen, std::vector<Index>& numbers) const;

  [[nodiscard]] Index whole_row(Index block) const { return whole_rows.empty() ? row_start[block] : whole_rows[block]; }

  /// Which unknowns a vector has. They differ only under MPI, where short vectors save memory and messages.
  enum class Extent : bool { whole, own };
  [[nodiscard]] const Buffer<Index>& first_unknown(Extent extent) const {
    return extent == Extent::own && !first_own.empty() ? first_own : pattern.first_unknown;
  }

  [[nodiscard]] Index blocks() const { return count_of(row_start) - 1; }
  [[nodiscard]] Index rows() const { return row_start.back(); }
  [[nodiscard]] int rows(Index block) const { return row_start[block + 1] - row_start[block]; }
  [[nodiscard]] Index unknowns() const { return pattern.unknowns(); }
  [[nodiscard]] Loop over_blocks() const { return {blocks(), rows(), square_start}; }
  [[nodiscard]] Loop over_nodes() const { return {pattern.nodes(), rows(), incidence_start}; }
  [[nodiscard]] MatrixView matrix(const Slab& slab) const { return {&coefficients[slab.value], slab.columns}; }
  [[nodiscard]] std::span<const Slab> slabs_of(Index block) const {
    return {slabs.data() + slab_start[block], slabs.data() + slab_start[block + 1]};
  }
  [[nodiscard]] std::span<const Incidence> incidences_of(Index node) const {
    return {incidence.data() + incidence_start[node], incidence.data() + incidence_start[node + 1]};
  }

  /// For a walk over `incidence`, which jumps between blocks faster than the processor can guess. Fetches the slab of a
  /// far entry, and returns a nearer one, whose slab has arrived by now.
  [[nodiscard, gnu::always_inline]] const Incidence& look_ahead(const Incidence& entry) const {
    const auto after = [&](Offset count) { return &entry + std::min<Offset>(count, &incidence.back() - &entry); };
    __builtin_prefetch(&slabs[after(32)->slab]);
    __builtin_prefetch(&coefficients[slabs[after(16)->slab].value]);
    return *after(16);
  }

  /// Calls action(rows) for a block. One or three rows come as constants, which compile to far simpler loops.
  template <class Action>
  [[gnu::always_inline]] void with_rows(Index block, const Action& action) const {
    const int count = rows(block);
    count == 1 ? action(OneRow{}) : count == 3 ? action(ThreeRows{}) : action(count);
  }

  /// C += A·B and C += Aᵀ·B for a slab's A, in a block of `rows`. B has n columns.
  template <class Rows>
  [[gnu::always_inline]] void add_times(const Slab& slab, Rows rows, int n, MatrixView b, double* c,
                                        Offset step) const {
    if (sign_of(slab, rows) != 0) return add_multiple(3, n, slab.sign, b, c, step);
    multiply_add(rows_of(slab, rows), n, slab.columns, matrix(slab), b, c, step);
  }
  template <class Rows>
  [[gnu::always_inline]] void add_transposed_times(const Slab& slab, Rows rows, int n, MatrixView b, double* c,
                                                   Offset step) const {
    if (sign_of(slab, rows) != 0) return add_multiple(3, n, slab.sign, b, c, step);
    multiply_add(slab.columns, n, rows_of(slab, rows), matrix(slab).transposed(), b, c, step);
  }

  /// y += A_b·x for one block. x has `count` columns for all unknowns, y for the block's rows.
  void add_product(Index block, const double* x, int count, double* y, Extent extent = Extent::whole) const {
    const Buffer<Index>& first = first_unknown(extent);
    const auto add = [&](auto rows, auto columns) __attribute__((always_inline)) {
      for (const Slab& slab : slabs_of(block)) {
        add_times(slab, rows, columns, {x + Offset{first[slab.node]} * columns, columns},
                  y + Offset{slab.row - row_start[block]} * columns, columns);
      }
    };
    const auto add_all = [&](auto rows) __attribute__((always_inline)) {
      count == 1 ? add(rows, std::integral_constant<int, 1>{}) : add(rows, count);
    };
    rows(block) == 1 ? add_all(OneRow{}) : add_all(rows(block));
  }

  /// x = Aᵀ·y, with `count` columns.
  void transposed_product(std::span<const double> y, int count, std::span<double> x,
                          Extent extent = Extent::whole) const;
};

}  // namespace trigpoint
