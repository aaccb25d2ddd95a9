#include "vce/estimation.hpp"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <utility>

#include "vce/bounded_step.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

bool uses_second_traces(Estimator estimator) {
  return estimator == Estimator::helmert || estimator == Estimator::minque || estimator == Estimator::lmvquie;
}

bool undetermined(ComponentStatus status) {
  return status == ComponentStatus::no_redundancy || status == ComponentStatus::inseparable;
}

}  // namespace

bool is_consistent(const EstimationState& state) {
  const PoolingState& pooling = state.pooling;
  const std::size_t count = state.values.size();
  const std::size_t sorted = pooling.phase == PoolingPhase::sorting && pooling.treatment.empty() ? 0 : count;
  const std::size_t remembered = state.acceleration.logs.size();
  return pooling.treatment.size() == sorted && pooling.pool.size() == sorted && pooling.dof.size() == sorted &&
         pooling.centre.size() == sorted && state.acceleration.steps.size() == remembered &&
         remembered % std::max<std::size_t>(count, 1) == 0;
}

Estimation::Estimation(const Problem& problem, Likelihood& solver, const EstimationSettings& settings,
                       const Index& rows, EstimationState& state)
    : problem_(problem), solver_(solver), settings_(settings), rows_(rows), state_(state) {
  // Release 0.1.0 used probes on several ranks whatever was asked for, and its checkpoints say so.
  if (settings_.traces == Traces::exact && !state_.warming_up && state_.probes > 0) end_warm_up();
}

Estimation Estimation::with(Likelihood& stand_in) const {
  EstimationSettings settings = settings_;
  settings.estimator = Estimator::reml;
  return {problem_, stand_in, settings, rows_, state_};
}

bool Estimation::repays_warm_up() const {
  const bool inverts_selectively = settings_.solver != Solver::dense;
  return settings_.traces == Traces::exact && settings_.estimator == Estimator::reml && !settings_.one_step &&
         inverts_selectively && rows_ >= warm_up_rows && count_of(specs()) < least_local_groups &&
         solver_.size().flops >= warm_up_flops_per_row * rows_;
}

void Estimation::start_near(std::vector<double> values) {
  if (state_.warming_up) end_warm_up();
  state_.values = std::move(values);
}

void Estimation::start() {
  state_ = {};
  evidence_.clear();
  rival_ = missing;
  foreseen_ = {};
  neighbourhoods_.reset();
  for (const ComponentSpec& component : problem_.covariance.components()) state_.values.push_back(component.start);
  state_.warming_up = repays_warm_up();
  if (settings_.traces == Traces::stochastic) state_.probes = settings_.probes > 0 ? settings_.probes : default_probes;
  if (state_.warming_up) state_.probes = warm_up_probes;
  restart();
}

void Estimation::restart() {
  state_.status.clear();
  for (const ComponentSpec& component : problem_.covariance.components()) {
    const bool estimated = component.estimate && settings_.estimator != Estimator::none;
    state_.status.push_back(estimated ? ComponentStatus::no_redundancy : ComponentStatus::held);
  }

  forget_last_step();
  state_.change = missing;
  state_.steps = state_.stalls = 0;
  state_.searched = false;
  state_.pooling.phase = PoolingPhase::sorting;
}

void Estimation::forget_last_step() {
  state_.previous_values.clear();
  state_.previous_gradient.clear();
  state_.acceleration = {};
}

/// The share by which the values are still wrong after a step, roughly. Lone factors take one step from anywhere if
/// they move alike, so their error comes from how differently those move that S correlates.
double Estimation::expected_error(const Proposal& proposal) const {
  const auto is_lone = [&](Index i) { return spec(i).alone && spec(i).degree == 1 && state_.values[i] > 0; };
  if (!proposal.whole || std::isnan(proposal.length) || !std::ranges::all_of(moving_, is_lone)) return proposal.change;
  const auto move_of = [&](Offset k) { return std::log(proposal.target[moving_[k]] / state_.values[moving_[k]]); };
  const Offset size = count_of(moving_);
  double largest = 0;
  for (Offset i = 0; i < size; ++i) {
    double sum = 0;
    for (Offset j = 0; j < size; ++j) {
      sum += std::abs(information_[i * size + j] * (move_of(i) - move_of(j))) /
             std::sqrt(information_[i * (size + 1)] * information_[j * (size + 1)]);
    }
    largest = std::max(largest, sum);
  }
  return std::min(largest, proposal.change);
}

void Estimation::end_warm_up() {
  state_.warming_up = false;
  state_.probes = 0;
  state_.previous_gradient.clear();
  state_.acceleration = {};
}

/// A prior keeps its component positive.
ComponentSpec::Range Estimation::range_of(Index component) const {
  return state_.pooling.dof[component] > 0 ? Range::positive : spec(component).range;
}

