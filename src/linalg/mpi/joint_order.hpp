#pragma once

#include "linalg/mpi/mpi_team.hpp"
#include "linalg/ordering/elimination_tree.hpp"

namespace trigpoint::mpi {

/// Orders the union of all ranks' patterns. Collective, but only rank 0 receives the result.
ordering::EliminationTree order_jointly(MpiTeam& team, const BlockPattern& pattern, std::span<const NodePlace> places);

}  // namespace trigpoint::mpi
