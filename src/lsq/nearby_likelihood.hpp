#pragma once

#include "lsq/least_squares.hpp"

// The restricted likelihood of covariances near one that was fitted exactly, Σ = Σ₀ + Δ, to second order in Δ:
//   2ℓ = 2ℓ₀ + uᵀΔu − tr(RΔ) − ½·uᵀΔRΔu,
// where the average information stands in for tr(RΔRΔ). A fit costs one solve, and neither a factorisation nor an
// inversion. The covariance model may have other components than it had at Σ₀.
namespace trigpoint {

class NearbyLikelihood : public Likelihood {
 public:
  /// Takes Σ₀ from the solver's last fit, which was at `values`. The solver must have equations to lend.
  NearbyLikelihood(const Problem& problem, LeastSquares& solver, const Fit& fit, std::span<const double> values);

  /// Call after the solver has made another fit.
  void reclaim_equations();
  /// What the terms beyond the second order add, as far as each block shows alone, and how far that may be off.
  struct Remainder {
    double log_likelihood;
    double error;
  };
  [[nodiscard]] Remainder remainder_at(std::span<const double> values) const;

  [[nodiscard]] const FactorSize& size() const override { return equations_.factor_size(); }
  /// Has no vectors, and no solution where Σ is far from Σ₀.
  const Fit& fit(std::span<const double> values) override;
  Moments moments(Estimator /*estimator*/, Probes /*probes*/) override { return moments_; }
  std::vector<double> information(Estimator estimator, Information kind, std::span<const Index> wanted,
                                  Probes probes) override;

 private:
  Problem problem_;
  NormalEquations& equations_;
  bool factorised_ = true;  ///< at Σ₀
  Fit exact_;
  Buffer<double> covariances_;  ///< Σ₀; like the next two, laid out by Design::square_start
  Buffer<double> weights_;
  Buffer<double> projectors_;  ///< the diagonal blocks of R

  Fit fit_;
  Moments moments_;
  std::vector<double> information_;  ///< among the components and Δ
};

}  // namespace trigpoint
