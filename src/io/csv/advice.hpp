#pragma once

#include "io/job_builder.hpp"

// What to tell a user whose tables probably do not say what was meant.

namespace trigpoint::csv {

/// "; did you mean 'x'?" if a point's id looks like `id`, or else nothing. Takes time in proportion to the points.
std::string similar_point(const Network& network, std::string_view id);

/// Warns if baselines that are read as east, north and height are as steep as Earth-centred ones.
void warn_of_steep_baselines(std::span<const Observation> observations, JobBuilder& builder);

/// Warns if a set of directions has readings to one target that cannot share an orientation.
void warn_of_merged_rounds(std::span<const Observation> observations, JobBuilder& builder);

}  // namespace trigpoint::csv
