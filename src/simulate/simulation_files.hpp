#pragma once

#include <filesystem>
#include <vector>

#include "io/write_job.hpp"
#include "simulate/simulate.hpp"

namespace trigpoint {

/// Writes the network into `folder`, which is made if need be, and the truth into `truth.json` there. Returns what
/// `trigpoint adjust` takes as its input.
std::vector<std::filesystem::path> write_simulation(Simulation simulation, JobFormat format,
                                                    const std::filesystem::path& folder, Progress& progress);

}  // namespace trigpoint
