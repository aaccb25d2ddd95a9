#pragma once

#include <string>
#include <string_view>

namespace trigpoint {

/// Appends a user's text as one cell of a comma-separated table. Text that a spreadsheet would run as a formula gets a
/// leading apostrophe.
void append_cell(std::string& line, std::string_view text);

/// A cell's text without the apostrophe that `append_cell` added.
std::string_view unguarded(std::string_view cell);

/// Appends the shortest text that reads back as the same number, or nothing for a missing one.
void append_number(std::string& line, double value);

}  // namespace trigpoint