/// The bound of a component that must stay positive. A single step may go as low as its formula says.
double Estimation::least_positive(Index component, double sd) const {
  const bool free = settings_.one_step || state_.pooling.dof[component] > 0;
  return std::max(free ? 0 : negligible_of_sd * sd, negligible_of_start * spec(component).start);
}

double Estimation::prior_information(Index component) const {
  const double strength = state_.pooling.dof[component];
  return strength > 0 ? strength * std::pow(spec(component).degree / state_.values[component], 2) : 0;
}

double Estimation::objective(const Fit& fit) const {
  return fit.log_likelihood(dof()) + log_prior(specs(), state_.values, state_.pooling);
}

double Estimation::dof_of(Index component) const {
  const bool known =
      evidence_.empty() || state_.status[component] == ComponentStatus::held ||
      (state_.pooling.treatment[component] == Treatment::unchecked && state_.pooling.dof[component] == 0);
  return known ? HUGE_VAL : evidence_[component].carrying + state_.pooling.dof[component];
}

double Estimation::gradient(Index component) const { return moments_.quadratic[component] - moments_.trace[component]; }

/// q/t, or 1 where that says nothing about the component's size.
double Estimation::ratio(Index component) const {
  const bool scalable = spec(component).range != Range::any && moments_.trace[component] > 0;
  return scalable ? std::max(moments_.quadratic[component] / moments_.trace[component], 0.0) : 1;
}

/// Whether some component's observations are so heavy that they have almost no redundancy. Scaling then barely moves
/// it, and differences of its trace are rounding noise.
bool Estimation::starved() const {
  return std::any_of(moving_.begin(), moving_.end(), [&](Index i) {
    return spec(i).range != Range::any && moments_.trace[i] < starved_redundancy * moments_.capacity[i];
  });
}

bool Estimation::scales_only() const {
  if (!is_scaling(settings_.estimator)) return false;
  if (state_.steps >= most_scaling_steps || (starved() && !settings_.one_step)) return false;
  return std::all_of(moving_.begin(), moving_.end(), [&](Index i) {
    return spec(i).range != Range::any && state_.values[i] > negligible_of_start * spec(i).start && ratio(i) > 0;
  });
}

/// Scoring overshoots from far off, the more so where σ rather than σ² is linear in the component.
bool Estimation::far_off() const {
  if (settings_.one_step || state_.steps >= most_far_steps) return false;
  return std::any_of(moving_.begin(), moving_.end(), [&](Index i) {
    const double limit = spec(i).degree > 1 ? far_deviation_ratio : far_variance_ratio;
    return state_.values[i] > 0 && (ratio(i) > limit || ratio(i) < 1 / limit);
  });
}

Information Estimation::information_kind(bool final) const {
  // With probes at hand, S costs no more than the average information, and steers better from far off.
  if (state_.warming_up) return Information::stochastic;
  const bool stochastic = settings_.traces == Traces::stochastic;
  if (starved() && !stochastic) return Information::average;
  const bool cheap = 1.0 * problem_.design.unknowns() * count_of(moving_) <= cheap_exact_work;
  const bool few_residuals = dof() < least_residuals_per_component * count_of(moving_);
  if (!uses_second_traces(settings_.estimator) && !((final || few_residuals) && cheap)) return Information::average;
  return stochastic ? Information::stochastic : Information::exact;
}

void Estimation::measure() {
  gather_evidence();
  moving_.clear();
  formed_.reset();
  for (Index i = 0; i < count_of(state_.values); ++i) {
    ComponentStatus& status = state_.status[i];
    const bool redundant = spec(i).range == Range::any || moments_.trace[i] > least_trace * moments_.capacity[i];
    const bool checked = redundant && state_.pooling.treatment[i] != Treatment::unchecked;
    if (state_.pooling.treatment[i] == Treatment::unchecked) status = ComponentStatus::no_redundancy;
    if (status == ComponentStatus::no_redundancy && checked) status = ComponentStatus::inseparable;
    if (status != ComponentStatus::held && status != ComponentStatus::no_redundancy) {
      moving_.push_back(i);
    }
  }
  separate_groups();
}

