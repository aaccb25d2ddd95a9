#include "vce/component_report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "platform/names.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

bool any_negative(const std::vector<double>& values) {
  return std::any_of(values.begin(), values.end(), [](double value) { return value < 0; });
}

}  // namespace

void warn_about_components(const std::vector<ComponentSpec>& specs, const EstimationState& state,
                           const ComponentPrecision& precision, Progress& progress) {
  const Offset count = count_of(specs);
  const auto warn = [&](const char* text, const auto& applies) {
    std::vector<std::string> names;
    for (Offset i = 0; i < count; ++i) {
      if (applies(i)) names.push_back(specs[i].label);
    }
    if (!names.empty()) progress.warn(text + name_list(names));
  };

  const auto partial = [](const VceStep& step) { return step.rule.ends_with(cut_short) || step.rule == "halved"; };
  if (precision.one_step && std::any_of(state.history.begin(), state.history.end(), partial)) {
    progress.warn(
        "--one-step did not take the estimator's whole step, because that would leave the bounds or the components are "
        "too many; the result is not the classical one-step estimate");
  }
  warn("held, because their observations have next to no redundancy: ",
       [&](Offset i) { return state.status[i] == ComponentStatus::no_redundancy; });
  warn("held at the starting value, because the data cannot separate them from other components: ",
       [&](Offset i) { return state.status[i] == ComponentStatus::inseparable; });
  warn("estimated at the lower bound, since the data show no such error: ",
       [&](Offset i) { return state.status[i] == ComponentStatus::at_bound && !any_negative(state.values); });
  warn("stopped where the covariance would cease to be positive definite; the error model does not suit the data: ",
       [&](Offset i) { return state.status[i] == ComponentStatus::at_bound && any_negative(state.values); });
  warn("estimated below zero, which no instrument can be; the error model should not be used for other data: ",
       [&](Offset i) { return state.values[i] < 0 && specs[i].range != ComponentSpec::Range::any; });

  warn(
      "the standard deviation from each of these ended at over ten times its starting value; unless that was a guess, "
      "check units, fixed points and blunders: ",
      [&](Offset i) {
        return specs[i].start > 0 && specs[i].to_variance(state.values[i] / specs[i].start) > suspicious_growth;
      });

  const auto sd = [&](Index i) { return std::sqrt(precision.covariance(i, i, true)); };
  const auto weak = [&](Index i) { return 2 * sd(i) > std::abs(state.values[i]); };
  std::vector<std::string> pairs;
  for (const ComponentPrecision::Correlated& set : precision.sets) {
    for (const Index i : set.members) {
      for (const Index j : set.members) {
        const double correlation = precision.covariance(i, j, true) / (sd(i) * sd(j));
        if (j <= i || !(std::abs(correlation) > barely_separable) || !(weak(i) || weak(j))) continue;
        pairs.push_back(fmt::format("{} and {} are barely separable (correlation {:.3f})", specs[i].label,
                                    specs[j].label, correlation));
      }
    }
  }
  if (!pairs.empty()) progress.warn(name_list(pairs, 5, "; ") + ": hold one of them, or add observations");
}

std::string describe_unsettled(const std::vector<ComponentSpec>& specs, const EstimationState& state) {
  const std::vector<double>& before = state.history[std::max(count_of(state.history) - 2, 0)].values;
  std::vector<std::pair<double, std::string>> changes;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const double from = state.history.size() > 1 ? before[i] : specs[i].start;
    const double size = std::max(std::abs(from), std::abs(state.values[i]));
    if (from == state.values[i]) continue;
    changes.emplace_back(-std::abs(state.values[i] - from) / size,
                         fmt::format("{} ({:.6g} to {:.6g})", specs[i].label, from, state.values[i]));
  }
  std::sort(changes.begin(), changes.end());
  std::vector<std::string> names;
  names.reserve(changes.size());
  for (const auto& change : changes) names.push_back(change.second);
  return fmt::format("the variance components did not converge in {} steps; still changing: {}{}", state.steps,
                     name_list(names, 5),
                     std::any_of(state.history.begin(), state.history.end(),
                                 [](const VceStep& step) { return any_negative(step.values); })
                         ? ". Try without --allow-negative"
                         : "");
}

}  // namespace trigpoint
