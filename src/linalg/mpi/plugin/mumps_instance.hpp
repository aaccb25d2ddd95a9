#pragma once

#include "linalg/mpi/back_end.hpp"

namespace trigpoint::mpi {

/// See World::make_mumps.
std::unique_ptr<Mumps> make_mumps_instance(const std::string& folder);

}  // namespace trigpoint::mpi
