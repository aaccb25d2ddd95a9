#include "adjust/snooping.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "adjust/control.hpp"
#include "adjust/misread_types.hpp"
#include "adjust/reliability.hpp"
#include "adjust/search/score.hpp"
#include "adjust/snooper.hpp"
#include "network/spread_network.hpp"

namespace trigpoint {
namespace {

/// The effect of removals on a factor is anticipated in groups with this redundancy, down to this share of it. Tuned.
constexpr double least_anticipated_dof = 10'000;
constexpr double least_anticipated_share = 0.1;

/// A sigma0 beyond this suggests a blunder so gross that it must go before any component is estimated.
constexpr double gross_sigma0 = 30;

/// Of the degrees of freedom, which estimated weights make equal to the misfit.
constexpr double distorting_share = 0.1;

/// A fixed point whose freeing explains the misfit clearly better than removing the worst observation; else `no_index`.
Index suspect_fixed_point(const NetworkRun& run, const Step& step, double sigma0, double worst_score) {
  const std::vector<ControlTest> tests = test_control(run.problem, *step.fit, step.values, sigma0, Tested::suspects);
  if (tests.empty() || !tests[0].failed()) return no_index;
  const std::vector<Index> fixed = fixed_points(run.problem);
  const bool better = tail_score(tests[0].statistic / (sigma0 * sigma0), tests[0].dof) > worst_score + rival_margin;
  return better && std::binary_search(fixed.begin(), fixed.end(), tests[0].point) ? tests[0].point : no_index;
}

/// One pass of data snooping on the statistics in `results` (see `measure_observations`). Removes the observations
/// that fail their test and are the worst around, and puts back those that an earlier pass removed wrongly.
/// Statistics are divided by `sigma0` and held against Pope's limits, unless that is missing.
/// Returns whether anything changed.
bool snoop(NetworkRun& run, const Step& step, double sigma0) {
  const NetworkProblem& problem = run.problem;
  SnoopingState& state = run.state.snooping;
  std::optional<Phase> phase(std::in_place, problem.context().progress, "snooping");
  const Snooper snooper(run, sigma0, state);
  if (!run.estimates() && (!state.removed.empty() || !snooper.suspects().empty())) {
    state.general_misfit = snooper.find_general_misfit(snooper.suspects().empty());
  }
  const std::size_t restored_before = state.restored.size();
  const std::unordered_set<Index> restored(state.restored.begin(), state.restored.end());
  const std::unordered_map<Index, SnoopingTest> tests = snooper.tests_of(state.removed);
  std::erase_if(state.removed, [&](const Rejection& rejection) {
    if (restored.contains(rejection.observation) || tests.at(rejection.observation).failed) return false;
    state.restored.push_back(rejection.observation);
    return true;
  });
  // Now that they no longer spoil the solution and the weights, their statistics show their true size.
  const std::vector<Index> supports = state.removed.empty() ? std::vector<Index>() : snooper.last_supports();
  for (Rejection& rejection : state.removed) {
    const SnoopingTest& test = tests.at(rejection.observation);
    for (const Index point : test.points) {
      if (point != no_index && rejection.inseparable_from == no_index) rejection.inseparable_from = supports[point];
    }
    if (test.failed) rejection = snooper.rejection(test, rejection.inseparable_from);
  }

  std::vector<SnoopingTest> suspects = snooper.suspects();
  for (const SnoopingTest& suspect : suspects) {
    const bool listed = std::count(state.indispensable.begin(), state.indispensable.end(), suspect.observation) > 0;
    if (!suspect.removable && !listed) state.indispensable.push_back(suspect.observation);
  }
  const std::unordered_set<Index> kept(state.indispensable.begin(), state.indispensable.end());
  std::erase_if(suspects, [&](const SnoopingTest& suspect) { return kept.contains(suspect.observation); });
  // A blunder that holds much of the whole misfit distorts every estimated weight. What fails only narrowly must wait.
  if (run.estimates() && !suspects.empty() && suspects[0].score > distorting_share * problem.dof()) {
    const double rivals = suspects[0].score - rival_margin;
    std::erase_if(suspects, [&](const SnoopingTest& test) {
      return test.score < rivals && std::abs(test.statistic) < run.results.critical_w;
    });
  }
  phase.reset();
  // Removals would hide the pattern that a wrong type of observation leaves.
  if (!suspects.empty() && state.passes == 0 && state.suspect_control.empty())
    warn_of_misread_types(problem, *step.fit, step.values);
  if (!suspects.empty() && !state.closed) {
    const Index point = suspect_fixed_point(run, step, std::isnan(sigma0) ? 1 : sigma0, suspects[0].score);
    if (point != no_index) run.free_control({point});
    if (point != no_index) return true;
  }
  const std::vector<Rejection> culprits = snooper.culprits(suspects);
  state.removed.insert(state.removed.end(), culprits.begin(), culprits.end());
  state.last_removed = count_of(culprits);

  const bool changed = !culprits.empty() || state.restored.size() > restored_before;
  state.passes += changed ? 1 : 0;
  return changed;
}

/// Removing an observation lowers vᵀPv by its test's square. That says what the factors of large groups will fall to,
/// which saves a step. Its own residual holds the share r of that, and the rest is taken to lie around it.
void anticipate_removals(NetworkRun& run, const Step& step) {
  const Network& network = run.problem.context().network;
  const SnoopingState& snooping = run.state.snooping;
  const Results& results = run.results;
  std::vector<double> falls(network.groups.size(), 0);
  std::vector<double> at_points(network.points.size(), 0);
  for (const Rejection& rejection : std::span(snooping.removed).last(snooping.last_removed)) {
    const Index index = network.share.find(rejection.observation);
    if (index == no_index) continue;
    const Observation& blunder = network.observations[index];
    const double square =
        blunder.rows() == 1 ? std::pow(results.rows.w[blunder.row], 2) : results.per_observation.vector_test[index];
    const double* redundancy = &results.rows.redundancy[blunder.row];
    const double own = std::accumulate(redundancy, redundancy + blunder.rows(), 0.0) / blunder.rows();
    falls[blunder.group] += own * square;
    at_points[blunder.from] += (1 - own) * square;
  }
  network.share.team().sum(at_points);
  const std::vector<double> observations_at = sums_at_points(network, [](Index /*index*/) { return 1; });
  for (const Observation& observation : network.observations) {
    for (const Index point : observation.points()) {
      if (point != no_index) falls[observation.group] += at_points[point] / observations_at[point];
    }
  }
  network.share.team().sum(falls);
  for (Index group = 0; group < count_of(network.groups); ++group) {
    const std::vector<Index>& components = run.problem.covariance().components_of(group);
    const double left = 1 - falls[group] / run.group_vtpv[group];
    if (components.size() != 1 || !(left > 0)) continue;
    const Index i = components[0];
    const double dof = run.estimation.dof_of(i);
    double& value = run.state.estimation.values[i];
    if (run.estimation.specs()[i].alone && value != step.values[i] && dof >= least_anticipated_dof &&
        std::isfinite(dof))
      value *= run.estimation.specs()[i].from_variance(std::max(left, least_anticipated_share));
  }
}

class RemovingBlunders : public Stage {
 public:
  RemovingBlunders(NetworkRun& run, bool gross_only) : run_(run), gross_only_(gross_only) {}

