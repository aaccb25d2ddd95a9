#include "adjust/plan.hpp"

#include "adjust/estimate_results.hpp"
#include "adjust/final_results.hpp"
#include "adjust/foreseen_components.hpp"
#include "adjust/regularity.hpp"
#include "adjust/setting.hpp"

namespace trigpoint {
namespace {

void close_misclosures(Network& network, NetworkProblem& problem) {
  const Design& design = problem.design();
  if (std::ranges::all_of(design.misclosure, [](double gap) { return std::abs(gap) < 1e-11; })) return;
  for (Index row = 0; row < design.rows(); ++row) network.values[row] -= design.misclosure[row];
  problem.linearise();
}

/// Nothing has been observed, so nothing fits well or badly.
void withhold_fit(Results& results) {
  results.planned = true;
  results.sigma0 = results.log_likelihood = missing;
  results.statistics.global = {.redundancy = results.statistics.global.redundancy};
  for (GroupStatistics& group : results.statistics.groups)
    group = {group.group, group.rows, {.redundancy = group.test.redundancy}, {}};
}

/// Nothing if points were left out, and the unknowns must be laid out anew.
std::optional<Results> plan_once(Network& network, const RunContext& context, Estimator estimator, RunState& state) {
  NetworkRun run(context, state);
  close_misclosures(network, run.problem);
  state.at_minimum = true;
  std::vector<std::unique_ptr<Stage>> stages;
  stages.push_back(checking_regularity(run));
  Driver driver(run.problem.solver(), state.estimation, std::move(stages));
  if (!driver.take_step()) return std::nullopt;
  const Step& step = driver.last_step();
  run.measure(step);
  if (const std::vector<DroppedPoint> points = imprecise_points(run.problem); !points.empty()) {
    run.drop(points);
    return std::nullopt;
  }
  run.results.converged = true;
  state.iterations = 1;
  report_estimates(run, run.estimation, true);
  complete_results(run.problem, *step.fit, state, run.group_vtpv, run.results);
  foresee_components(run, *step.fit, estimator);
  withhold_fit(run.results);
  return std::move(run.results);
}

}  // namespace

Results plan_network(Network& network, Options options, Progress& progress) {
  const Estimator estimator = std::exchange(options.vce, Estimator::none);
  options.max_misclosure = missing;
  const Setting setting(network, options, progress, {});
  RunState state = setting.first_state();
  std::optional<Results> results;
  while (!results) results = plan_once(network, setting.context, estimator, state);
  static_cast<RunRecord&>(*results) = progress.record();
  return std::move(*results);
}

}  // namespace trigpoint
