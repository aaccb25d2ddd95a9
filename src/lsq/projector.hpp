#pragma once

#include "lsq/least_squares.hpp"

// The residuals that other observations would leave under the weights of a solver's last fit: one solve for each set,
// and no factorisation. It keeps a copy of the weights, so that it serves any solver.
namespace trigpoint {

class Projector {
 public:
  /// Keeps references to the solver and to what the problem refers to. `values` are the components of the last fit.
  Projector(const Problem& problem, LeastSquares& solver, std::span<const double> values);

  /// QAᵀH on Design::Extent::own, in any datum, for `count` columns H over this rank's rows. It lasts until the next.
  const double* solve(std::span<const double> weighted, int count);
  /// Y ← Y − AQAᵀPY for `count` columns over this rank's rows.
  void reduce(std::span<double> columns, int count);
  [[nodiscard]] const Weights& weights() const { return weights_; }

 private:
  Problem problem_;
  LeastSquares& solver_;
  Weights weights_;
  Buffer<double> solution_;
};

}  // namespace trigpoint
