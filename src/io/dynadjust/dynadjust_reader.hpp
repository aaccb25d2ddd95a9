#pragma once

#include <optional>

#include "io/job_builder.hpp"

namespace trigpoint {

/// In the order in which they are read.
enum class DynadjustKind : std::uint8_t { dna_stations, dynaml_stations, dynaml, dna_measurements, geoid };

struct DynadjustFile {
  DynadjustKind kind;
  Index file;
};

/// What a file that starts with this text is, if it is one of DynAdjust's.
std::optional<DynadjustKind> dynadjust_kind(std::string_view head);

/// Adds the network that these of the job's files hold together.
void read_dynadjust(std::vector<DynadjustFile> files, JobBuilder& builder);

}  // namespace trigpoint
