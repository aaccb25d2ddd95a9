#pragma once

#include <functional>

#include "model/unknowns.hpp"
#include "network/results.hpp"
#include "vce/estimation.hpp"

namespace trigpoint {

struct SnoopingState {
  std::vector<Rejection> removed;
  std::vector<Index> restored;       ///< found innocent once; if removed again, they stay out
  std::vector<Index> indispensable;  ///< failed their test, but the network is singular without them
  int last_removed = 0;              ///< how many at the end of `removed` are not yet known to leave it regular
  int passes = 0;
  /// Per group, by how much all its tests are too large, if that is more than chance; empty if none's are.
  std::vector<double> general_misfit;
  /// Fixed points that explain a misfit better than any observation. They are free while snooping lasts.
  std::vector<Index> suspect_control;
  bool closed = false;  ///< snooping is over, and those points are held again
};

/// Everything that an adjustment carries from one step to the next. Each step is a function of the input and this
/// state alone, so a run resumed from it ends with the numbers of an undisturbed one.
struct RunState {
  Coordinates coordinates;
  EstimationState estimation{};
  SnoopingState snooping{};
  std::vector<DroppedPoint> dropped{};  ///< found undetermined along the way
  int iterations = 0;
  int iterations_in_a_row = 0;          ///< that served only the coordinates
  bool settled = false;                 ///< the linearisation is good enough for statistics
  bool searched = false;                ///< for a better solution than Gauss-Newton's, and for gross blunders
  bool at_minimum = false;              ///< damped steps have found that the coordinates can fit no better
  std::vector<std::string> culprits{};  ///< gross blunders that were found, and that the options keep in
  bool regular = false;                 ///< the present observations are known to determine the unknowns
};

/// What a batch job adds to a plain adjustment.
struct RunControl {
  Team* team = nullptr;        ///< null: this process alone
  Network* divided = nullptr;  ///< with a team: the run's own network, which is cut down to this rank's share
  const RunState* resume = nullptr;
  std::function<void(const RunState&)> after_step{};  ///< may throw, to stop the run
  bool brief = false;  ///< only the fit matters: no intervals, and no tests by simulation
};

}  // namespace trigpoint
