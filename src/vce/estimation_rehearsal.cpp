// Steps on a cheap stand-in for a large network of vectors: the first ones, and most of the dozens that thousands of
// groups take.
#include <algorithm>
#include <utility>

#include "lsq/one_axis.hpp"
#include "vce/estimation.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

constexpr std::string_view rehearsed = ", and on one axis";

}  // namespace

void Estimation::rehearse_start() {
  if (!state_.warming_up || !state_.history.empty()) return;
  const std::unique_ptr<OneAxisLikelihood> stand_in = make_one_axis_likelihood(problem_, problem_.design.misclosure);
  if (!stand_in) return;
  EstimationSettings settings = settings_;
  settings.pool = Pooling::none;
  EstimationState own{.values = state_.values, .status = state_.status, .warming_up = true, .searched = true};
  Estimation rehearsal(problem_, *stand_in, settings, rows_, own);
  while (!(own.change < linear_change)) {
    const Fit& rough = stand_in->fit(own.values);
    if (rough.conditioning == 0 || own.steps == most_rehearsed_steps) return;
    if (rehearsal.step(rough)) break;
    for (Index i = 0; i < count_of(own.values); ++i) {
      if (own.status[i] != ComponentStatus::held && !(rehearsal.evidence_[i].rows >= least_rehearsed_rows)) return;
    }
  }
  start_near(std::move(own.values));
}

bool Estimation::step_and_rehearse(const Fit& fit) {
  // Acceleration then remembers whole rounds of a step and its rehearsal.
  const bool in_rounds = !state_.history.empty() && state_.history.back().rule.ends_with(rehearsed);
  AccelerationMemory rounds = in_rounds ? std::exchange(state_.acceleration, {}) : AccelerationMemory{};
  const std::vector<double> fitted = state_.values;
  const std::vector<double> priors = state_.pooling.dof;
  if (take_step(fit)) return true;
  if (state_.steps > most_rehearsed_steps || !rehearse(fit, fitted)) return false;
  state_.previous_gradient.clear();
  state_.acceleration = std::move(rounds);
  if (state_.pooling.phase != PoolingPhase::done || state_.pooling.dof != priors) {
    forget_last_step();
  } else {
    Proposal round{"", state_.values};
    state_.values = fitted;
    extrapolate(round);
    state_.values = std::move(round.target);
  }
  state_.history.back().values = state_.values;
  state_.history.back().rule += rehearsed;
  return false;
}

/// Goes on from the step that was just taken, whose fit was at `fitted`. Returns false if it cannot.
bool Estimation::rehearse(const Fit& fit, std::span<const double> fitted) {
  const std::unique_ptr<OneAxisLikelihood> stand_in = make_one_axis_likelihood(problem_, fit.residual);
  const double mismatch = stand_in ? stand_in->anchor(fitted, solver_.moments(settings_.estimator, {})) : missing;
  if (std::isnan(mismatch)) return false;
  EstimationSettings settings = settings_;
  settings.tolerance = std::max(settings_.tolerance, mismatch * std::min(state_.change, 1.0)) / 2;
  EstimationState own{.values = state_.values, .status = state_.status, .searched = true, .pooling = state_.pooling};
  Estimation rehearsal(problem_, *stand_in, settings, rows_, own);
  rehearsal.rehearsal_ = true;
  while (own.steps < most_local_steps) {
    const Fit& rough = stand_in->fit(own.values);
    if (rough.conditioning == 0) return false;
    if (own.history.size() > 1) own.history.erase(own.history.begin());
    const std::optional<EstimationState> before =
        own.pooling.phase == PoolingPhase::common ? std::optional(own) : std::nullopt;
    if (rehearsal.step(rough)) break;
    if (!before || !rehearsal.nominating()) continue;
    own = *before;  // blunders are sought at the common factors, which needs an exact fit
    break;
  }
  state_.values = std::move(own.values);
  state_.pooling = std::move(own.pooling);
  return true;
}

}  // namespace trigpoint
