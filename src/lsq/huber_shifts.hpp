#pragma once

#include <optional>

#include "lsq/least_squares.hpp"

// Huber's estimator for correlated observations, as the shifts b that minimise the convex
//
//     ½·(l − b)ᵀR(l − b) + Σ λᵢ·|bᵢ|
//
// (Sardy, Tseng and Bruce 2001). No row then pulls on the solution by more than its λᵢ. Unknowns and shifts are found
// in turn, with Nesterov's momentum, so an iteration costs one solve. Their number grows as 1/√r with the smallest
// redundancy number r among the shifted rows. The slowest rows are few, and in a large network are
// iterated with only their surroundings. Rows in series share a shift in any proportion.
namespace trigpoint {

/// Over this rank's rows, for the weights of the solver's last fit at `values`. `residuals` are those of a first
/// solution, which may be drawn by blunders unless it is `sound`. Gives nothing if the shifts do not settle.
std::optional<Buffer<double>> huber_shifts(const Problem& problem, LeastSquares& solver, std::span<const double> values,
                                           std::span<const double> limits, std::span<const double> residuals,
                                           bool sound);

}  // namespace trigpoint