void Estimation::form_information(Information kind) {
  if (formed_ == kind) return;
  formed_ = kind;
  if (moving_.empty()) return information_.clear();
  const double redundancy = std::max(dof(), 1);
  const int wanted =
      state_.warming_up ? 1 : 1 + static_cast<int>(redundancy_for_information * (count_of(moving_) / redundancy));
  information_ =
      solver_.information(settings_.estimator, kind, moving_, {std::min(wanted, state_.probes), settings_.seed});
  const Offset size = count_of(moving_);
  // The average information is S·q/t for a lone component. Undoing that makes far steps as good as MINQUE's.
  std::vector<double> scale(size, 1);
  for (Offset i = 0; i < size && kind == Information::average; ++i) {
    // Where Vᵢ is indefinite, q can be near zero by chance. S itself stays below about t/θ.
    const Index component = moving_[i];
    const double most =
        spec(component).degree * moments_.trace[component] / state_.values[component] / information_[i * size + i];
    scale[i] = std::sqrt(std::min(1 / ratio(component), most > 1 && std::isfinite(most) ? most : 1));
  }
  for (Offset i = 0; i < size; ++i) {
    for (Offset j = 0; j < size; ++j) information_[i * size + j] *= scale[i] * scale[j];
    // Residuals that are all zero give no average information; this is S for one observation.
    double& diagonal = information_[i * size + i];
    diagonal = std::fmax(diagonal, 0) + prior_information(moving_[i]);
    if (!(diagonal > 0)) diagonal = std::pow(moments_.trace[moving_[i]], 2);
  }
}

/// Takes out of the step each doubtful component whose column of S is a combination of those before it.
void Estimation::find_inseparable() {
  const auto doubtful = [&](Index i) { return undetermined(state_.status[i]); };
  if (std::none_of(moving_.begin(), moving_.end(), doubtful)) return;
  form_information(information_kind(false));
  const Offset size = count_of(moving_);
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(), [&](int k) { return !doubtful(moving_[k]); });

  std::vector<double> rest = information_;
  std::vector<int> kept;
  for (const int k : order) {
    const double pivot = rest[k * size + k];
    const bool separable = pivot > least_separation * information_[k * size + k];
    if (information_[k * size + k] == 0) state_.status[moving_[k]] = ComponentStatus::no_redundancy;
    if (!separable && doubtful(moving_[k])) continue;
    if (doubtful(moving_[k])) state_.status[moving_[k]] = ComponentStatus::estimated;
    kept.push_back(k);
    const std::vector<double> row(rest.begin() + k * size, rest.begin() + (k + 1) * size);
    for (Offset i = 0; i < size && separable; ++i) {
      for (Offset j = 0; j < size; ++j) rest[i * size + j] -= row[i] / pivot * row[j];
    }
  }
  std::sort(kept.begin(), kept.end());
  keep_moving(kept);
}

/// Narrows the step to the components at these places of `moving_`.
void Estimation::keep_moving(std::vector<int> places) {
  if (formed_) information_ = submatrix(information_, count_of(moving_), places);
  for (int& k : places) k = moving_[k];
  moving_ = places;
}

/// θ·q/t, in the variance.
Estimation::Proposal Estimation::scaling_step() const {
  Proposal proposal{scales_only() ? std::string(name_of(settings_.estimator)) : "foerstner", state_.values};
  for (const Index i : moving_) {
    if (!(state_.values[i] > 0)) continue;
    const double factor =
        spec(i).from_variance(ratio(i) > 0 ? std::max(ratio(i), least_scaling) : scaling_without_residuals);
    proposal.target[i] = std::max(state_.values[i] * factor, negligible_of_start * spec(i).start);
    proposal.change = std::max(proposal.change, std::abs(factor - 1));
    proposal.whole = proposal.whole && ratio(i) >= least_scaling;
  }
  return proposal;
}

/// θ + S⁻¹(q − t), within the bounds.
Estimation::Proposal Estimation::scoring_step() {
  const Information kind = information_kind(false);
  form_information(kind);
  const Offset size = count_of(moving_);
  std::vector<double> gradients;
  std::vector<double> lower;
  std::vector<double> sd;
  for (Offset k = 0; k < size; ++k) {
    const ComponentSpec& component = spec(moving_[k]);
    const double value = state_.values[moving_[k]];
    gradients.push_back(gradient(moving_[k]));
    sd.push_back(std::sqrt(2 / information_[k * size + k]));
    double least = component.range == Range::non_negative && !settings_.allow_negative ? 0 : -HUGE_VAL;
    if (range_of(moving_[k]) == Range::positive) least = least_positive(moving_[k], sd[k]);
    lower.push_back(std::min(least - value, 0.0));
  }
  BoundedStep result = bounded_step(information_, gradients, lower);
  // A jump to almost zero is usually an overshoot, and would leave N ill-conditioned. Go down by stages.
  std::vector<double> staged = lower;
  for (Offset k = 0; k < size; ++k) {
    const double value = state_.values[moving_[k]];
    const bool far_above = value > clear_of_bound * sd[k] && !settings_.one_step;
    if (result.at_bound[k] && (range_of(moving_[k]) == Range::positive || far_above))
      staged[k] = std::max(lower[k], -longest_descent * value);
  }
  if (staged != lower) result = bounded_step(information_, gradients, staged);

  const Estimator rule = uses_second_traces(settings_.estimator) ? settings_.estimator : Estimator::minque;
  Proposal proposal{kind == Information::average ? "average information" : std::string(name_of(rule)), state_.values};
  proposal.length = inner_product(size, result.step.data(), gradients.data()) / 2;
  for (Offset k = 0; k < size; ++k) {
    const Index i = moving_[k];
    proposal.target[i] += result.step[k];
    proposal.change = std::max(proposal.change, std::abs(result.step[k]) / std::max(std::abs(state_.values[i]), sd[k]));
    proposal.whole = proposal.whole && !result.at_bound[k];
    state_.status[i] = result.at_bound[k] ? ComponentStatus::at_bound : ComponentStatus::estimated;
  }
  return proposal;
}

