#pragma once

#include <string>
#include <string_view>

namespace trigpoint {

/// Changes ASCII letters only, whatever the locale.
inline std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& letter : result) letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter | 0x20) : letter;
  return result;
}

}  // namespace trigpoint
