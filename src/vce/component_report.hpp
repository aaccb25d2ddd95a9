#pragma once

#include "vce/estimation.hpp"

namespace trigpoint {

/// Warns about the components that are undetermined, at a bound, negative, or barely separable from another.
void warn_about_components(const std::vector<ComponentSpec>& specs, const EstimationState& state,
                           const ComponentPrecision& precision, Progress& progress);

/// Names the components that the last step changed most.
std::string describe_unsettled(const std::vector<ComponentSpec>& specs, const EstimationState& state);

}  // namespace trigpoint
