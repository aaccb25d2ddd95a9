#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace trigpoint {

/// Joins each Latin letter that is followed by a combining accent into one character, so that ids which look the same
/// are the same. Gives nothing if the text has no such accent.
std::optional<std::string> with_composed_accents(std::string_view text);

}  // namespace trigpoint
