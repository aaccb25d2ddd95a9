#pragma once

#include <span>

#include "network/network.hpp"

namespace trigpoint {

/// An observation's value computed from positions, with its derivatives.
template <int rows>
struct EquationOf {
  std::array<double, rows> value{};
  /// gradient[k][r]: of row r with respect to the position of the observation's k-th point.
  std::array<std::array<Vec3, rows>, 3> gradient{};
};
/// Has room for any observation; the spare rows of a scalar one are zero.
using Equation = EquationOf<3>;

/// The geometry alone: a direction's value is its bearing, and no group parameter is applied.
/// Angles are not reduced to a range. `positions` has one entry per point; those the observation needs must not be
/// missing.
Equation evaluate(const Network& network, const Observation& observation, std::span<const Vec3> positions);
/// The same for an observation of one row, and quicker.
EquationOf<1> evaluate_scalar(const Network& network, const Observation& observation, std::span<const Vec3> positions);

/// Whether the gradient is the same at all positions.
bool is_linear(Frame frame, ObservationType type);

}  // namespace trigpoint
