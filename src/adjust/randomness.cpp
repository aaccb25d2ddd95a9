#include "adjust/randomness.hpp"

#include <algorithm>
#include <utility>

#include "lsq/projector.hpp"
#include "quality/distributions.hpp"
#include "quality/statistics.hpp"

namespace trigpoint {
namespace {

/// Sets are solved in batches of this many: five in a small network, and one in a large one, where time counts.
constexpr int sets_at_once = 8;
constexpr Index many_rows = 20'000;
/// From here on even one batch would add a seventh to the whole job, for a test that means little in such a network.
constexpr Index too_many_rows = 100'000;
/// Lines that have one residual between them give the same M in every set, but for rounding.
constexpr double least_log_scatter = 1e-6;

/// Normal errors with the model's covariance, over this rank's rows.
void draw_errors(const NetworkProblem& problem, std::span<const double> values, int first, Buffer<double>& errors) {
  const Design& design = problem.design();
  const Probes source{0, problem.context().options.seed};
  errors.resize(Offset{design.rows()} * sets_at_once);
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    Buffer<double> root;
    Buffer<double> normals;
    for (Index block = begin; block < end; ++block) {
      const int rows = design.rows(block);
      problem.covariance().evaluate(block, values, zeroed(root, Offset{rows} * rows), nullptr);
      mask_inactive(design, block, 1, root.data());
      factor_in_place(rows, root.data());
      zeroed(normals, Offset{rows} * sets_at_once);
      for (Offset k = 0; k < Offset{rows} * sets_at_once; k += 2) {  // Box and Muller, from the halves of a word
        const std::uint64_t bits = source.bits(first + k % sets_at_once, design.whole_row(block) + k / sets_at_once);
        const double radius = std::sqrt(-2 * std::log((static_cast<double>(bits >> 32) + 0.5) * 0x1p-32));
        const double angle = 2 * pi * static_cast<double>(bits & 0xffffffff) * 0x1p-32;
        normals[k] = radius * std::cos(angle);
        normals[k + 1] = radius * std::sin(angle);
      }
      square_product(rows, sets_at_once, root.data(), normals.data(),
                     &errors[Offset{design.row_start[block]} * sets_at_once]);
    }
  });
}

}  // namespace

void judge_randomness_under_model(const NetworkProblem& problem, std::span<const double> values, Results& results) {
  std::vector<GroupStatistics>& groups = results.statistics.groups;
  if (std::ranges::all_of(groups, [](const GroupStatistics& group) { return group.randomness.passed; })) return;
  const Network& network = problem.context().network;
  if (network.total(Per::row) >= too_many_rows) {
    for (GroupStatistics& group : groups) {
      if (!std::exchange(group.randomness.passed, true)) group.randomness.critical = missing;
    }
    return;
  }
  const Design& design = problem.design();
  const int sets = (network.total(Per::row) < many_rows ? 5 : 1) * sets_at_once;
  Projector projector(problem.problem(), problem.solver(), values);
  Buffer<double> errors;
  std::vector<double> residuals(design.rows());
  std::vector<std::array<double, 2>> sums(groups.size());   // of ln M over the observed one, and of its square
  std::vector<std::vector<double>> samples(groups.size());  // of M, for groups of three
  for (int first = 0; first < sets; first += sets_at_once) {
    draw_errors(problem, values, first, errors);
    projector.reduce(errors, sets_at_once);
    for (int set = 0; set < sets_at_once; ++set) {
      for (Offset row = 0; row < design.rows(); ++row) residuals[row] = errors[row * sets_at_once + set];
      const std::vector<double> simulated = young_statistics(network, results, residuals);
      for (std::size_t group = 0; group < groups.size(); ++group) {
        const double log_ratio = std::log(simulated[group] / groups[group].randomness.statistic);
        if (groups[group].rows == 3 && !std::isnan(log_ratio)) samples[group].push_back(simulated[group]);
        sums[group][0] += log_ratio;
        sums[group][1] += log_ratio * log_ratio;
      }
    }
  }
  const double reach = student_critical(1 - results.statistics.confidence, sets - 1) * std::sqrt(1 + 1.0 / sets);
  for (std::size_t group = 0; group < groups.size(); ++group) {
    RandomnessTest& test = groups[group].randomness;
    if (test.passed) continue;
    const double mean = sums[group][0] / sets;
    const double sd = std::sqrt(std::max(sums[group][1] - sets * mean * mean, 0.0) / (sets - 1));
    test.model_critical = test.statistic * std::exp(mean - reach * std::max(sd, least_log_scatter));
    // The M of three values piles up at its ends, so that no normal law fits it. Its rank serves instead.
    if (std::vector<double>& sample = samples[group]; count_of(sample) > sets_at_once) {
      std::sort(sample.begin(), sample.end());
      const auto rank = static_cast<std::size_t>(std::lround((1 - results.statistics.confidence) * count_of(sample)));
      test.model_critical = sample[std::min(rank, sample.size() - 1)] * (1 - least_log_scatter);
    }
    test.passed = !(test.statistic < test.model_critical);
  }
}

}  // namespace trigpoint
