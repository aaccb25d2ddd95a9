#pragma once

#include "adjust/network_problem.hpp"

namespace trigpoint {

/// The normal quantile for a power of 80 %.
inline constexpr double power_quantile = 0.8416212335729143;

/// The limits of the tests of single observations.
struct CriticalValues {
  double row = missing;     ///< for |w| or |τ|
  double vector = missing;  ///< for the three-dimensional test
};

/// Unless the options give it, the false-alarm rate of one test is such that all of them pass on clean data with the
/// probability `confidence` (Šidák). `studentised` gives Pope's limits, for statistics divided by sigma0.
CriticalValues critical_values(const NetworkProblem& problem, bool studentised);

/// Fills `rows`, `per_observation` and the critical values, all a priori, for the solver's last fit
/// at these component values. Returns each group's share of vᵀPv.
///
/// A suspended observation gets the `w` and `vector_test` that it would have if it alone were put back.
std::vector<double> measure_observations(const NetworkProblem& problem, const Fit& fit, std::span<const double> values,
                                         Results& results);

/// The columns of RowResults.
inline std::array<Buffer<double>*, 8> columns_of(RowResults& rows) {
  return {&rows.residual,   &rows.sd_observed, &rows.sd_adjusted, &rows.sd_residual,
          &rows.redundancy, &rows.w,           &rows.mdb,         &rows.mdb_effect};
}

/// The covariance between two points' positions, which are the same or share an observation.
Mat3 position_cofactors(const NetworkProblem& problem, Index row_point, Index column_point);

}  // namespace trigpoint
