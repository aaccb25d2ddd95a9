#pragma once

#include <string>
#include <vector>

#include "adjust/group_kinds.hpp"
#include "network/results.hpp"

namespace trigpoint {

/// An error model without its values.
using Formula = std::vector<TermKind>;

/// A group's typical observation, from which any formula gets starting values. Metres and radians.
struct GroupProfile {
  GroupKind kind = GroupKind::empty;
  bool variances_given = true;  ///< for every observation
  double variance = missing;    ///< geometric mean, as adjusted
  double length = missing;      ///< mean; missing if any line has none
  double rise = 0;              ///< mean |Δh| of levelled lines
};

/// Per group, from an adjustment with a priori standard deviations.
std::vector<GroupProfile> profile_groups(const Network& network, const Results& results);

/// The formulas that suit such a group, simplest first.
std::vector<Formula> candidate_formulas(const GroupProfile& profile);

/// Terms that each explain an equal share of the typical variance.
std::vector<Term> starting_terms(const Formula& formula, const GroupProfile& profile);

/// Such as "a^2 + b^2*s^2" for a variance, or "(a + b*s)^2".
std::string name_formula(const Formula& formula);

}  // namespace trigpoint
