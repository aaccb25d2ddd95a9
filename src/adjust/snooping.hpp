#pragma once

#include "adjust/network_problem.hpp"
#include "adjust/run_state.hpp"

namespace trigpoint {

/// One pass of data snooping on the statistics in `results` (see `measure_observations`). Removes the observations
/// that fail their test and are the worst around, and puts back those that an earlier pass removed wrongly.
/// Statistics are divided by `sigma0` and held against Pope's limits, unless that is missing.
/// Returns whether anything changed.
bool snoop(const NetworkProblem& problem, const Results& results, double sigma0, SnoopingState& state);

/// Call when the last pass left the network singular: puts back the less suspect half of what it removed.
void undo_removals(SnoopingState& state);

}  // namespace trigpoint
