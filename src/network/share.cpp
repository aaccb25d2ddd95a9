#include "network/share.hpp"

namespace trigpoint {

Team& Share::team() const {
  static Team alone;
  return whole() ? alone : *team_;
}

const Share::Run* Share::last_run_from(Counts Run::*counts, Per unit, Offset place) const {
  const auto starts_by = [&](const Run& run) { return (run.*counts)[unit] <= place; };
  return &*(std::partition_point(runs_->begin() + 1, runs_->end(), starts_by) - 1);
}

Offset Share::number_of(Per unit, Offset index) const {
  if (whole()) return index;
  const Run& run = *last_run_from(&Run::in_share, unit, index);
  return run.in_whole[unit] + index - run.in_share[unit];
}

Index Share::find(Index number, Per unit) const {
  Index found = no_index;
  for_each_stretch(unit, number, number + 1,
                   [&](Offset /*number*/, Offset index, Offset /*count*/) { found = static_cast<Index>(index); });
  return found;
}

}  // namespace trigpoint
