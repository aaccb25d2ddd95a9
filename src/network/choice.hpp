#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "network/name_list.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {

/// Whether `text` is the lower-case `name` in any case, as "REML" is "reml".
inline bool spells(std::string_view text, std::string_view name) {
  const auto same = [](char given, char wanted) {
    return (given >= 'A' && given <= 'Z' ? given | 0x20 : given) == wanted;
  };
  return std::equal(text.begin(), text.end(), name.begin(), name.end(), same);
}

/// The value that `text` spells, of an enumeration with `names_of`. `key` names the setting in the error.
template <class Enum>
Enum parse_choice(std::string_view key, std::string_view text) {
  const auto names = names_of(Enum{});
  const auto found =
      std::find_if(names.begin(), names.end(), [&](std::string_view name) { return spells(text, name); });
  if (found != names.end()) return static_cast<Enum>(found - names.begin());
  throw InputError(std::string(key) + " must be one of " + name_list({names.begin(), names.end()}) + ", not '" +
                   std::string(text) + "'");
}

}  // namespace trigpoint
