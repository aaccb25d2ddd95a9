#include "adjust/snooper.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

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
/// A blunder in one of so many observations hardly moves their common point.
constexpr int hub_observations = 64;

/// Standard deviations that are too small by this factor make one good observation in sixty fail at a limit of 3.3.
constexpr double least_general_misfit = 1.4;
/// Then only what stands out from its group by this many times the limit is a blunder.
constexpr double general_leeway = 3;
constexpr double large_group_redundancy = 200;

}  // namespace

double tail_score(double statistic, int dof) {
  if (dof == 1) return statistic + std::log(std::max(statistic, 1.0) * pi / 2);
  return dof == 2 ? statistic : statistic - std::log(std::max(2 * statistic / pi, 1.0));
}

Snooper::Snooper(const NetworkRun& run, double sigma0, const SnoopingState& state)
    : problem_(run.problem),
      general_misfit_(state.general_misfit),
      network_(problem_.context().network),
      results_(run.results),
      team_(problem_.context().team),
      studentised_(!std::isnan(sigma0)),
      scale_(studentised_ ? sigma0 : 1),
      limits_(run, critical_values(problem_, studentised_), !studentised_) {}

SnoopingTest Snooper::test(Index index) const {
  const Observation& observation = network_.observations[index];
  SnoopingTest result{network_.share.number_of(index), observation.points()};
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

std::unordered_map<Index, SnoopingTest> Snooper::tests_of(const std::vector<Rejection>& removed) const {
  std::vector<SnoopingTest> own;
  for (const Rejection& rejection : removed) {
    if (const Index index = network_.share.find(rejection.observation); index != no_index) own.push_back(test(index));
  }
  std::unordered_map<Index, SnoopingTest> tests;
  for (const SnoopingTest& found : team_.join(own)) tests[found.observation] = found;
  return tests;
}

std::vector<double> Snooper::find_general_misfit(bool blunders_gone) const {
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

std::vector<Index> Snooper::last_supports() const {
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

Rejection Snooper::rejection(const SnoopingTest& found, Index rival) const {
  const char* name = found.by_vector ? "three-dimensional test" : studentised_ ? "Pope's tau" : "Baarda's w";
  return {found.observation, fmt::format("blunder: {} is {:.2f}, beyond {:.2f}", name, found.statistic, found.limit),
          found.statistic, rival};
}

std::vector<SnoopingTest> Snooper::suspects() const {
  std::vector<SnoopingTest> own;
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    if (problem_.selection().in_use[index] == 0) continue;
    if (const SnoopingTest result = test(index); result.failed) own.push_back(result);
  }
  std::vector<SnoopingTest> found = team_.join(own);
  std::ranges::sort(found, std::greater(), &SnoopingTest::score);
  // Rounding must not choose among equals, or the choice would depend on the solver and the ranks.
  for (auto first = found.begin(), end = first; first != found.end(); first = end) {
    end = std::find_if(first + 1, found.end(),
                       [&](const SnoopingTest& next) { return next.score < (1 - tie) * first->score; });
    const double score = first->score;
    std::ranges::sort(first, end, {}, &SnoopingTest::observation);
    for (SnoopingTest& equal : std::span(first, end)) equal.score = score;
  }
  return found;
}

std::vector<Rejection> Snooper::culprits(const std::vector<SnoopingTest>& suspects) const {
  const std::vector<std::uint8_t> transmits = transmitting_points();
  std::vector<Index> claimed_by(network_.points.size(), no_index);  // the worst suspect at each point
  std::vector<Index> culprit_of(suspects.size(), no_index);
  std::vector<Rejection> found;
  for (Index first = 0, end = 0; first < count_of(suspects); first = end) {
    const SnoopingTest& worst = suspects[first];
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

std::vector<std::uint8_t> Snooper::transmitting_points() const {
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

}  // namespace trigpoint
