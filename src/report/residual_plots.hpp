#pragma once

#include "io/json/json_writer.hpp"
#include "io/result_view.hpp"

namespace trigpoint {

/// An array with the figures behind each group's histogram, Q-Q plot and error-model plot. Their size does not depend
/// on that of the network. Groups without a tested observation are left out.
void write_residual_plots(JsonWriter& json, const ResultView& view);

}  // namespace trigpoint
