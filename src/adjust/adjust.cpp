#include "adjust/adjust.hpp"

#include <fmt/format.h>

#include "adjust/control.hpp"
#include "adjust/convergence.hpp"
#include "adjust/estimate_results.hpp"
#include "adjust/final_results.hpp"
#include "adjust/findings.hpp"
#include "adjust/huber.hpp"
#include "adjust/memory_need.hpp"
#include "adjust/randomness.hpp"
#include "adjust/regularity.hpp"
#include "adjust/search/rescue.hpp"
#include "adjust/setting.hpp"
#include "adjust/snooping.hpp"
#include "platform/memory.hpp"
#include "platform/names.hpp"
#include "platform/threads.hpp"
#include "trigpoint/error.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {

std::vector<std::unique_ptr<Stage>> stages_of(NetworkRun& run) {
  // A robust solution takes its components from the observations that snooping leaves.
  const bool snoops = run.options.snoop != Snooping::none || (run.options.robust != Robust::none && run.estimates());
  std::vector<std::unique_ptr<Stage>> stages;
  stages.push_back(checking_regularity(run));
  stages.push_back(watching_for_gross_errors(run));
  stages.push_back(converging(run));
  if (snoops && run.estimates()) stages.push_back(snooping_before_estimation(run));
  const bool rehearses =
      !snoops && run.problem.unknowns().linear() && run.problem.active_rows() >= rehearsed_start_rows;
  if (run.estimates()) stages.push_back(estimating(run.estimation, rehearses));
  if (snoops) stages.push_back(snooping(run));
  return stages;
}

namespace {

/// Completes the run's results from its last step. Returns false if that step shows that the loop must go on.
bool finish(NetworkRun& run, const Step& step, const std::string& failure, bool brief) {
  if (!run.state.snooping.suspect_control.empty() && !run.state.snooping.closed) {
    run.hold_control();
    return false;
  }
  Results& results = run.results;
  results.converged = failure.empty();
  results.failure = failure;
  if (step.fit->conditioning < suspect_conditioning && results.converged) {
    // Iteration may have led into a degenerate figure, such as a point on the line between its two stations.
    if (run.state.iterations > 1 && treat_singularity(run, step)) return false;
    run.problem.context().progress.warn(
        fmt::format("the normal equations are ill-conditioned (about {:.0e}); standard deviations "
                    "may have only a few correct digits",
                    1 / step.fit->conditioning));
  }
  run.measure(step);
  if (const std::vector<DroppedPoint> points = imprecise_points(run.problem); !points.empty()) {
    run.drop(points);
    return false;
  }
  report_estimates(run, run.estimation, brief);
  if (results.converged && run.options.robust != Robust::none) {
    results.failure = solve_robustly(run, step);
    results.converged = results.failure.empty();
  }
  if (results.converged) run.problem.unknowns().apply(step.fit->correction, 1, run.state.coordinates);
  if (!brief) explain_misfits(run, step);
  // The last pass of snooping has tested the removed observations against this solution.
  run.problem.suspend(run.state.snooping.removed);
  complete_results(run.problem, *step.fit, run.state, run.group_vtpv, results);
  if (results.converged && !brief) judge_randomness_under_model(run.problem, step.values, results);
  return true;
}

/// Steps until the results are complete, or until points are dropped or freed and the unknowns must be laid out anew.
std::optional<Results> iterate(const RunContext& context, RunState& state, const RunControl& control) {
  const SnoopingState& snooping = state.snooping;
  std::optional<Network> relaxed;
  if (!snooping.suspect_control.empty() && !snooping.closed)
    relaxed = with_points_freed(context.network, snooping.suspect_control);
  NetworkRun run(
      {relaxed ? *relaxed : context.network, context.options, context.preparation, context.team, context.progress},
      state);
  Driver driver(run.problem.solver(), state.estimation, stages_of(run));
  while (!run.spent) {
    if (driver.take_step() && finish(run, driver.last_step(), driver.failure(), control.brief))
      return std::move(run.results);
    if (control.after_step) control.after_step(state);
  }
  return std::nullopt;
}

void warn_about_dropped(const Network& network, const RunState& state, Progress& progress) {
  std::vector<std::string> names;
  for (const DroppedPoint& dropped : state.dropped) names.push_back(network.points[dropped.point].id);
  if (!names.empty()) progress.warn("left out, because the observations do not determine them: " + name_list(names));
}

}  // namespace

Results adjust(const Network& network, const Options& options, Progress& progress) {
  return adjust(network, options, progress, {});
}

Results adjust(const Network& network, const Options& options, Progress& progress, const RunControl& control) {
  Setting setting(network, options, progress, control);
  RunState state = control.resume != nullptr ? *control.resume : setting.first_state();
  std::optional<Results> results;
  while (!results) results = iterate(setting.context, state, control);
  warn_about_dropped(network, state, progress);
  static_cast<RunRecord&>(*results) = progress.record();
  return std::move(*results);
}

JobSize size_of(const Network& network, const Options& options, Progress& progress, const RunControl& control) {
  Setting setting(network, options, progress, control);
  RunState state = setting.first_state();
  const std::vector<double> no_inflation;
  const NetworkProblem problem(setting.context, setting.preparation.selection, state.coordinates, no_inflation);
  const FactorSize& factor = problem.solver().size();
  return {problem.active_rows(),
          problem.unknowns().count(),
          problem.datum().defect(),
          factor.ordering,
          factor.entries,
          factor.flops,
          peak_memory() + memory_needed(problem),
          thread_count()};
}

}  // namespace trigpoint
