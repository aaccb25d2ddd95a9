#pragma once

#include "io/dynadjust/assembly.hpp"

namespace trigpoint::dynadjust {

void read_dynaml(Index file, Assembly& assembly);

}  // namespace trigpoint::dynadjust
