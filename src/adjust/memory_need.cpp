#include "adjust/memory_need.hpp"

#include <algorithm>
#include <numeric>

#include "adjust/control.hpp"
#include "lsq/probing.hpp"
#include "platform/threads.hpp"
#include "vce/thresholds.hpp"

// Sizes are counted in numbers of 8 bytes.
namespace trigpoint {
namespace {

/// Per component: its results and its group's, and what an estimation of 25 steps keeps and works with. Measured.
constexpr Offset reported_per_component = 60;
constexpr Offset estimated_per_component = 200;
/// The square matrices that the statistics of one block hold at once.
constexpr Offset matrices_per_block = 6;

Offset numbers_for_results(const NetworkProblem& problem) {
  const Network& network = problem.context().network;
  return Offset{8} * problem.design().rows() + Offset{7} * count_of(network.observations) +
         Offset{14} * count_of(network.points) + Offset{8} * problem.unknowns().count();
}

/// Each thread may be at work on one of the largest blocks, with a derivative for each term of its group.
Offset numbers_for_blocks(const NetworkProblem& problem) {
  const Network& network = problem.context().network;
  const Design& design = problem.design();
  std::vector<Offset> largest(thread_count(), 0);  // in rising order
  for (Index block = 0; block < design.blocks(); ++block) {
    if (design.rows(block) <= 3) continue;
    const Index group = network.observations[network.block_start[block]].group;
    const Offset numbers =
        (matrices_per_block + count_of(network.groups[group].terms) - 1) * design.rows(block) * design.rows(block);
    if (numbers <= largest.front()) continue;
    largest.front() = numbers;
    std::sort(largest.begin(), largest.end());
  }
  return std::accumulate(largest.begin(), largest.end(), Offset{0});
}

/// The columns of probes or of the average information, and their solutions.
Offset numbers_for_columns(const NetworkProblem& problem, Offset components) {
  const Options& options = problem.context().options;
  const bool probed = options.traces == Traces::stochastic;
  if (!probed && (options.vce == Estimator::none || components > most_tabulated_components)) return 0;
  const Offset rows = problem.design().rows();
  const Offset unknowns = problem.unknowns().count();
  const Offset probes = probed ? 2 * batch_width(problem.problem()) : warm_up_probes + 1;
  const Offset joint =
      std::min(components, std::max(most_joint_components, cheap_joint_work / std::max(rows, Offset{1})));
  return probes * (rows + unknowns) + joint * unknowns + 2 * rows;
}

}  // namespace

Offset memory_needed(const NetworkProblem& problem) {
  const Options& options = problem.context().options;
  const Offset components = count_of(problem.covariance().components());
  const Offset per_component = reported_per_component + (options.vce != Estimator::none ? estimated_per_component : 0);
  Offset passing = numbers_for_control_tests(problem);  // what comes and goes while the results are held
  if (options.robust != Robust::none) {
    passing = std::max(passing, Offset{10} * problem.design().rows() + Weights::bytes_for(problem.design()) / 8);
  }
  const Offset columns = numbers_for_columns(problem, components);
  const bool snoops = options.snoop != Snooping::none || options.robust != Robust::none;
  const Offset results = numbers_for_results(problem) + std::max(passing, snoops ? columns : 0);
  const bool rehearses = options.vce != Estimator::none && components >= least_local_groups;
  const Offset stand_in = rehearses ? problem.solver().size().bytes / 8 / 4 : 0;  // measured
  const Offset numbers =
      std::max(results, columns) + stand_in + numbers_for_blocks(problem) + components * per_component;
  return problem.solver().size().bytes + numbers * Offset{sizeof(double)};
}

}  // namespace trigpoint
