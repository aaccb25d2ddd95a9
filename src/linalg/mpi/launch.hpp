#pragma once

#include <memory>

#include "linalg/mpi/back_end.hpp"

namespace trigpoint::mpi {

/// What mpirun or srun tells a process through its environment, before MPI starts.
struct Launch {
  int rank = 0;
  int size = 1;
};

Launch launch();

/// Loads the plugin and starts MPI, once in a process's life. Throws InputError if this build has no MPI, or if MPI
/// does not see the ranks that were launched.
std::unique_ptr<World> start_world();

}  // namespace trigpoint::mpi