/// Takes the step and returns true, if that may end a comparison.
bool Estimation::foresee(const Proposal& proposal, const Fit& fit) {
  if (std::isnan(rival_) || std::isnan(proposal.length) || state_.warming_up) return false;
  Foreseen outcome;
  const Offset size = count_of(moving_);
  const auto step_of = [&](Offset k) { return proposal.target[moving_[k]] - state_.values[moving_[k]]; };
  for (Offset i = 0; i < size; ++i) {
    double curved = 0;
    for (Offset j = 0; j < size; ++j) curved += information_[i * size + j] * step_of(j);
    outcome.gain += step_of(i) * (gradient(moving_[i]) / 2 - curved / 4);
    outcome.vtpv += step_of(i) * (curved - moments_.quadratic[moving_[i]]);
  }
  const double deficit = rival_ - fit.log_likelihood(dof()) - outcome.gain;
  if (!(std::abs(outcome.gain) < std::max(foreseeable_gain, foreseeable_share * deficit))) return false;
  foreseen_ = outcome;
  state_.values = proposal.target;
  return true;
}

bool Estimation::settles(const Proposal& proposal, const Fit& fit) {
  if (state_.warming_up || settings_.one_step) return false;
  // Steps without a length may shrink unevenly, and count as noise only where N is ill-conditioned enough to cause it.
  const double rounding = std::min(trace_rounding / fit.conditioning, std::sqrt(stalling_length));
  const bool slight = std::isnan(proposal.length) ? proposal.change < rounding : proposal.length < stalling_length;
  if (slight && proposal.change >= state_.change) ++state_.stalls;
  return proposal.change <= settings_.tolerance || (state_.stalls >= most_stalls && slight);
}

void Estimation::record(const Fit& fit, const std::string& rule, double change) {
  state_.history.push_back({rule, state_.probes > 0, fit.log_likelihood(dof()), change, state_.values});
  ++state_.steps;
}

bool Estimation::step(const Fit& fit) {
  nominating_ = false;
  if (retreat(fit)) return false;
  const bool many_dear_steps = count_of(specs()) >= least_local_groups && rows_ >= warm_up_rows;
  const bool rehearses = many_dear_steps && settings_.traces == Traces::exact && !settings_.one_step && !rehearsal_;
  return rehearses ? step_and_rehearse(fit) : take_step(fit);
}

bool Estimation::take_step(const Fit& fit) {
  assert(fit.conditioning > 0 && state_.values.size() == specs().size());
  measure();
  find_inseparable();
  if (settings_.one_step && state_.steps > 0) return true;
  if (state_.pooling.phase != PoolingPhase::done) {
    pooling_step(fit);
    return false;
  }
  if (shorten(fit)) return false;
  Proposal proposal = scales_only() || far_off() ? scaling_step() : scoring_step();
  const std::vector<double> wanted = proposal.target;
  while (!keep_positive_definite(proposal.target)) proposal = scoring_step();
  proposal.whole = proposal.whole && proposal.target == wanted;
  if (!separate_.empty()) step_groups(proposal);
  hold_unchecked(proposal);
  if (settings_.one_step && !proposal.whole) proposal.rule += cut_short;

  if (foresee(proposal, fit)) return true;
  if (settles(proposal, fit)) {
    if (!state_.searched && find_higher_maximum(fit)) return false;
    if (!needs_more_probes()) {
      state_.change = proposal.change;
      return true;
    }
    state_.probes *= 2;
    state_.stalls = 0;
    forget_last_step();
    return false;
  }
  const bool warmed_up = state_.warming_up && expected_error(proposal) < warmed_up_change;
  extrapolate(proposal);
  state_.previous_log_likelihood = objective(fit);
  state_.previous_values = std::exchange(state_.values, proposal.target);
  state_.previous_gradient.clear();
  for (Index i = 0; i < count_of(state_.values) && proposal.length < 1; ++i)
    state_.previous_gradient.push_back(gradient(i));
  state_.change = proposal.change;
  record(fit, proposal.rule, proposal.change);
  if (warmed_up) end_warm_up();
  return false;
}

}  // namespace trigpoint
