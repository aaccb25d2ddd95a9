#include "adjust/snooping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "adjust/control.hpp"
#include "adjust/estimated_limits.hpp"
#include "adjust/misread_types.hpp"
#include "adjust/reliability.hpp"
#include "adjust/search/score.hpp"
#include "network/spread_network.hpp"
#include "platform/team_median.hpp"

namespace trigpoint {
namespace {

/// Observations in series have the same statistic, up to rounding.
constexpr double tie = 1e-6;
/// A blunder this many times larger than another, in χ², may be its whole cause from far away: it goes first.
constexpr double tier = 100;
/// The effect of removals on a factor is anticipated in groups with this redundancy, down to this share of it. Tuned.
constexpr double least_anticipated_dof = 10'000;
constexpr double least_anticipated_share = 0.1;
/// A blunder in one of so many observations hardly moves their common point.
constexpr int hub_observations = 64;

/// A sigma0 beyond this suggests a blunder so gross that it must go before any component is estimated.
constexpr double gross_sigma0 = 30;

/// Standard deviations that are too small by this factor make one good observation in sixty fail at a limit of 3.3.
constexpr double least_general_misfit = 1.4;
/// Then only what stands out from its group by this many times the limit is a blunder.
constexpr double general_leeway = 3;
constexpr double large_group_redundancy = 200;
/// Of the degrees of freedom, which estimated weights make equal to the misfit.
constexpr double distorting_share = 0.1;

/// About −2·log of the tail probability of χ², so that tests of 1 to 3 dimensions compare.
double tail_score(double statistic, int dof) {
  if (dof == 1) return statistic + std::log(std::max(statistic, 1.0) * pi / 2);
  return dof == 2 ? statistic : statistic - std::log(std::max(2 * statistic / pi, 1.0));
}

struct Test {
  Index observation = no_index;  ///< its number in the whole network
  std::array<Index, 3> points{};
  double limit = missing;
  bool failed = false;
  double score = 0;
  double statistic = missing;
  bool by_vector = false;
  bool removable = true;  ///< a vector that nothing checks along one direction is all that holds its point there
};

class Snooper {
 public:
  Snooper(const NetworkRun& run, double sigma0, const SnoopingState& state)
      : problem_(run.problem),
        general_misfit_(state.general_misfit),
        network_(problem_.context().network),
        results_(run.results),
        team_(problem_.context().team),
        studentised_(!std::isnan(sigma0)),
        scale_(studentised_ ? sigma0 : 1),
        limits_(run, critical_values(problem_, studentised_), !studentised_) {}

  [[nodiscard]] Test test(Index index) const {
    const Observation& observation = network_.observations[index];
    Test result{network_.share.number_of(index), observation.points()};
    double w = 0;
    for (int k = 0; k < observation.rows(); ++k) {
      const double row_w = results_.rows.w[observation.row + k] / scale_;
      if (std::abs(row_w) > std::abs(w)) w = row_w;
    }
    const double vector = results_.per_observation.vector_test[index] / (scale_ * scale_);
    const double misfit = general_misfit_.empty() ? 1 : general_misfit_[observation.group];
    const double leeway = misfit > 1 ? general_leeway * misfit : 1;
    const CriticalValues critical = limits_.of(index);
    result.failed = std::abs(w) > leeway * critical.row || vector > leeway * leeway * critical.vector;
    result.statistic = w;
    if (!result.failed) return result;
    result.by_vector = tail_score(vector, 3) > tail_score(w * w, 1);
    result.score = result.by_vector ? tail_score(vector, 3) : tail_score(w * w, 1);
    result.limit = result.by_vector ? critical.vector : critical.row;
    if (result.by_vector) result.statistic = vector;
    result.removable = observation.rows() == 1 || !std::isnan(vector);
    return result;
  }

  /// By observation.
  [[nodiscard]] std::unordered_map<Index, Test> tests_of(const std::vector<Rejection>& removed) const {
    std::vector<Test> own;
    for (const Rejection& rejection : removed) {
      if (const Index index = network_.share.find(rejection.observation); index != no_index) own.push_back(test(index));
    }
    std::unordered_map<Index, Test> tests;
    for (const Test& found : team_.join(own)) tests[found.observation] = found;
    return tests;
  }

