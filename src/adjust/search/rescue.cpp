#include "adjust/search/rescue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "adjust/control.hpp"
#include "adjust/search/consensus.hpp"
#include "adjust/search/handedness.hpp"
#include "network/spread_network.hpp"
#include "platform/names.hpp"
#include "quality/slips.hpp"

namespace trigpoint {
namespace {

/// In a small network a gross error may be smeared down to this, and looking costs next to nothing.
constexpr double smeared_size = 8;
/// Freeing a fixed point must gain more than removing one observation would, and less than removing two.
constexpr double control_price = 1.5 * blunder_price;

/// The largest vᵀPv of one block, which no squared standardised residual exceeds.
double largest_block_square(const NetworkProblem& problem, const Fit& fit) {
  const Design& design = problem.design();
  const std::vector<double> own = max_in_parallel(design.over_blocks(), 1, [&](Index begin, Index end, auto largest) {
    for (Index block = begin; block < end; ++block) {
      const Index first = design.row_start[block];
      largest[0] = std::max(largest[0], inner_product(design.rows(block), &fit.residual[first], &fit.weighted[first]));
    }
  });
  return problem.context().team.maximum_of(own[0]);
}

class WatchingForGrossErrors : public Stage {
 public:
  explicit WatchingForGrossErrors(NetworkRun& run) : run_(run) {}

  Verdict examine(Step& step) override {
    const Fit& fit = *step.fit;
    const NetworkProblem& problem = run_.problem;
    const bool small = problem.active_rows() <= small_network_rows;
    const bool linear = problem.unknowns().linear();
    const double limit = small ? smeared_size : gross_size;
    // A linear network has no false minimum, and snooping finds its blunders, but for the masking in a small one.
    if (run_.state.searched || (linear && !small) || fit.vtpv < limit * limit) return Verdict::content;
    if (!linear && fit.vtpv < fit.explained) return Verdict::content;  // the start is still to blame
    if (largest_block_square(problem, fit) < limit * limit ||
        Scorer(problem, step.values).largest_size(fit.residual) < limit) {
      run_.state.searched = run_.state.settled;
      return Verdict::content;
    }
    search_solution(run_, step.values);
    return Verdict::void_fit;
  }

