#include "adjust/search/handedness.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "adjust/rank_blocks.hpp"
#include "adjust/search/consensus.hpp"
#include "network/spread_network.hpp"
#include "start/derive.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

/// Radians. Rough starting coordinates give angles this well; a mirrored angle rarely comes so near.
constexpr double rough_fit = 0.1;
constexpr Index least_angles = 3;

bool turns(const Observation& observation) { return is_horizontal_angle(observation.type); }

[[noreturn]] void refuse_sense(const std::string& evidence) {
  throw NoSolution(evidence +
                   " with the other sense of rotation, or with east and north swapped; check the columns of the "
                   "coordinates, --axes and --rotation");
}

}  // namespace

void refuse_mirrored_start(const RunContext& context, const Selection& selection) {
  const Network& network = context.network;
  struct Sight {
    double observed = missing;
    double computed = 0;
    Index set = no_index;
    bool is_bearing = false;
  };
  std::vector<Numbered<Sight>> sights;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const Observation& observation = network.observations[index];
    if (selection.in_use[index] == 0 || !turns(observation)) continue;
    const std::array<Index, 3> ends = observation.points();
    const auto derived = [&](Index end) {
      return end != no_index && (start::axes_not_given(network.points[end]) & horizontal_axes) != 0;
    };
    if (std::any_of(ends.begin(), ends.end(), derived)) continue;
    sights.push_back(
        {index,
         {network.values[observation.row], evaluate(network, observation, context.preparation.positions).value[0],
          observation.set, observation.set == no_index && observation.third == no_index}});
  }
  std::vector<Sight> previous(network.count_sets());
  Index angles = 0;
  Index as_given = 0;
  Index mirrored = 0;
  for (const auto& [number, read] : network.share.in_order(std::move(sights))) {
    Sight sight = read;
    if (read.set != no_index) {
      const Sight last = std::exchange(previous[read.set], read);
      sight = {read.observed - last.observed, read.computed - last.computed};
    }
    // An angle near 0 or 200 gon is its own mirror image.
    if (!(std::abs(std::sin(sight.observed)) > rough_fit)) continue;
    ++angles;
    as_given += std::abs(wrapped(sight.observed - sight.computed)) < rough_fit ? 1 : 0;
    const auto fits_mirrored = [&](double zero) {
      return std::abs(wrapped(sight.observed + sight.computed - zero)) < rough_fit;
    };
    mirrored += fits_mirrored(0) || (sight.is_bearing && fits_mirrored(pi / 2)) ? 1 : 0;
  }
  if (mirrored < least_angles || 3 * mirrored < 2 * angles || 3 * as_given > angles) return;
  refuse_sense(
      fmt::format("of {} angles between given coordinates {} fit them, and {} would fit", angles, as_given, mirrored));
}

void refuse_mirrored_solution(const RunContext& context, const Selection& selection, const Score& best,
                              std::span<const double> values) {
  const auto gross_in = [](const Score& score) {
    return std::count_if(score.outliers.begin(), score.outliers.end(),
                         [&](Index k) { return score.size[k] >= gross_size; });
  };
  if (gross_in(best) < 3 && !best.scaled) return;
  const auto angles = context.team.sum_of(std::ranges::count_if(context.network.observations, turns));
  // In a large network, only a general failure is worth a second search.
  const bool general =
      best.scaled || 20 * std::ranges::count_if(records_of(context.network, best.outliers), turns) > angles;
  if (angles < least_angles || (!general && context.network.total(Per::row) > small_network_rows)) return;
  Network network = whole_of(context.network);
  for (const Observation& observation : network.observations) {
    if (turns(observation)) network.values[observation.row] = 2 * pi - network.values[observation.row];
  }
  try {
    Progress unheard;
    Preparation preparation = prepare(network, context.options, unheard);
    keep_share(network, preparation, context.network.share);
    Coordinates coordinates{preparation.positions};
    std::vector<double> inflation;
    if (context.team.maximum_of(preparation.selection.in_use != context.preparation.selection.in_use)) return;
    NetworkProblem problem({network, context.options, preparation, context.team, unheard}, selection, coordinates,
                           inflation);
    Consensus consensus({problem, coordinates, inflation, values});
    consensus.try_positions(preparation.positions);
    const Score& turned = consensus.best().score;
    if (turned.scaled || turned.cost > best.cost - 2.5 * blunder_price) return;
    // A straight traverse is nearly its own mirror image, and has the same few outliers either way.
    if (!best.scaled && 4 * gross_in(turned) > gross_in(best)) return;
  } catch (const NoSolution&) {
    return;
  }
  refuse_sense("the observations contradict the fixed points, and most directions would fit");
}

}  // namespace trigpoint