  /// Per group, by how much the median of its tests, removed or not, is too large, where that is beyond chance; else 1.
  /// A few blunders can raise a small group's median, so until they are gone only large groups and those already found
  /// are judged.
  [[nodiscard]] std::vector<double> find_general_misfit(bool blunders_gone) const {
    std::vector<std::vector<double>> sizes(network_.groups.size());
    std::vector<double> redundancy(network_.groups.size(), 0);
    for (Index index = 0; index < count_of(network_.observations); ++index) {
      const Observation& observation = network_.observations[index];
      for (Index row = observation.row; row < observation.row + observation.rows(); ++row) {
        if (std::isnan(results_.rows.w[row])) continue;
        sizes[observation.group].push_back(std::abs(results_.rows.w[row]) / scale_);
        redundancy[observation.group] += problem_.selection().in_use[index] != 0 ? results_.rows.redundancy[row] : 1;
      }
    }
    team_.sum(redundancy);
    const std::vector<double> first_medians = team_medians(team_, sizes);
    for (std::size_t group = 0; group < sizes.size(); ++group) {
      std::erase_if(sizes[group], [&](double size) { return size > 20 * first_medians[group]; });
    }
    const std::vector<double> medians = team_medians(team_, sizes);
    std::vector<double> misfit(sizes.size(), 1);
    for (std::size_t group = 0; group < sizes.size(); ++group) {
      const bool found_before = !general_misfit_.empty() && general_misfit_[group] > 1;
      if (redundancy[group] < 3 || !(blunders_gone || found_before || redundancy[group] >= large_group_redundancy))
        continue;
      // For normal errors the median of |w| has a relative standard error of 1.17/√r.
      const double scale = medians[group] / normal_median;
      if (scale > std::max(least_general_misfit, 1 + 3 * 1.17 / std::sqrt(redundancy[group]))) misfit[group] = scale;
    }
    if (*std::max_element(misfit.begin(), misfit.end()) == 1) misfit.clear();
    return misfit;
  }

  /// Per point, an observation without which it would have none to spare, and which nothing checks; else `no_index`.
  [[nodiscard]] std::vector<Index> last_supports() const {
    std::vector<Index> support(network_.points.size(), no_index);
    const std::vector<std::uint8_t>& in_use = problem_.selection().in_use;
    const std::vector<double> rows =
        sums_at_points(network_, [&](Index index) { return in_use[index] * network_.observations[index].rows(); });
    for (Index index = 0; index < count_of(network_.observations); ++index) {
      const Observation& observation = network_.observations[index];
      if (in_use[index] == 0 || !std::isnan(results_.rows.w[observation.row])) continue;
      for (const Index point : observation.points()) {
        if (point != no_index) support[point] = network_.share.number_of(index);
      }
    }
    team_.highest(support);
    for (Index point = 0; point < count_of(rows); ++point) {
      if (rows[point] > std::popcount(problem_.unknowns().free_axes(point))) support[point] = no_index;
    }
    return support;
  }

  [[nodiscard]] Rejection rejection(const Test& found, Index rival) const {
    const char* name = found.by_vector ? "three-dimensional test" : studentised_ ? "Pope's tau" : "Baarda's w";
    return {found.observation, fmt::format("blunder: {} is {:.2f}, beyond {:.2f}", name, found.statistic, found.limit),
            found.statistic, rival};
  }

  /// The failed tests of observations in use, worst first.
  [[nodiscard]] std::vector<Test> suspects() const {
    std::vector<Test> own;
    for (Index index = 0; index < count_of(network_.observations); ++index) {
      if (problem_.selection().in_use[index] == 0) continue;
      if (const Test result = test(index); result.failed) own.push_back(result);
    }
    std::vector<Test> found = team_.join(own);
    std::ranges::sort(found, std::greater(), &Test::score);
    // Rounding must not choose among equals, or the choice would depend on the solver and the ranks.
    for (auto first = found.begin(), end = first; first != found.end(); first = end) {
      end =
          std::find_if(first + 1, found.end(), [&](const Test& next) { return next.score < (1 - tie) * first->score; });
      const double score = first->score;
      std::ranges::sort(first, end, {}, &Test::observation);
      for (Test& equal : std::span(first, end)) equal.score = score;
    }
    return found;
  }

