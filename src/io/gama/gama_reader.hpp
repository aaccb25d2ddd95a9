#pragma once

#include "io/job_builder.hpp"

namespace trigpoint {

/// Whether a file that starts with this text is gama-local XML.
bool is_gama(std::string_view head);

/// Adds the network in one of the job's files, and sets the options that its parameters imply.
void read_gama(Index file, JobBuilder& builder);

}  // namespace trigpoint
