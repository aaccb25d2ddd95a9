#pragma once

#include <span>

#include "linalg/dense/panel.hpp"

// Blocked right-looking Cholesky without pivoting, substitution, and the block form of the recurrence for the inverse
// (Takahashi, Fagan and Chin 1973), on dense column-major fronts of fewer than 2³⁰ rows.

namespace trigpoint::dense {

/// The dense steps, built from one set of kernels. Call a parallel one inside `run_tasks`. Work is cut into pieces by
/// size alone, so the numbers do not depend on the threads.
class FrontAlgebra {
 public:
  /// A serial one never waits for a task, so its caller may use the scratch space of its `task_slot()`.
  FrontAlgebra(const Kernels& kernels, bool parallel) : kernels_(kernels), parallel_(parallel) {}

  void subtract_product(const Product& product) const;

  /// Replaces the first columns [A₁₁; A₂₁] of a symmetric matrix by [L₁₁; L₂₁] of its Cholesky factor.
  /// Returns false if A₁₁ is not positive definite.
  [[nodiscard]] bool factorise(Index rows, Index columns, Matrix panel) const;
  void store(Matrix factorised, const Panel& panel) const;

  /// Completes Z = N⁻¹ on a front (rows × rows, both triangles), given the factor's `panel` for its first columns and
  /// Z₂₂ in the rest. The front needs `spare_columns` more.
  void invert(const Panel& panel, Matrix front) const;

  /// Xᵀ = Xᵀ L⁻ᵀ and Xᵀ = Xᵀ L⁻¹ on a front, where `x` holds Xᵀ (count × rows). Both are serial, and need a packed
  /// panel.
  void solve_forward(const Panel& panel, Index count, Matrix x) const;
  void solve_backward(const Panel& panel, Index count, Matrix x) const;

  /// See `Kernels`.
  void gather(std::span<const Run> runs, Index size, Matrix large, Matrix small) const;
  void scatter_add(std::span<const Run> runs, Index begin, Index end, Matrix small, Matrix large, Index shift) const;

  void clear(Index rows, Index columns, Matrix matrix) const;

 private:
  template <class Body>
  void in_pieces(Index count, Index step, const Body& body) const;
  [[nodiscard]] bool factorise_diagonal(Index size, Matrix block) const;
  void divide_by_factor(Index rows, Index columns, Matrix x, Matrix factor) const;
  void invert_columns(Index rows, Index columns, Matrix panel, Matrix front) const;

  const Kernels& kernels_;
  bool parallel_;
};

/// How many columns are inverted at once. That wastes about 2 w² flops a row, while narrow steps read the front more
/// often.
inline Index spare_columns(Index rows, Index columns) {
  return std::min(columns, rows > 2000 ? 192 : rows > 600 ? 96 : rows > 150 ? 48 : 24);
}

}  // namespace trigpoint::dense