  /// Those suspects that share no movable point with a worse one. Suspects with equal statistics count as one.
  [[nodiscard]] std::vector<Rejection> culprits(const std::vector<Test>& suspects) const {
    const std::vector<std::uint8_t> transmits = transmitting_points();
    std::vector<Index> claimed_by(network_.points.size(), no_index);  // the worst suspect at each point
    std::vector<Index> culprit_of(suspects.size(), no_index);
    std::vector<Rejection> found;
    for (Index first = 0, end = 0; first < count_of(suspects); first = end) {
      const Test& worst = suspects[first];
      if (worst.score * tier < suspects.front().score) break;
      while (end < count_of(suspects) && suspects[end].score >= (1 - tie) * worst.score) ++end;
      bool blocked = false;
      for (Index k = first; k < end; ++k) {
        for (const Index point : suspects[k].points) {
          if (point == no_index || transmits[point] == 0) continue;
          if (claimed_by[point] == no_index) claimed_by[point] = first;
          const Index claimant = claimed_by[point];
          if (claimant == first) continue;
          blocked = true;
          if (culprit_of[claimant] == no_index || suspects[claimant].score - worst.score > rival_margin) continue;
          Index& rival = found[culprit_of[claimant]].inseparable_from;
          if (rival == no_index) rival = suspects[k].observation;
        }
      }
      if (blocked) continue;
      culprit_of[first] = count_of(found);
      found.push_back(rejection(worst, end > first + 1 ? suspects[first + 1].observation : no_index));
    }
    return found;
  }

 private:
  /// The points through which a blunder spreads to other observations.
  [[nodiscard]] std::vector<std::uint8_t> transmitting_points() const {
    const std::vector<double> counts = sums_at_points(network_, [](Index /*index*/) { return 1; });
    std::vector<std::uint8_t> transmits(counts.size(), 0);
    for (const Observation& observation : network_.observations) {
      if (observation.type == ObservationType::direction) transmits[observation.from] = 1;
    }
    team_.unite(transmits);
    for (Index point = 0; point < count_of(counts); ++point) {
      const bool moves = transmits[point] != 0 || problem_.unknowns().free_axes(point) != 0;
      transmits[point] = moves && counts[point] <= hub_observations ? 1 : 0;
    }
    return transmits;
  }

  const NetworkProblem& problem_;
  const std::vector<double>& general_misfit_;
  const Network& network_;
  const Results& results_;
  Team& team_;
  bool studentised_;
  double scale_;
  EstimatedLimits limits_;
};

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
  const std::unordered_map<Index, Test> tests = snooper.tests_of(state.removed);
  std::erase_if(state.removed, [&](const Rejection& rejection) {
    if (restored.contains(rejection.observation) || tests.at(rejection.observation).failed) return false;
    state.restored.push_back(rejection.observation);
    return true;
  });
  // Now that they no longer spoil the solution and the weights, their statistics show their true size.
  const std::vector<Index> supports = state.removed.empty() ? std::vector<Index>() : snooper.last_supports();
  for (Rejection& rejection : state.removed) {
    const Test& test = tests.at(rejection.observation);
    for (const Index point : test.points) {
      if (point != no_index && rejection.inseparable_from == no_index) rejection.inseparable_from = supports[point];
    }
    if (test.failed) rejection = snooper.rejection(test, rejection.inseparable_from);
  }

  std::vector<Test> suspects = snooper.suspects();
  for (const Test& suspect : suspects) {
    const bool listed = std::count(state.indispensable.begin(), state.indispensable.end(), suspect.observation) > 0;
    if (!suspect.removable && !listed) state.indispensable.push_back(suspect.observation);
  }
  const std::unordered_set<Index> kept(state.indispensable.begin(), state.indispensable.end());
  std::erase_if(suspects, [&](const Test& suspect) { return kept.contains(suspect.observation); });
  // A blunder that holds much of the whole misfit distorts every estimated weight. What fails only narrowly must wait.
  if (run.estimates() && !suspects.empty() && suspects[0].score > distorting_share * problem.dof()) {
    const double rivals = suspects[0].score - rival_margin;
    std::erase_if(suspects, [&](const Test& test) {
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
      value *= std::pow(std::max(left, least_anticipated_share), 1.0 / run.estimation.specs()[i].degree);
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
