#include "adjust/convergence.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "adjust/diagnosis.hpp"
#include "adjust/regularity.hpp"
#include "adjust/search/descent.hpp"
#include "adjust/search/rescue.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

/// Statistics can use a linearised solution once it moves no point by more than the first, until it does by the
/// second. Metres.
constexpr double settling_shift = 0.01;
constexpr double unsettling_shift = 1;
/// A variance factor beyond this may come from the linearisation or from gross blunders.
constexpr double plausible_factor = 100;

/// A step that turns a sight by some angle leaves an error of that angle times the residuals, which are far shorter
/// than this. Metres.
constexpr double longest_residual = 10;

/// The largest angle by which a correction turns or stretches the line of a scalar observation, seen from above.
double largest_turn(const NetworkProblem& problem, const Fit& fit) {
  const Network& network = problem.context().network;
  const Buffer<Vec3>& before = problem.coordinates().positions;
  Coordinates after = problem.coordinates();
  problem.unknowns().apply(fit.correction, 1, after);
  const auto line_of = [](const Buffer<Vec3>& positions, Index from, Index to) {
    Vec3 line = positions[to] - positions[from];
    for (double& part : line) part = std::isnan(part) ? 0 : part;
    return line;
  };
  const Index count = count_of(network.observations);
  const std::vector<double> own = max_in_parallel({count, count}, 1, [&](Index begin, Index end, auto square) {
    for (Index index = begin; index < end; ++index) {
      const Observation& observation = network.observations[index];
      if (is_linear(network.frame, observation.type) || problem.selection().in_use[index] == 0) continue;
      for (const Index target : {observation.to, observation.third}) {
        if (target == no_index) continue;
        const Vec3 line = line_of(before, observation.from, target);
        const Vec3 change = line_of(after.positions, observation.from, target) - line;
        const double rise = dot(line, up_at(network, before[observation.from]));
        square[0] = std::max(square[0], dot(change, change) / std::abs(dot(line, line) - rise * rise));
      }
    }
  });
  return std::sqrt(problem.context().team.maximum_of(own[0]));
}

class Converging : public Stage {
 public:
  explicit Converging(NetworkRun& run) : run_(run), problem_(run.problem), state_(run.state) {}

  void before_fit() override {
    if (!linearised_) problem_.linearise();
    linearised_ = true;
    if (state_.iterations > 0) problem_.update_datum();
    run_.group_vtpv.clear();
  }

  Verdict examine(Step& step) override {
    ++state_.iterations;
    shift_ = largest_shift(problem_.unknowns(), *step.fit);
    // Where the curvature that Gauss-Newton neglects outweighs what it keeps, its step is long even at the minimum.
    stationary_ = state_.at_minimum && step.fit->explained < misfit_noise(step.fit->misfit) &&
                  (problem_.datum().defect() == 0 || shift_ < settling_shift);
    state_.settled =
        stationary_ || problem_.unknowns().linear() || shift_ < (state_.settled ? unsettling_shift : settling_shift);
    // The first steps of a large estimation are rough anyway, and need not wait for the last centimetre.
    const bool only_estimates =
        run_.estimates() && run_.options.snoop == Snooping::none && run_.options.robust == Robust::none;
    const bool may_start = only_estimates ? problem_.active_rows() >= warm_up_rows && !run_.options.one_step
                                          : state_.estimation.warming_up && state_.iterations == 1;
    final_ = state_.settled && is_final(*step.fit);
    const bool roughly = may_start && shift_ < unsettling_shift && step.fit->vtpv < plausible_factor * problem_.dof();
    if (!state_.settled && !roughly) return Verdict::urgent;
    return final_ ? Verdict::content : Verdict::busy;
  }

  std::string review(const Step& step) override {
    const bool only_coordinates = step.discontent == (final_ ? 0 : 1);
    if (only_coordinates) ++state_.iterations_in_a_row;
    report(*step.fit);
    if (state_.iterations_in_a_row < run_.options.max_iterations) return {};
    return state_.culprits.empty() ? describe_moving_points(problem_, step.fit->correction) : blame(state_);
  }

