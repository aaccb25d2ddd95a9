#pragma once

#include "io/dynadjust/assembly.hpp"

namespace trigpoint::dynadjust {

/// A station or measurement file, as its header says.
void read_dna(Index file, Assembly& assembly);
void read_geoid(Index file, Assembly& assembly);

}  // namespace trigpoint::dynadjust
