#include "adjust/estimate_results.hpp"

#include "adjust/component_intervals.hpp"
#include "adjust/point_intervals.hpp"
#include "vce/component_report.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

/// An estimate replaces the prior that went into it, and is the next job's prior only if the user asks.
void pass_on_priors(const NetworkRun& run, Results& results) {
  for (Index group = 0; group < count_of(results.groups); ++group) {
    std::vector<Term>& terms = results.groups[group].terms;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const Component& component = results.components[run.problem.covariance().components_of(group)[k]];
      if (component.status == ComponentStatus::held) continue;
      terms[k].dof = run.options.write_priors && component.dof > 0 ? component.dof : 0;
    }
  }
}

}  // namespace

void report_precision(const Estimation& estimation, const ComponentPrecision& precision, Results& results,
                      Progress& progress) {
  const EstimationState& state = estimation.state();
  const std::vector<ComponentSpec>& specs = estimation.specs();
  for (Index i = 0; i < count_of(specs); ++i) {
    Component& component = results.components[i];
    component.redundancy = precision.evidence[i].redundancy;
    component.monte_carlo_sd = precision.monte_carlo_sd[i];
    component.pooled = state.pooling.pool[i] != no_index;
    component.prior_dof = state.pooling.dof[i];
    if (component.prior_dof > 0) component.prior_value = state.pooling.centre[i];
    if (component.status != ComponentStatus::estimated) continue;
    component.sd = std::sqrt(precision.covariance(i, i));
    if (component.value > 0 && specs[i].range != ComponentSpec::Range::any) {
      component.dof = 2 * std::pow(component.value / component.sd / specs[i].degree, 2);
    }
  }
  if (count_of(specs) <= most_tabulated_components) results.component_covariance = precision.covariance_matrix();
  const bool only_groups = precision.by_group && precision.sets[0].members.empty();
  results.information = only_groups ? "by group" : name_of(precision.information);
  warn_about_components(specs, state, precision, progress);
}

void report_estimates(NetworkRun& run, Estimation& estimation, bool brief) {
  Results& results = run.results;
  const EstimationState& state = run.state.estimation;
  const bool estimated = run.estimates() && results.converged;
  results.groups = run.problem.covariance().groups_with(state.values);
  results.components = run.problem.covariance().descriptions();
  results.history = state.history;
  results.probes = state.probes;
  for (std::size_t i = 0; i < state.values.size(); ++i) {
    results.components[i].value = state.values[i];
    results.components[i].status = state.history.empty() && !estimated ? ComponentStatus::held : state.status[i];
  }
  if (!estimated) return;
  const ComponentPrecision precision = estimation.precision();
  report_precision(estimation, precision, results, run.problem.context().progress);
  pass_on_priors(run, results);
  if (brief) return;
  report_point_factors(run, precision);
  const auto intervals = component_intervals(estimation, precision, run.options.confidence, run.options.allow_negative);
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    results.components[i].lower = intervals[i][0];
    results.components[i].upper = intervals[i][1];
  }
}

}  // namespace trigpoint
