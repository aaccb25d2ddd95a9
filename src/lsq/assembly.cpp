#include "lsq/assembly.hpp"

#include <algorithm>

namespace trigpoint {
namespace {

/// Sums the column of one node with `size` unknowns. Its diagonal block and right side stay in registers.
template <int size>
class ColumnSum {
 public:
  ColumnSum(const Design& design, const double* weights, double* normal, Index node)
      : design_(design), pattern_(design.pattern), weights_(weights), normal_(normal), node_(node) {}

  [[gnu::always_inline]] void write(double* right_side, Buffer<double>& scratch) {
    const auto values_from = [&](Index column) {
      return normal_ + pattern_.value_start[pattern_.column_start[column]];
    };
    std::fill(values_from(node_) + diagonal_.size(), values_from(node_ + 1), 0);
    const std::span<const Design::Incidence> incidences = design_.incidences_of(node_);
    for (auto entry = incidences.begin(); entry != incidences.end();) {
      const Index block = entry->block;
      fetch_ahead(*entry);
      design_.with_rows(
          block, [&](auto rows) __attribute__((always_inline)) {
            std::array<double, 9> small{};
            double* weighted =
                rows <= 3 ? small.data() : zeroed(scratch, Offset{rows} * size);  // P·A in this node's columns
            for (; entry != incidences.end() && entry->block == block; ++entry) {
              const Slab& slab = design_.slabs[entry->slab];
              const Offset first = design_.square_start[block] + Offset{slab.row - design_.row_start[block]} * rows;
              const MatrixView weight{weights_ + first, 1, rows};
              if (size == 3 && sign_of(slab, rows) != 0) {
                add_multiple(rows, size, slab.sign, weight, weighted, size);
              } else {
                multiply_add(rows, size, rows_of(slab, rows), weight, {&design_.coefficients[slab.value], size},
                             weighted, size);
              }
            }
            add_block(block, rows, weighted);
          });
    }
    std::copy(diagonal_.begin(), diagonal_.end(), values_from(node_));
    std::copy(right_.begin(), right_.end(), right_side + pattern_.first_unknown[node_]);
  }

 private:
  [[gnu::always_inline]] void fetch_ahead(const Design::Incidence& entry) const {
    const Design::Incidence& later = design_.look_ahead(entry);
    __builtin_prefetch(&design_.misclosure[design_.slabs[later.slab].row]);
    __builtin_prefetch(&design_.row_start[later.block]);
    __builtin_prefetch(&design_.slab_start[later.block]);
    __builtin_prefetch(&design_.square_start[later.block]);
    __builtin_prefetch(weights_ + design_.square_start[(&entry + (&later - &entry) / 2)->block]);
  }

  template <class Rows>
  [[gnu::always_inline]] void add_block(Index block, Rows rows, const double* weighted) {
    const Index first_row = design_.row_start[block];
    multiply_add(size, 1, rows, {weighted, 1, size}, {&design_.misclosure[first_row], 1}, right_.data(), 1);
    for (const Slab& slab : design_.slabs_of(block)) {
      if (slab.node < node_) continue;
      const MatrixView own_rows{rows == 1 ? weighted : weighted + Offset{slab.row - first_row} * size, size};
      if (slab.node == node_) {
        Slab own = slab;
        own.columns = size;  // now a constant
        design_.add_transposed_times(own, rows, size, own_rows, diagonal_.data(), size);
        continue;
      }
      double* target = normal_ + pattern_.find(slab.node, node_);
      with_size(
          slab.columns, [&](auto columns) __attribute__((always_inline)) {
            Slab other = slab;
            other.columns = columns;
            design_.add_transposed_times(other, rows, size, own_rows, target, size);
          });
    }
  }

  const Design& design_;
  const BlockPattern& pattern_;
  const double* weights_;
  double* normal_;
  Index node_;
  std::array<double, std::size_t{size} * size> diagonal_{};
  std::array<double, size> right_{};
};

}  // namespace

void assemble(const Design& design, std::span<const double> weights, std::span<double> normal,
              std::span<double> right_side) {
  in_parallel({design.pattern.nodes(), design.square_start.back(), design.incidence_start},
              [&](Index begin, Index end) {
                Buffer<double> scratch;
                for (Index node = begin; node < end; ++node) {
                  with_size(design.pattern.size(node), [&](auto size) {
                    ColumnSum<size>(design, weights.data(), normal.data(), node).write(right_side.data(), scratch);
                  });
                }
              });
}

}  // namespace trigpoint
