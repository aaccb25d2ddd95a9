#pragma once

#include <span>

#include "network/results.hpp"

namespace trigpoint {

/// Fills `results.statistics`, all but `closing`, from the rest of the results as they will be reported.
/// `group_vtpv` holds each group's share of vᵀPv. A row takes part unless its redundancy is missing.
void compute_statistics(const Network& network, const Options& options, Results& results,
                        std::span<const double> group_vtpv);

/// The two-sided χ² test of vᵀPv, with the interval of the variance factor.
GlobalTest global_test(double vtpv, double redundancy, double confidence);

}  // namespace trigpoint
