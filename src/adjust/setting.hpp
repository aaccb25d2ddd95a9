#pragma once

#include "adjust/network_run.hpp"

namespace trigpoint {

/// Owns what a run's context refers to.
struct Setting {
  /// Checks the options, finds starting values, and divides the network among the ranks.
  Setting(const Network& network, const Options& given, Progress& progress, const RunControl& control);

  [[nodiscard]] RunState first_state() const { return {{preparation.positions, {}}}; }

  Team alone;
  Options options;
  Preparation preparation;
  RunContext context;
};

/// The stages of an adjustment, in the order in which they see each fit.
std::vector<std::unique_ptr<Stage>> stages_of(NetworkRun& run);

}  // namespace trigpoint
