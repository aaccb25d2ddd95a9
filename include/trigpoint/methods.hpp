#pragma once

#include <cstdint>

namespace trigpoint {

/// How variance components are estimated. Iterated, all reach the REML estimate; they differ in the step.
enum class Estimator : std::uint8_t { none, reml, helmert, minque, lmvquie, aue, foerstner };

/// Where the traces tr(RVᵢ) come from: selected inversion, or seeded random probes.
enum class Traces : std::uint8_t { exact, stochastic };

/// `dense` is the textbook reference for small networks; `mumps` spreads the factor over MPI ranks.
enum class Solver : std::uint8_t { sparse, dense, mumps };

/// What became of a variance component. The last two are held at their starting value.
enum class ComponentStatus : std::uint8_t { estimated, held, at_bound, no_redundancy, inseparable };

}  // namespace trigpoint
