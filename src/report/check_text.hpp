#pragma once

#include <string>

#include "adjust/check.hpp"

namespace trigpoint {

/// For the terminal. Each list is cut after `most_lines` entries.
std::string check_text(const Network& network, const CheckReport& report, std::size_t most_lines);

}  // namespace trigpoint
