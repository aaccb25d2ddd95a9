#pragma once

#include <span>

#include "network/network.hpp"

namespace trigpoint {

/// An observation's value computed from positions, with its derivatives.
struct Equation {
  Vec3 value{};  ///< per row
  /// gradient[k][r]: of row r with respect to the position of the observation's k-th point.
  std::array<Mat3, 3> gradient{};
};

/// The geometry alone: a direction's value is its bearing, and no group parameter is applied.
/// Angles are not reduced to a range. `positions` has one entry per point; those the observation needs must not be
/// missing.
Equation evaluate(const Network& network, const Observation& observation, std::span<const Vec3> positions);

/// Whether the gradient is the same at all positions.
bool is_linear(Frame frame, ObservationType type);

}  // namespace trigpoint
