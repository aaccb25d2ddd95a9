#pragma once

#include "lsq/least_squares.hpp"

// The entries of Q = N⁻¹ on the pattern of N (Takahashi, Fagan and Chin 1973), and what follows from them block by
// block.
namespace trigpoint {

/// Q on the pattern of the normal matrix. A block's nodes form a clique there, so this is all that AQAᵀ needs.
class SelectedInverse {
 public:
  explicit SelectedInverse(const Problem& problem) : problem_(problem) {}

  void compute(NormalEquations& equations) { equations.invert(values_); }
  /// Hands its memory back.
  void discard(NormalEquations& equations) { equations.reuse(std::exchange(values_, {})); }

  /// Fills `adjusted` and `projector`, and `influence` if `transform` is not null. That is Z of
  /// Datum::prepare_covariance_transform, or empty if none is needed.
  void block_cofactors(Index block, const double* weight, const Buffer<double>* transform,
                       BlockCofactors& cofactors) const;
  /// tr(P·AQAᵀ) of a block: the number of its active rows less their redundancy. It costs O(n²) for n rows.
  [[nodiscard]] double leverage(Index block, const double* weight) const;
  [[nodiscard]] NodeCofactors node_cofactors(Index row_node, Index column_node, const Buffer<double>& transform) const;

 private:
  template <class Rows>
  void cofactors_of_rows(Index block, Rows rows, const double* weight, const Buffer<double>* transform,
                         BlockCofactors& cofactors) const;
  /// aQbᵀ for two slabs of one row each.
  [[nodiscard]] double row_cofactor(const Slab& one, const Slab& other) const;
  [[nodiscard]] MatrixView view(Index row_node, Index column_node) const;

  Problem problem_;
  Buffer<double> values_;
};

}  // namespace trigpoint
