#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "network/error_model.hpp"

// The values of an error model as a data sheet writes them. What is wrong throws Fault.

namespace trigpoint {

struct WrittenTerm {
  TermKind kind;
  double value;                 ///< in the unit of `info`
  std::optional<bool> angular;  ///< for the terms whose unit tells angles from lengths
};

/// Such as "4 mm^2", "1 mm^2/km", or the roots "2 mm" and "1 mm/sqrt(km)".
WrittenTerm parse_term(TermKind kind, std::string_view text);

/// The terms of σ = a + b·s, such as "2 mm + 2 ppm" or "0.3 mgon".
std::vector<WrittenTerm> parse_deviation(std::string_view text);

}  // namespace trigpoint
