// Keeps the steps of an estimation where Σ is positive definite and the likelihood grows.
#include <algorithm>

#include "vce/estimation.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {

/// Where a negative component has led to the edge of positive definiteness, the components there can still grow or
/// shrink together. Returns false if that gains nothing.
bool Estimation::slide_along_edge(std::span<const double> offending, std::vector<double>& target) const {
  double quadratic = 0;
  double trace = 0;
  bool negative = false;
  for (const Index i : moving_) {
    if (offending[i] == 0) continue;
    quadratic += state_.values[i] * moments_.quadratic[i] / spec(i).degree;
    trace += state_.values[i] * moments_.trace[i] / spec(i).degree;
    negative = negative || state_.values[i] < 0;
  }
  if (!negative || !(quadratic > 0 && trace > not_worth_a_step) || std::abs(quadratic / trace - 1) < not_worth_a_step)
    return false;
  for (const Index i : moving_) {
    target[i] = state_.values[i] * (offending[i] != 0 ? spec(i).from_variance(quadratic / trace) : 1);
  }
  return true;
}

/// Halves the step until Σ is positive definite. Returns false if some components have no room left: they are then
/// pinned for this step, and the others need a new one.
bool Estimation::keep_positive_definite(std::vector<double>& target) {
  if (std::all_of(moving_.begin(), moving_.end(), [&](Index i) { return spec(i).range == Range::positive; }))
    return true;
  for (int halvings = 0;; ++halvings) {
    std::vector<double> offending = offending_components(problem_.design, problem_.covariance, target);
    problem_.team.maximum(offending);
    bool offended = false;
    bool exhausted = halvings >= most_halvings;
    for (const Index i : moving_) {
      if (offending[i] == 0) continue;
      offended = true;
      const bool vanished = std::abs(state_.values[i]) < negligible_of_start * std::abs(spec(i).start);
      const bool overweighted =
          spec(i).range != Range::any && moments_.trace[i] < negligible_of_sd * moments_.capacity[i];
      exhausted = exhausted || (state_.values[i] != 0 && (vanished || overweighted));
    }
    if (!offended) return true;
    if (exhausted && slide_along_edge(offending, target)) return true;
    if (exhausted) {
      std::vector<int> kept;
      for (int k = 0; k < count_of(moving_); ++k) {
        if (offending[moving_[k]] == 0) kept.push_back(k);
        if (offending[moving_[k]] != 0) state_.status[moving_[k]] = ComponentStatus::at_bound;
      }
      keep_moving(kept);
      return false;
    }
    for (const Index i : moving_) target[i] = (state_.values[i] + target[i]) / 2;
  }
}

/// Goes half way back if the last step lowered the likelihood.
bool Estimation::retreat(const Fit& fit) {
  if (state_.previous_values.empty()) return false;
  // Probes move the fixed point off the maximum, by about half a unit per component.
  const double slack = likelihood_slack + likelihood_slack_per_row * rows_ +
                       (state_.history.back().stochastic ? count_of(state_.values) + 2 : 0);
  if (fit.conditioning > 0 && (settings_.one_step || objective(fit) > state_.previous_log_likelihood - slack))
    return false;
  for (std::size_t i = 0; i < state_.values.size(); ++i) {
    const double from = state_.previous_values[i];
    const double to = state_.values[i];
    const bool leap = from > 0 && to > leap_factor * from;
    state_.values[i] = leap ? std::sqrt(from * to) : (from + to) / 2;
  }
  state_.previous_gradient.clear();
  state_.acceleration = {};
  state_.change /= 2;
  record(fit, "halved", state_.change);
  if (state_.change < not_worth_a_step && fit.conditioning > 0) state_.previous_values.clear();
  return true;
}

/// With little redundancy, scoring can swing about the estimate. This goes to where the slope along the last step
/// changed its sign.
bool Estimation::shorten(const Fit& fit) {
  if (state_.previous_gradient.empty()) return false;
  double before = 0;
  double after = 0;
  for (Index i = 0; i < count_of(state_.values); ++i) {
    before += (state_.values[i] - state_.previous_values[i]) * state_.previous_gradient[i];
    after += (state_.values[i] - state_.previous_values[i]) * gradient(i);
  }
  if (before < least_slope || after > -swinging_slope * before) return false;
  for (std::size_t i = 0; i < state_.values.size(); ++i) {
    state_.values[i] = std::lerp(state_.previous_values[i], state_.values[i], before / (before - after));
  }
  state_.previous_gradient.clear();
  record(fit, "shortened", state_.change);
  return true;
}

}  // namespace trigpoint
