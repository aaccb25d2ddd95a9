#pragma once

#include <string>
#include <vector>

namespace trigpoint {

/// Whether TextOutput sends this path to standard output.
inline bool is_standard_output(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

/// Throws InputError unless each output can be written, and is neither another output nor an input, by whatever name.
/// Empty names are skipped. Changes no file.
void check_outputs(const std::vector<std::string>& outputs, const std::vector<std::string>& inputs);

}  // namespace trigpoint
