#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "cli/flags.hpp"
#include "network/name_list.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::cli {

/// The value of an enumeration with `names_of` that a flag names.
template <class Enum>
Enum parse_choice(const std::string& flag, const std::string& text) {
  const auto names = names_of(Enum{});
  const auto found = std::find(names.begin(), names.end(), text);
  if (found != names.end()) return static_cast<Enum>(found - names.begin());
  throw InputError(flag + " must be one of " + name_list({names.begin(), names.end()}) + ", not '" + text + "'");
}

template <class Enum>
void add_choice(Flags& flags, const std::string& flag, Enum& target, const std::string& help) {
  flags.add_callback(
      flag, false, [flag, &target](const std::string& text) { target = parse_choice<Enum>(flag, text); }, help);
}

}  // namespace trigpoint::cli
