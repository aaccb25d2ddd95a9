#include "adjust/estimated_limits.hpp"

#include <algorithm>

#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

/// From here on t is within half a per cent of the normal limit.
constexpr double nearly_known = 1000;
/// With fewer degrees of freedom no blunder would be large enough; the stated weights are taken to be worth so many.
constexpr double least_test_dof = 3;

}  // namespace

EstimatedLimits::EstimatedLimits(const NetworkRun& run, CriticalValues normal, bool applies)
    : run_(run), normal_(normal), alpha_(2 * normal_tail(normal.row)) {
  if (!applies || !run.estimates()) return;
  const std::vector<Treatment>& treatment = run.state.estimation.pooling.treatment;
  for (Index group = 0; group < count_of(run.problem.context().network.groups); ++group) {
    double dof = HUGE_VAL;
    bool pooled = false;
    for (const Index component : run.problem.covariance().components_of(group)) {
      dof = std::min(dof, run.estimation.dof_of(component));
      pooled = pooled || (!treatment.empty() && treatment[component] != Treatment::plain);
    }
    dof_.push_back(std::max(dof, least_test_dof));
    // A blunder takes |w| towards √dof. Where that is well above the normal limit, the limit can stay.
    const bool masks = !pooled && dof > least_test_dof && dof < 2 * normal.row * normal.row;
    in_use_.push_back({masks ? pope_critical(alpha_ / 2, dof) : normal.row, normal.vector});
  }
  if (run.estimation.nominating()) acquitted_ = run.state.snooping.restored;
  std::sort(acquitted_.begin(), acquitted_.end());
}

CriticalValues EstimatedLimits::of(Index observation) const {
  if (dof_.empty()) return normal_;
  const Network& network = run_.problem.context().network;
  const Index group = network.observations[observation].group;
  if (run_.problem.selection().in_use[observation] != 0) {
    const bool acquitted =
        !acquitted_.empty() && std::ranges::binary_search(acquitted_, network.share.number_of(observation));
    return acquitted ? CriticalValues{HUGE_VAL, HUGE_VAL} : in_use_[group];
  }
  if (dof_[group] > nearly_known) return normal_;
  return {student_critical(alpha_ / 2, dof_[group]), 3 * fisher_critical(alpha_, 3, dof_[group])};
}

}  // namespace trigpoint
