#pragma once

#include "adjust/network_run.hpp"

namespace trigpoint {

/// Fills the components and groups of the run's results and, unless `brief`, the intervals of components and points.
/// Call when the loop has ended, and its last fit is measured.
void report_estimates(NetworkRun& run, Estimation& estimation, bool brief);

/// The part of that which gives the results' components their precision, and warns of doubtful ones.
void report_precision(const Estimation& estimation, const ComponentPrecision& precision, Results& results,
                      Progress& progress);

}  // namespace trigpoint
