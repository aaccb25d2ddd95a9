#pragma once

#include <string>
#include <vector>
#include "lsq/null_space.hpp"

#include "adjust/network_problem.hpp"

namespace trigpoint {

/// What the observations leave free, beyond the datum.
struct Undetermined {
  std::vector<DroppedPoint> points;     ///< each with the direction in which it is free as its reason
  std::vector<std::string> parameters;  ///< of groups

  [[nodiscard]] bool empty() const { return points.empty() && parameters.empty(); }
  [[nodiscard]] std::string message(const Network& network) const;
};

/// Empty if the problem is regular, however ill-conditioned. Costs an analysis and a factorisation.
Undetermined find_undetermined(const NetworkProblem& problem, std::span<const double> values,
                               double most_strain = free_strain);

/// The points that a correction from a minimum moves most, with the direction: their observations meet at no angle.
Undetermined points_without_slope(const NetworkProblem& problem, std::span<const double> correction);

/// Why nothing is left to adjust, from the first things that were left out.
std::string describe_nothing_left(const Network& network, const Selection& selection);

/// Names the points that a correction moves most.
std::string describe_moving_points(const NetworkProblem& problem, std::span<const double> correction);

}  // namespace trigpoint
