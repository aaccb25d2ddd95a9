#pragma once

#include <string>

#include "adjust/adjust.hpp"
#include "linalg/mpi/mpi_team.hpp"

namespace trigpoint::cli {

/// The size of a job and the memory to ask a scheduler for. Collective, if there is a team.
std::string describe_plan(const Plan& plan, mpi::MpiTeam* team);

}  // namespace trigpoint::cli
