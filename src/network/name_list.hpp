#pragma once

#include <string>
#include <vector>

namespace trigpoint {

/// Such as "A, B, C and 12 more", for messages.
inline std::string name_list(const std::vector<std::string>& names, std::size_t most = 10,
                             const std::string& separator = ", ") {
  std::string text;
  for (std::size_t k = 0; k < names.size() && k < most; ++k) text += (k > 0 ? separator : "") + names[k];
  return names.size() > most ? text + " and " + std::to_string(names.size() - most) + " more" : text;
}

}  // namespace trigpoint
