#include "lsq/selected_inverse.hpp"

#include <algorithm>

namespace trigpoint {
namespace {

/// `with_size` for the nodes of two slabs.
template <class Action>
[[gnu::always_inline]] inline auto with_sizes(const Slab& one, const Slab& other, const Action& action) {
  return with_size(
      one.columns, [&](auto height) __attribute__((always_inline)) {
        return with_size(
            other.columns, [&](auto width) __attribute__((always_inline)) { return action(height, width); });
      });
}

}  // namespace

[[gnu::always_inline]] inline MatrixView SelectedInverse::view(Index row_node, Index column_node) const {
  const BlockPattern& pattern = problem_.design.pattern;
  const Index earlier = std::min(row_node, column_node);
  const Offset start = row_node == column_node ? pattern.value_start[pattern.column_start[earlier]]
                                               : pattern.find(std::max(row_node, column_node), earlier);
  const MatrixView stored{&values_[start], pattern.size(earlier)};
  return row_node >= column_node ? stored : stored.transposed();
}

NodeCofactors SelectedInverse::node_cofactors(Index row_node, Index column_node,
                                              const Buffer<double>& transform) const {
  const BlockPattern& pattern = problem_.design.pattern;
  const Datum& datum = problem_.datum;
  const MatrixView stored = view(row_node, column_node);
  NodeCofactors result{};
  for (int i = 0; i < pattern.size(row_node); ++i) {
    for (int j = 0; j < pattern.size(column_node); ++j) {
      result[3 * i + j] = stored(i, j);
      if (transform.empty()) continue;
      const Offset row = Offset{pattern.first_unknown[row_node] + i} * datum.width;
      const Offset column = Offset{pattern.first_unknown[column_node] + j} * datum.width;
      result[3 * i + j] -= inner_product(datum.width, &datum.motions[row], &transform[column]) +
                           inner_product(datum.width, &transform[row], &datum.motions[column]);
    }
  }
  return result;
}

[[gnu::always_inline]] inline double SelectedInverse::row_cofactor(const Slab& one, const Slab& other) const {
  const Design& design = problem_.design;
  const bool in_order = one.node >= other.node;
  const Slab& later = in_order ? one : other;
  const Slab& earlier = in_order ? other : one;
  const double* q = view(later.node, earlier.node).data;
  const double* left = &design.coefficients[later.value];
  const double* right = &design.coefficients[earlier.value];
  return with_sizes(
      later, earlier, [&](auto height, auto width) __attribute__((always_inline)) {
        double sum = 0;
        for (Offset i = 0; i < height; ++i) sum += left[i] * inner_product(width, q + i * width, right);
        return sum;
      });
}

double SelectedInverse::leverage(Index block, const double* weight) const {
  const Design& design = problem_.design;
  const std::span<const Slab> slabs = design.slabs_of(block);
  const Index first_row = design.row_start[block];
  double sum = 0;
  const Offset rows = design.rows(block);
  for (const Slab& slab : slabs) {
    for (const Slab& other : slabs.first(&slab - slabs.data() + 1)) {
      const double* part = weight + (slab.row - first_row) * rows + (other.row - first_row);
      const double times = &other == &slab ? 1 : 2;
      if (slab.rows == 1 && other.rows == 1) {
        sum += times * *part * row_cofactor(slab, other);
        continue;
      }
      const MatrixView cofactors = view(slab.node, other.node);
      if (slab.sign != 0 && other.sign != 0) {
        double form = 0;
        for (int k = 0; k < 9; ++k) form += part[k / 3 * rows + k % 3] * cofactors(k / 3, k % 3);
        sum += times * slab.sign * other.sign * form;
        continue;
      }
      std::array<double, 9> left{};   // of P·A, in the other slab's node
      std::array<double, 9> right{};  // of A·Q
      multiply_add(slab.rows, other.columns, other.rows, {part, rows}, design.matrix(other), left.data(), 3);
      multiply_add(slab.rows, other.columns, slab.columns, design.matrix(slab), cofactors, right.data(), 3);
      sum += times * inner_product(9, left.data(), right.data());
    }
  }
  return sum;
}

void SelectedInverse::block_cofactors(Index block, const double* weight, const Buffer<double>* transform,
                                      BlockCofactors& cofactors) const {
  problem_.design.with_rows(block, [&](auto rows) { cofactors_of_rows(block, rows, weight, transform, cofactors); });
}

template <class Rows>
void SelectedInverse::cofactors_of_rows(Index block, Rows rows, const double* weight, const Buffer<double>* transform,
                                        BlockCofactors& cofactors) const {
  const Design& design = problem_.design;
  const Datum& datum = problem_.datum;
  const Offset size = Offset{rows} * rows;
  const Index first_row = design.row_start[block];
  const std::span<const Slab> slabs = design.slabs_of(block);
  double* adjusted = zeroed(cofactors.adjusted, size);
  double* projector = zeroed(cofactors.projector, size);
  double* influence = transform == nullptr ? nullptr : zeroed(cofactors.influence, Offset{9} * count_of(slabs));

  // In the datum, QAᵀ loses G(AZ)ᵀ and Z(AG)ᵀ.
  const Offset moved_size = influence != nullptr && !transform->empty() ? Offset{rows} * datum.width : 0;
  std::vector<double> moved(2 * moved_size, 0);
  if (moved_size > 0) {
    design.add_product(block, transform->data(), datum.width, moved.data());
    design.add_product(block, datum.motions.data(), datum.width, &moved[moved_size]);
  }
  for (double& element : moved) element = -element;

  for (const Slab& slab : slabs) {
    const Offset own_row = slab.row - first_row;
    double* product = zeroed(cofactors.scratch, Offset{slab.columns} * rows);  // QAᵀ in the slab's node
    for (const Slab& other : slabs) {
      const MatrixView between = view(slab.node, other.node);
      double* target = product + (other.row - first_row);
      if (sign_of(other, rows) != 0 && slab.columns == 3) {
        add_multiple(3, 3, other.sign, between, target, rows);
        continue;
      }
      with_sizes(
          slab, other, [&](auto height, auto width) __attribute__((always_inline)) {
            multiply_add(height, rows_of(other, rows), width, between, design.matrix(other).transposed(), target, rows);
          });
    }
    design.add_times(slab, rows, rows, {product, rows}, adjusted + own_row * rows, rows);
    if (influence == nullptr) continue;
    if (moved_size > 0) {
      const Offset first = Offset{design.pattern.first_unknown[slab.node]} * datum.width;
      multiply_add(slab.columns, rows, datum.width, {&datum.motions[first], datum.width},
                   {moved.data(), 1, datum.width}, product, rows);
      multiply_add(slab.columns, rows, datum.width, {&(*transform)[first], datum.width},
                   {&moved[moved_size], 1, datum.width}, product, rows);
    }
    multiply_add(slab.columns, rows_of(slab, rows), rows, {product, rows}, {weight + own_row, rows}, influence, 3);
    influence += 9;
  }
  double* product = zeroed(cofactors.scratch, size);
  square_product(rows, rows, adjusted, weight, product);
  square_product(rows, rows, weight, product, projector);
  for (Offset k = 0; k < size; ++k) projector[k] = weight[k] - projector[k];
}

}  // namespace trigpoint
