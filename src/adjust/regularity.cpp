#include "adjust/regularity.hpp"

#include <fmt/format.h>

#include "adjust/search/rescue.hpp"
#include "adjust/snooping.hpp"
#include "platform/names.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

[[noreturn]] void refuse_covariance(const NetworkProblem& problem, std::span<const double> values) {
  std::vector<double> offending = offending_components(problem.design(), problem.covariance(), values);
  problem.context().team.maximum(offending);
  std::vector<std::string> names;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (offending[i] != 0)
      names.push_back(fmt::format("{} = {:g}", problem.covariance().components()[i].label, values[i]));
  }
  throw InputError("the error model gives some observations no positive variance with " + name_list(names));
}

class CheckingRegularity : public Stage {
 public:
  explicit CheckingRegularity(NetworkRun& run) : run_(run) {}

  Verdict examine(Step& step) override {
    const Fit& fit = *step.fit;
    RunState& state = run_.state;
    if (run_.estimation.recover(fit)) return Verdict::void_fit;
    if (!fit.covariance_valid) refuse_covariance(run_.problem, step.values);
    const bool suspect = fit.conditioning == 0 || (fit.conditioning < suspect_conditioning && !state.regular);
    if (suspect && treat_singularity(run_, step)) return Verdict::void_fit;
    state.regular = true;
    state.snooping.last_removed = 0;
    return Verdict::content;
  }

 private:
  NetworkRun& run_;
};

}  // namespace

bool treat_singularity(NetworkRun& run, const Step& step) {
  const Undetermined undetermined = find_undetermined(run.problem, step.values);
  if (undetermined.empty() && step.fit->conditioning > 0) return false;
  if (run.state.snooping.last_removed > 0) {
    undo_removals(run.state.snooping);
    run.observations_changed();
    return true;
  }
  // The fault may lie with the coordinates, such as a start on the line between two stations.
  if (!run.problem.unknowns().linear() && !run.state.at_minimum) {
    if (run.state.searched || search_coordinates(run, step.values)) descend(run, step.values);
    run.state.at_minimum = true;
    return true;
  }
  // Removals that each left the network regular may leave it all but singular as the solution moves on.
  if (undetermined.empty() && !run.state.snooping.removed.empty() &&
      put_back_support(run.problem.context().network, find_undetermined(run.problem, step.values, HUGE_VAL).points,
                       run.state.snooping)) {
    run.observations_changed();
    return true;
  }
  if (undetermined.empty() && run.state.culprits.empty() && run.state.snooping.suspect_control.empty()) {
    throw NoSolution(
        "the normal equations are too ill-conditioned to solve; look for standard deviations that are "
        "millions of times smaller or larger than the others");
  }
  give_up_points(run, undetermined);
  return true;
}

void give_up_points(NetworkRun& run, const Undetermined& undetermined) {
  SnoopingState& snooping = run.state.snooping;
  if (!snooping.suspect_control.empty() && !snooping.closed) {  // the network cannot do without them after all
    run.hold_control();
    return snooping.suspect_control.clear();
  }
  if (put_back_support(run.problem.context().network, undetermined.points, snooping)) return run.observations_changed();
  // The network was regular at the solution of the others, so it is the blunders that have folded it.
  if (!run.state.culprits.empty()) throw NoSolution(blame(run.state));
  if (undetermined.empty()) throw NoSolution("the fixed points contradict the observations too much for a solution");
  if (!run.options.drop_undetermined || !undetermined.parameters.empty()) {
    throw NoSolution(undetermined.message(run.problem.context().network));
  }
  run.drop(undetermined.points);
}

std::unique_ptr<Stage> checking_regularity(NetworkRun& run) { return std::make_unique<CheckingRegularity>(run); }

}  // namespace trigpoint
