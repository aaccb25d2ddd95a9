#pragma once

#include "model/preparation.hpp"

namespace trigpoint::start {

/// Rejects the directions of each set that sights fewer than two points, since its orientation absorbs them.
void drop_single_directions(const Network& network, Selection& selection);

/// Rejects the observations that miss the starting coordinates by more than `limit` metres; an angle is measured
/// across its sight. Derived coordinates count against an observation only where the others confirm them.
void drop_gross_misclosures(const Network& network, double limit, Preparation& preparation, Progress& progress);

}  // namespace trigpoint::start
