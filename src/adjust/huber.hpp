#pragma once

#include "adjust/network_problem.hpp"
#include "adjust/run_state.hpp"

// Huber's estimator as reweighting: a row whose standardised residual exceeds the limit gets just the extra variance
// that brings its pull on the solution down to that of a residual at the limit.

namespace trigpoint {

/// Takes each row's share from the statistics of a fit, and starts the reweighting if it has not begun.
void update_shares(const Results& results, HuberState& state);

struct Reweighting {
  std::vector<double> inflation;
  double change = 0;  ///< the largest, as a share
};

/// The next inflation, from a fit at these component values.
Reweighting propose_reweighting(const NetworkProblem& problem, const Fit& fit, std::span<const double> values,
                                const HuberState& state);

/// The expectation of q/t on clean data: E min(z², c²) / E min(1, c/|z|) for a standard normal z and the limit c.
double huber_consistency(double limit);

}  // namespace trigpoint
