#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "network/lower_case.hpp"
#include "network/name_list.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {

/// The value that `text` names in any case, of an enumeration with `names_of`. `key` names the setting in the error.
template <class Enum>
Enum parse_choice(std::string_view key, std::string_view text) {
  const auto names = names_of(Enum{});
  const auto found = std::find(names.begin(), names.end(), lower_case(text));
  if (found != names.end()) return static_cast<Enum>(found - names.begin());
  throw InputError(std::string(key) + " must be one of " + name_list({names.begin(), names.end()}) + ", not '" +
                   std::string(text) + "'");
}

}  // namespace trigpoint