  Verdict examine(Step& step) override {
    const Index dof = run_.problem.dof();
    const double sigma0 = std::sqrt(step.fit->vtpv / dof);
    const bool due =
        gross_only_ ? sigma0 > gross_sigma0 && run_.state.estimation.steps == 0 : step.components != Closeness::far;
    if (dof == 0 || !due || (run_.state.snooping.closed && !run_.state.snooping.suspect_control.empty()))
      return Verdict::content;
    run_.measure(step);
    const bool studentised = gross_only_ || run_.options.snoop == Snooping::pope;
    if (!snoop(run_, step, studentised ? sigma0 : missing)) return Verdict::content;
    if (run_.estimates() && !gross_only_ && !run_.spent) anticipate_removals(run_, step);
    run_.observations_changed();
    return run_.spent ? Verdict::void_fit : Verdict::urgent;
  }

 private:
  NetworkRun& run_;
  bool gross_only_;
};

}  // namespace

std::unique_ptr<Stage> snooping(NetworkRun& run) { return std::make_unique<RemovingBlunders>(run, false); }

std::unique_ptr<Stage> snooping_before_estimation(NetworkRun& run) {
  return std::make_unique<RemovingBlunders>(run, true);
}

void undo_removals(SnoopingState& state) {
  if (state.last_removed == 1) state.indispensable.push_back(state.removed.back().observation);
  const int undone = (state.last_removed + 1) / 2;
  state.removed.resize(state.removed.size() - undone);
  state.last_removed -= undone;
}

bool put_back_support(const Network& network, std::span<const DroppedPoint> loose, SnoopingState& state) {
  const std::vector<Observation> records = records_named_in(network, state.removed);
  const auto doubt = [&](const Rejection& rejection) {
    const auto is_loose = [&](Index point) { return std::ranges::count(loose, point, &DroppedPoint::point) > 0; };
    const bool touches = std::ranges::any_of(records[&rejection - state.removed.data()].points(), is_loose);
    return touches ? std::abs(rejection.statistic) : HUGE_VAL;
  };
  const auto mildest = std::ranges::min_element(state.removed, {}, doubt);
  if (mildest == state.removed.end() || std::isinf(doubt(*mildest))) return false;
  state.indispensable.push_back(mildest->observation);
  state.removed.erase(mildest);
  return true;
}

}  // namespace trigpoint
