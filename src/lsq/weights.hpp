#pragma once

#include "lsq/covariance_model.hpp"
#include "lsq/design.hpp"

// P = Σ⁻¹ by the Cholesky factor of each block, at O(n³) for n rows. An inactive row is taken out before the inversion,
// so the others keep their marginal covariance.
namespace trigpoint {

/// Replaces Σ by Σ + step·Vᵢ, for derivatives by central differences.
struct Perturbation {
  Index component = no_index;
  double step = 0;
};

/// P = Σ⁻¹ block by block, zero in the inactive rows.
class Weights {
 public:
  /// Keeps references to both.
  Weights(const Design& design, const CovarianceModel& model) : design_(design), model_(model) {}

  /// Returns log|Σ| over this rank's active rows; NaN if Σ is not positive definite.
  double compute(std::span<const double> values, Perturbation perturbation = {});

  /// Takes weights that `all` gave earlier. The sole factors are then void.
  void adopt(std::span<const double> weights) { weights_.assign(weights.begin(), weights.end()); }

  /// Laid out by Design::square_start.
  [[nodiscard]] std::span<const double> all() const { return weights_; }
  [[nodiscard]] const double* of(Index block) const { return &weights_[design_.square_start[block]]; }
  /// As CovarianceModel::sole_factor had it in the last computation.
  [[nodiscard]] Index sole_factor(Index block) const { return sole_factors_[block]; }
  /// What multiplied the blocks of that sole factor: its value, with any perturbation.
  [[nodiscard]] double multiple(Index component) const { return multiples_[component]; }

  /// The most that an object for this design holds.
  static Offset bytes_for(const Design& design);

 private:
  double invert(Index block, double* matrix) const;
  double rescale(Index block, std::span<const double> ones);

  const Design& design_;
  const CovarianceModel& model_;
  Buffer<double> weights_;
  Buffer<Index> sole_factors_;
  std::vector<double> multiples_;
  // Of correlated blocks with a sole factor: the weights and log|Σ| for a factor of 1, and the rows then active.
  Buffer<double> unit_weights_;
  Buffer<double> unit_logs_;
  Buffer<std::uint8_t> unit_active_;
};

/// Per component, 1 if it enters a block that is not positive definite at these values, or else 0.
std::vector<double> offending_components(const Design& design, const CovarianceModel& model,
                                         std::span<const double> values);

/// Makes the inactive rows and columns of a block's matrix zero, with `diagonal` on the diagonal.
void mask_inactive(const Design& design, Index block, double diagonal, double* matrix);

}  // namespace trigpoint