  /// Takes the Gauss-Newton step if it keeps half of its promise, and otherwise turns to slower means.
  void advance(const Step& step) override {
    const Fit& fit = *step.fit;
    if (stationary_) return;
    // Linear equations are as good where they stand, until the weights come to rest.
    if (problem_.unknowns().linear() && step.components == Closeness::far && state_.iterations > 1) return;
    const bool was_at_minimum = std::exchange(state_.at_minimum, false);
    const double noise = misfit_noise(fit.misfit);
    // From a minimum, a step that promises nothing only moves a free network into its datum.
    const bool safe = problem_.unknowns().linear() || (fit.explained < noise && (was_at_minimum || state_.settled));
    linearised_ = !safe;
    if (safe) return problem_.unknowns().apply(fit.correction, 1, state_.coordinates);
    const double gain = try_step(run_, fit);
    if (keeps_promise(fit, gain)) return;
    if (!state_.searched) return search_solution(run_, step.values);
    descend(run_, step.values);
    // A step that promises much from a true minimum runs along a direction in which the equations have no slope there.
    if (was_at_minimum && state_.at_minimum && !state_.settled && !(gain > 0)) {
      give_up_points(run_, points_without_slope(problem_, fit.correction));
    }
  }

 private:
  [[nodiscard]] bool is_final(const Fit& fit) const {
    if (stationary_) return true;
    // Only rounding can spoil the one solution of a linear problem.
    const double shift = shift_ * (problem_.unknowns().linear() ? std::min(1e-15 / fit.conditioning, 1.0) : 1);
    const double tolerance = run_.options.tolerance;
    if (shift <= tolerance) return true;
    if (!(shift < 100 * tolerance)) return false;
    // A weak network wanders within a hundred-thousandth of its standard deviations.
    if (fit.explained < 1e-10) return true;
    // Where a step is dear, it is not taken only to show that it is short.
    const Unknowns& unknowns = problem_.unknowns();
    return problem_.active_rows() >= warm_up_rows && !unknowns.linear() && unknowns.movements().empty() &&
           largest_turn(problem_, fit) * longest_residual <= tolerance;
  }

  void report(const Fit& fit) const {
    std::string text = fmt::format("step {}: largest shift {:.2g} m", state_.iterations, shift_);
    if (problem_.dof() > 0) text += fmt::format(", sigma0 {:.5g}", std::sqrt(fit.vtpv / problem_.dof()));
    const double change = state_.estimation.change;
    double remaining = shift_ / run_.options.tolerance;
    if (run_.estimates()) remaining = (std::isnan(change) ? 10 : change) / run_.options.vce_tolerance;
    if (!std::isnan(change)) text += fmt::format(", components change by {:.2g}", change);
    if (!state_.snooping.removed.empty()) text += fmt::format(", {} blunders removed", state_.snooping.removed.size());
    problem_.context().progress.step(text, std::clamp(0.9 - 0.1 * std::log10(remaining + 1), 0.15, 0.9));
  }

  NetworkRun& run_;
  NetworkProblem& problem_;
  RunState& state_;
  bool linearised_ = true;   ///< at the present coordinates
  bool stationary_ = false;  ///< the present fit was made at a minimum
  bool final_ = false;       ///< its correction is the last that is needed
  double shift_ = 0;         ///< the largest of the present fit, in metres
};

}  // namespace

double largest_shift(const Unknowns& unknowns, const Fit& fit) {
  double largest = 0;
  for (Index k = 0; k < unknowns.first_unknown()[unknowns.point_nodes()]; ++k) {
    if (std::isnan(fit.correction[k])) return HUGE_VAL;
    largest = std::max(largest, std::abs(fit.correction[k]));
  }
  return largest;
}

double try_step(NetworkRun& run, const Fit& fit) {
  const Coordinates before = run.state.coordinates;
  run.problem.unknowns().apply(fit.correction, 1, run.state.coordinates);
  const double gain = run.problem.try_linearise() == no_index ? fit.misfit - run.problem.solver().misfit() : -HUGE_VAL;
  if (!(gain > 0) && !keeps_promise(fit, gain)) run.state.coordinates = before;
  return gain;
}

bool keeps_promise(const Fit& fit, double gain) { return gain > fit.explained / 2 - misfit_noise(fit.misfit); }

std::unique_ptr<Stage> converging(NetworkRun& run) { return std::make_unique<Converging>(run); }

}  // namespace trigpoint
