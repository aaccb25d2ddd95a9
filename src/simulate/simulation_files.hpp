#pragma once

#include <filesystem>
#include <vector>

#include "network/progress.hpp"
#include "simulate/simulate.hpp"

namespace trigpoint {

enum class SimulationFormat : std::uint8_t { csv, gama, dna };
constexpr auto names_of(SimulationFormat /*any*/) { return std::to_array<std::string_view>({"csv", "gama", "dna"}); }

/// Writes the network into `folder`, which is made if need be, and the truth into `truth.json` there. Returns what
/// `trigpoint adjust` takes as its input.
std::vector<std::filesystem::path> write_simulation(Simulation simulation, SimulationFormat format,
                                                    const std::filesystem::path& folder, Progress& progress);

}  // namespace trigpoint
