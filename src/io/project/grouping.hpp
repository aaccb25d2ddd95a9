#pragma once

#include "io/project/project.hpp"

namespace trigpoint {

/// Forms the groups that `group_by` asks for, gives them the project's models in its order, and drops empty ones.
void settle_groups(const Project& project, JobBuilder& builder);

}  // namespace trigpoint
