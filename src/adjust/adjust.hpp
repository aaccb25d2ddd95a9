#pragma once

#include "network/progress.hpp"
#include "network/results.hpp"

namespace trigpoint {

/// Adjusts a network and estimates its variance components as the options say. Throws NoSolution if the network is
/// singular, and InputError if it cannot be adjusted as asked. A run that does not converge returns, marked so.
Results adjust(const Network& network, const Options& options, Progress& progress);

}  // namespace trigpoint
