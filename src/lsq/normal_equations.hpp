#pragma once

#include <memory>

#include "linalg/cholesky.hpp"
#include "lsq/datum.hpp"
#include "lsq/weights.hpp"
#include "platform/progress.hpp"

// Least squares by the Cholesky factor of the normal equations (Björck 1996). About as many digits are lost as the
// condition of the scaled N has; beyond 10¹² the caller must look for a null space.
namespace trigpoint {

/// A weighted linear model, and the processes and progress report of the job that solves it. All are referred to:
/// the caller updates the design's numbers and the datum between solutions, and keeps the design's layout.
struct Problem {
  const Design& design;
  const CovarianceModel& covariance;
  const Datum& datum;
  Team& team;
  Progress& progress;
};

/// The sparse normal equations of a problem. The datum's held unknowns get a weight, which makes the matrix regular
/// and its inverse Q one of the generalised inverses of AᵀPA.
class NormalEquations {
 public:
  /// `by_node` treats all directions of a point alike, however the axes lie.
  enum class Scaling : std::uint8_t { by_unknown, by_node };

  /// Orders and analyses.
  NormalEquations(const Problem& problem, std::span<const NodePlace> places, Solver solver = Solver::sparse);

  /// Computes P. Returns log|Σ|; NaN if Σ is not positive definite.
  [[nodiscard]] double weigh(std::span<const double> values, Perturbation perturbation = {});
  void adopt_weights(std::span<const double> weights) { weights_.adopt(weights); }
  /// Assembles with the present weights and factorises, after raising the diagonal by `damping` times `scale_of`.
  /// Returns the smallest relative pivot, or 0.
  [[nodiscard]] double factorise(double damping = 0, Scaling scaling = Scaling::by_unknown);
  /// The unknown's diagonal entry of AᵀPA, or the mean of its node's; 1 instead of 0.
  [[nodiscard]] double scale_of(Index node, Index unknown, Scaling scaling) const;
  /// lᵀPl for the design's present misclosures.
  [[nodiscard]] double misfit() const;
  [[nodiscard]] double block_misfit(Index block) const {
    const Offset rows = problem_.design.rows(block);
    const double* misclosure = &problem_.design.misclosure[problem_.design.row_start[block]];
    double sum = 0;
    for (Offset i = 0; i < rows; ++i) sum += misclosure[i] * inner_product(rows, weight(block) + i * rows, misclosure);
    return sum;
  }

  /// X ← Q·X for `count` columns.
  void solve(std::span<double> columns, int count);
  /// The same on Design::Extent::own, for the sum of all ranks' columns.
  void solve_own(std::span<double> columns, int count);
  /// BᵀQB for such columns B, which are used up. The ranks' results add up to it.
  [[nodiscard]] std::vector<double> inverse_forms(std::span<double> columns, int count);
  /// QAᵀH on Design::Extent::own, for `count` columns H over this rank's rows. It lasts until the next such call.
  const double* solve_weighted(std::span<const double> weighted, int count);
  /// H ← H − PAQAᵀH for `count` columns over this rank's rows. With H = PY, that is RY.
  void project(std::span<double> columns, int count);
  /// Q on the design's pattern.
  void invert(Buffer<double>& inverse);
  void trim() { cholesky_->trim(); }
  /// Takes an inverse that is no longer needed, as room for the next matrix.
  void reuse(Buffer<double> inverse) {
    if (normal_.empty()) normal_ = std::move(inverse);
  }

  [[nodiscard]] const FactorSize& factor_size() const { return cholesky_->size(); }
  [[nodiscard]] const double* weight(Index block) const { return weights_.of(block); }
  [[nodiscard]] const Weights& weights() const { return weights_; }
  [[nodiscard]] const Buffer<double>& right_side() const { return right_side_; }
  /// Of AᵀPA.
  [[nodiscard]] const Buffer<double>& diagonal() const { return diagonal_; }
  /// The logarithm of the product of the non-zero eigenvalues of AᵀPA.
  [[nodiscard]] double log_determinant() const;

 private:
  /// What a held unknown's diagonal entry gains.
  [[nodiscard]] double holding_weight(Index unknown) const { return diagonal_[unknown] > 0 ? diagonal_[unknown] : 1; }

  Problem problem_;
  std::unique_ptr<Cholesky> cholesky_;
  Weights weights_;
  Buffer<double> normal_;
  Buffer<double> right_side_;
  Buffer<double> diagonal_;
  Buffer<double> solution_;
};

}  // namespace trigpoint
