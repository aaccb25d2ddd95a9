#include "adjust/findings.hpp"

#include <fmt/format.h>

#include "adjust/control.hpp"
#include "adjust/search/rescue.hpp"
#include "platform/names.hpp"
#include "quality/slips.hpp"

namespace trigpoint {
namespace {

void suggest_slips(NetworkRun& run) {
  const RunContext& context = run.problem.context();
  const SlipFinder slips(context.network, run.problem.unknowns(), context.preparation.reductions,
                         run.state.coordinates);
  std::vector<Rejection>& removed = run.state.snooping.removed;
  std::vector<Rejection*> suspended;
  std::vector<double> sizes;
  for (Rejection& rejection : removed) {
    if (!run.problem.layout().uses(rejection.observation)) continue;
    suspended.push_back(&rejection);
    double& size = sizes.emplace_back(0);
    const Index index = context.network.share.find(rejection.observation);
    for (int k = 0; index != no_index && k < context.network.observations[index].rows(); ++k)
      size = std::fmax(size, std::abs(run.results.rows.w[context.network.observations[index].row + k]));
  }
  context.team.sum(sizes);
  std::vector<Misfit> misfits;
  for (std::size_t k = 0; k < sizes.size(); ++k) misfits.push_back({suspended[k]->observation, sizes[k]});
  const std::vector<std::string> texts = slips.describe(misfits);
  for (std::size_t k = 0; k < texts.size(); ++k) suspended[k]->reason += texts[k].empty() ? "" : "; " + texts[k];
  const std::vector<std::string> setups = slips.describe_setups(misfits);
  if (!setups.empty()) context.progress.warn("among the removed, " + name_list(setups, 20, "; "));
}

void warn_of_general_misfit(const NetworkRun& run) {
  const RunContext& context = run.problem.context();
  const std::vector<double>& misfit = run.state.snooping.general_misfit;
  std::vector<std::string> groups;
  for (std::size_t group = 0; group < misfit.size(); ++group) {
    if (misfit[group] > 1)
      groups.push_back(fmt::format("{} ({:.2g} times)", context.network.groups[group].name, misfit[group]));
  }
  if (groups.empty()) return;
  context.progress.warn(
      "the misfit is general, so snooping has removed only what stands far out: the standard deviations look too small "
      "in " +
      name_list(groups) + ". Estimate the weights with --vce reml" +
      (run.options.snoop == Snooping::pope ? "" : ", or use --snoop pope"));
}

}  // namespace

void explain_misfits(NetworkRun& run, const Step& step) {
  if (!run.results.converged) return;
  const RunContext& context = run.problem.context();
  const Index dof = run.problem.dof();
  const RunState& state = run.state;
  // Where the a priori scale is in doubt, a point must stand out from the actual misfit.
  const bool studentised = run.options.sigma == SigmaUsed::aposteriori || run.options.snoop == Snooping::pope ||
                           !state.snooping.general_misfit.empty();
  const double sigma0 = dof > 0 ? std::sqrt(step.fit->vtpv / dof) : 1;
  run.results.control = test_control(run.problem, *step.fit, step.values, studentised ? sigma0 : 1, Tested::all);
  const std::vector<ControlTest>& tests = run.results.control;
  // Every test is large beside a blunder or wrong weights. A point is named only if it is the best single explanation.
  double worst = 0;
  for (Index index = 0; index < count_of(context.network.observations) && !tests.empty(); ++index) {
    const Observation& observation = context.network.observations[index];
    if (run.problem.selection().in_use[index] == 0 || observation.to == no_index) continue;
    worst = std::fmax(worst, std::fmax(run.results.per_observation.vector_test[index],
                                       std::pow(run.results.rows.w[observation.row], 2)));
  }
  worst = context.team.maximum_of(worst);
  const bool convicted = !state.snooping.suspect_control.empty();
  const bool stands_out =
      !tests.empty() && tests[0].statistic > 1.001 * worst &&
      (dof < 10 || (step.fit->vtpv - tests[0].statistic) / (dof - tests[0].dof) * tests[0].critical <
                       tests[0].statistic * (studentised ? sigma0 * sigma0 : 1));
  if (convicted) {
    std::vector<std::string> names;
    for (const Index point : state.snooping.suspect_control) names.push_back(context.network.points[point].id);
    context.progress.warn("some observations only contradict fixed points, such as " + name_list(names) +
                          "; they are kept, and strain the result. Correct or free the control");
  }
  if (const std::string text = describe_failed_control(context.network, tests);
      !text.empty() && (convicted || stands_out))
    context.progress.warn(text);
  if (!state.culprits.empty()) context.progress.warn(blame(state));
  warn_of_general_misfit(run);
  suggest_slips(run);
}

}  // namespace trigpoint
