#pragma once

#include "io/csv/table.hpp"
#include "io/read_settings.hpp"

namespace trigpoint::csv {

/// Adds the points of all these tables, settles the network's frame, and brings their coordinates into it.
void read_points(std::span<const Table> tables, const ReadSettings& settings, JobBuilder& builder);

}  // namespace trigpoint::csv
