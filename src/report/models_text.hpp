#pragma once

#include <string>

#include "adjust/compare.hpp"
#include "adjust/select.hpp"

namespace trigpoint {

// For the terminal.
std::string comparison_text(const Comparison& comparison);
std::string selection_text(const ModelSelection& selection);

}  // namespace trigpoint
