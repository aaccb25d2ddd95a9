#pragma once

#include "io/job_builder.hpp"

namespace trigpoint {

/// Whatever makes a network unfit to adjust, no matter which format it came from.
std::vector<LocatedFault> find_faults(const Network& network);

}  // namespace trigpoint
