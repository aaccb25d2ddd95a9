#pragma once

#include "lsq/normal_equations.hpp"

// Finds motions that strain no observation, by inverse iteration on the slightly damped normal matrix (Golub and Van
// Loan 2013). It gives random samples of the null space, not its dimension.
namespace trigpoint {

/// Random combinations of the motions that neither the observations nor the datum resist.
struct NullSpace {
  static constexpr int samples = 4;
  /// unknowns × samples, with exact zeros for the unknowns that do not move. Empty if the problem is regular.
  Buffer<double> vectors;
};

/// A motion of unit size that strains the observations by less is free but for rounding.
constexpr double free_strain = 1e-17;

/// Tells a singular problem from a merely ill-conditioned one. Without a limit to the strain, it gives the weakest
/// motions.
NullSpace find_null_space(const Problem& problem, std::span<const NodePlace> places, std::span<const double> values,
                          double most_strain = free_strain);

}  // namespace trigpoint