 private:
  NetworkRun& run_;
};

/// Fixed points that may be wrong, in sets to be freed together.
std::vector<std::vector<Index>> control_to_try(const NetworkProblem& problem, const Score& score) {
  const Network& network = problem.context().network;
  const std::vector<double> all =
      sums_at_points(network, [&](Index index) { return problem.selection().in_use[index]; });
  const std::vector<double> outliers = sums_at_points(network, [&](Index index) {
    return std::pow(score.size[network.share.number_of(index)], 2) > blunder_price ? 1 : 0;
  });
  std::vector<Index> fixed = fixed_points(problem);
  if (fixed.size() < 2) return {};
  std::vector<std::vector<Index>> sets;
  if (problem.active_rows() > small_network_rows) {
    // A wrong height, or a wrong position, spoils a third of a total station's observations.
    std::erase_if(fixed, [&](Index point) { return outliers[point] < 2 || 3 * outliers[point] < all[point]; });
    if (!fixed.empty()) sets.push_back(fixed);
    return sets;
  }
  constexpr std::size_t most_tried = 12;
  std::stable_sort(fixed.begin(), fixed.end(), [&](Index a, Index b) { return outliers[a] > outliers[b]; });
  for (std::size_t k = 0; k < std::min(fixed.size(), most_tried); ++k) sets.push_back({fixed[k]});
  return sets;
}

/// Whether all the observations of these points fit, and are more than it takes to place them anywhere.
bool confirms(const NetworkProblem& problem, const Score& score, const std::vector<Index>& points) {
  const Network& network = problem.context().network;
  const std::vector<double> spare_rows = sums_at_points(network, [&](Index index) -> double {
    if (score.size[network.share.number_of(index)] >= gross_size) return -HUGE_VAL;
    return problem.selection().in_use[index] * network.observations[index].rows();
  });
  return !score.scaled && std::all_of(points.begin(), points.end(), [&](Index point) {
    return spare_rows[point] > std::popcount(problem.unknowns().free_axes(point));
  });
}

/// Frees fixed points, if that explains the outliers for less than they cost. Returns whether it did.
bool try_freeing_control(NetworkRun& run, const Candidate& held, std::span<const double> values) {
  if (held.score.outliers.size() < 2 && !held.score.scaled) return false;
  const RunContext& context = run.problem.context();
  double least_cost = held.score.cost;
  std::vector<Index> freed;
  for (const std::vector<Index>& points : control_to_try(run.problem, held.score)) {
    const Network network = with_points_freed(context.network, points);
    Coordinates coordinates = held.coordinates;
    std::vector<double> inflation;
    NetworkProblem problem({network, context.options, context.preparation, context.team, context.progress},
                           run.problem.selection(), coordinates, inflation);
    Consensus consensus({problem, coordinates, inflation, values});
    consensus.try_positions(held.coordinates.positions);
    const double cost = consensus.best().score.cost + control_price * count_of(points);
    if (cost >= least_cost || !confirms(problem, consensus.best().score, points)) continue;
    least_cost = cost;
    freed = points;
    run.state.coordinates = consensus.best().coordinates;
  }
  if (!freed.empty()) run.free_control(freed);
  return !freed.empty();
}

void deal_with_outliers(NetworkRun& run, const Consensus& consensus) {
  const RunContext& context = run.problem.context();
  const Score& score = consensus.best().score;
  std::vector<Rejection> gross;
  for (const Index index : score.outliers) {
    if (score.size[index] < gross_size) break;
    gross.push_back({index,
                     fmt::format("gross blunder: it misses the solution of the others by {:.0f} standard deviations",
                                 score.size[index]),
                     score.size[index], consensus.rival_of(index)});
  }
  if (gross.empty()) return;
  if (run.options.snoop != Snooping::none || run.options.robust != Robust::none) {
    SnoopingState& snooping = run.state.snooping;
    snooping.removed.insert(snooping.removed.end(), gross.begin(), gross.end());
    snooping.last_removed = count_of(gross);
    ++snooping.passes;
    return run.observations_changed();
  }
  const SlipFinder slips(context.network, run.problem.unknowns(), context.preparation.reductions,
                         run.state.coordinates);
  std::vector<Misfit> misfits;
  for (const Rejection& rejection : gross) misfits.push_back({rejection.observation, rejection.statistic});
  run.state.culprits = slips.describe_setups(misfits);
  constexpr std::size_t most_explained = 20;
  std::vector<std::string> texts = slips.describe(std::span(misfits).first(std::min(misfits.size(), most_explained)));
  texts.resize(misfits.size());
  const std::vector<Observation> records = records_named_in(context.network, misfits);
  for (std::size_t k = 0; k < misfits.size(); ++k) {
    run.state.culprits.push_back(fmt::format("{} misses the solution of the others by {:.0f} standard deviations{}{}",
                                             context.network.describe(records[k]), misfits[k].size,
                                             texts[k].empty() ? "" : "; ", texts[k]));
  }
}

/// Leaves the run's coordinates at the best solution.
Consensus find_consensus(NetworkRun& run, std::span<const double> values) {
  RunState& state = run.state;
  const RunContext& context = run.problem.context();
  refuse_mirrored_start(context, run.problem.selection());
  state.settled = state.at_minimum = state.regular = false;
  run.inflation.clear();
  const Coordinates reached = state.coordinates;
  Consensus consensus({run.problem, state.coordinates, run.inflation, values});
  const bool from_start = state.snooping.suspect_control.empty();
  if (from_start) consensus.try_positions(context.preparation.positions);
  const bool moved = state.iterations > 0 || !from_start;
  if (moved && !consensus.best().score.flawless() && consensus.has_budget()) consensus.try_positions(reached.positions);
  consensus.improve();
  state.coordinates = consensus.best().score.exists() ? consensus.best().coordinates : reached;
  run.problem.linearise();
  const std::size_t outliers = consensus.best().score.outliers.size();
  context.progress.step(fmt::format("found a robust solution, which {} observations do not fit", outliers), 0.15);
  return consensus;
}

}  // namespace

std::unique_ptr<Stage> watching_for_gross_errors(NetworkRun& run) {
  return std::make_unique<WatchingForGrossErrors>(run);
}

void search_solution(NetworkRun& run, std::span<const double> values) {
  run.state.searched = true;
  run.state.iterations_in_a_row = 0;
  const Consensus consensus = find_consensus(run, values);
  if (!consensus.best().score.exists()) return;
  refuse_mirrored_solution(run.problem.context(), run.problem.selection(), consensus.best().score, values);
  if (!try_freeing_control(run, consensus.best(), values)) deal_with_outliers(run, consensus);
}

bool search_coordinates(NetworkRun& run, std::span<const double> values) {
  return find_consensus(run, values).best().score.outliers.empty();
}

void descend(NetworkRun& run, std::span<const double> values) {
  const int most_steps = run.problem.active_rows() <= small_network_rows ? 300 : 30;
  Descent descent({run.problem, run.state.coordinates, run.inflation, values});
  run.state.at_minimum = descent.restart() && descent.minimise(most_steps);
}

std::string blame(const RunState& state) {
  if (state.culprits.empty()) return {};
  return "gross blunders spoil the adjustment: " + name_list(state.culprits, 12, ". ") +
         ". Correct them, or let --snoop baarda remove them";
}

}  // namespace trigpoint
