#pragma once

#include "simulate/simulate.hpp"

namespace trigpoint {

/// Adds the spec's groups: with starting values to the network, and with true ones to the simulation. In a horizontal
/// survey the groups of directions come first. Throws InputError if the family does not suit the survey.
void add_groups(const SimulationSpec& spec, Simulation& simulation);

/// What an observation's variance depends on, in metres and radians.
struct Sight {
  double given_variance = 0;
  double length = 0;
  double rise = 0;
  bool angular = false;
};

/// Written apart from the adjustment's error models, so that each tests the other. Leaves out the factors along axes.
double true_variance(const Group& group, const Sight& sight);

}  // namespace trigpoint
