#include "adjust/search/score.hpp"

#include <algorithm>

#include "platform/team_median.hpp"

namespace trigpoint {
namespace {

/// In a network that is not small, no few blunders move the median of so many rows.
constexpr double large_group_rows = 200;
/// A group with fewer rows takes the scale of the whole network: one of its own could swallow its blunder.
constexpr double least_group_rows = 8;
/// A smaller scale is within the noise of a small group's quantile.
constexpr double least_scale = 2.5;
/// Weights are rarely wrong by more, so that a better solution is worth looking for.
constexpr double unlikely_scale = 20;
/// Standard deviations. A fit under a narrow loss leaves some good observations nearly so far out.
constexpr double least_outlier = 8;

/// The value that only a share of the others exceeds.
double exceeded_by(std::vector<double> values, double share) {
  const auto above = static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  const auto place = values.end() - 1 - std::min(above, std::ssize(values) - 1);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

std::vector<double> lengths_of(const std::vector<std::vector<double>>& lists, Team& team) {
  std::vector<double> lengths;
  for (const std::vector<double>& list : lists) lengths.push_back(count_of(list));
  team.sum(lengths);
  return lengths;
}

}  // namespace

Scorer::Scorer(const NetworkProblem& problem, std::span<const double> values)
    : problem_(problem), network_(problem.context().network), sd_(problem.design().rows()) {
  const Design& design = problem.design();
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    Buffer<double> covariance;
    for (Index block = begin; block < end; ++block) {
      const Offset rows = design.rows(block);
      problem.covariance().evaluate(block, values, zeroed(covariance, rows * rows), nullptr);
      for (Offset k = 0; k < rows; ++k) sd_[design.row_start[block] + k] = std::sqrt(covariance[k * (rows + 1)]);
    }
  });
}

std::vector<double> Scorer::standardised(std::span<const double> of_design) const {
  const Design& design = problem_.design();
  std::vector<double> rows(network_.rows(), 0);
  for (Index row = 0; row < design.rows(); ++row) {
    if (design.active[row] != 0 && sd_[row] > 0) rows[row] = std::abs(of_design[row]) / sd_[row];
  }
  return rows;
}

/// The last list holds all rows.
std::vector<std::vector<double>> Scorer::by_group(std::span<const double> rows) const {
  std::vector<std::vector<double>> lists(network_.groups.size() + 1);
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    const Observation& observation = network_.observations[index];
    for (int k = 0; k < observation.rows() && problem_.selection().in_use[index] != 0; ++k) {
      lists[observation.group].push_back(rows[observation.row + k]);
      lists.back().push_back(rows[observation.row + k]);
    }
  }
  return lists;
}

std::vector<double> Scorer::typical_scales(std::span<const double> rows) const {
  std::vector<double> scales(network_.groups.size(), 1);
  if (problem_.active_rows() <= small_network_rows) return scales;
  std::vector<std::vector<double>> lists = by_group(rows);
  // Residuals are smaller than errors by the root of the redundancy, which differs between groups by a few times.
  const double per_median =
      std::sqrt(std::min(1.0 * problem_.active_rows() / std::max(problem_.dof(), 1), 4.0)) / normal_median;
  const std::vector<double> counts = lengths_of(lists, problem_.context().team);
  const std::vector<double> medians = team_medians(problem_.context().team, lists);
  for (std::size_t group = 0; group < scales.size(); ++group) {
    scales[group] = std::max(per_median * (counts[group] >= large_group_rows ? medians[group] : medians.back()), 1.0);
  }
  return scales;
}

std::vector<double> Scorer::sizes(std::span<const double> rows, std::span<const double> scales) const {
  std::vector<double> sizes;
  sizes.reserve(network_.observations.size());
  for (const Observation& observation : network_.observations) {
    const double* first = &rows[observation.row];
    sizes.push_back(*std::max_element(first, first + observation.rows()) / scales[observation.group]);
  }
  return sizes;
}

double Scorer::largest_size(std::span<const double> of_design) const {
  const std::vector<double> rows = standardised(of_design);
  double largest = 0;
  for (const double size : sizes(rows, typical_scales(rows))) largest = std::max(largest, size);
  return problem_.context().team.maximum_of(largest);
}

Score Scorer::score() const {
  Team& team = problem_.context().team;
  const std::vector<double> rows = standardised(problem_.design().misclosure);
  std::vector<double> scales = typical_scales(rows);
  Score score{.cost = 0, .size = {}, .outliers = {}};
  // As many rows as there are unknowns fit in any case. Removals that leave less than a third of the redundancy, or
  // more than half of a group, explain nothing: then it is the weights that are wrong.
  const double removable = std::clamp(2.0 / 3 * problem_.dof() / problem_.active_rows(), 0.0, 0.5);
  const std::vector<std::vector<double>> lists = by_group(rows);
  const std::vector<double> counts = lengths_of(lists, team);
  const double overall = exceeded_by(team.join(lists.back()), removable);
  for (std::size_t group = 0; group < scales.size(); ++group) {
    if (problem_.active_rows() > small_network_rows && counts[group] >= large_group_rows) continue;
    const double share = std::min(2 * removable, 0.5);  // the blunders may all be in one group
    const double scale =
        std::max(overall, counts[group] < least_group_rows ? 0 : exceeded_by(team.join(lists[group]), share));
    if (scale < least_scale * scales[group]) continue;
    scales[group] = scale;
    score.scaled = score.scaled || scale > unlikely_scale;
  }
  const std::vector<double> own = sizes(rows, scales);
  score.size.resize(network_.total(Per::observation));
  network_.share.gather(
      Per::observation, 0, std::ssize(score.size), [&](Offset index) { return own[index]; }, score.size.data());
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    if (problem_.selection().in_use[index] == 0) continue;
    const Observation& observation = network_.observations[index];
    const double scale = scales[observation.group];
    const double square =
        inner_product(observation.rows(), &rows[observation.row], &rows[observation.row]) / (scale * scale);
    const double price = blunder_price + observation.rows() - 1;
    score.cost += std::min(square, price) + 2 * observation.rows() * std::log(scale);
  }
  score.cost = team.sum_of(score.cost);
  for (Index number = 0; number < count_of(score.size); ++number) {
    if (score.size[number] > least_outlier) score.outliers.push_back(number);
  }
  std::stable_sort(score.outliers.begin(), score.outliers.end(),
                   [&](Index a, Index b) { return score.size[a] > score.size[b]; });
  return score;
}

}  // namespace trigpoint
