#include "start/preparation.hpp"

#include <fmt/format.h>

#include <bit>

#include "model/equations.hpp"
#include "network/plumb_sights.hpp"
#include "network/removal.hpp"
#include "network/spread_network.hpp"
#include "platform/names.hpp"
#include "start/dating.hpp"
#include "start/derive.hpp"
#include "start/plumb_line.hpp"
#include "start/screening.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

/// Per point, the axes along which the observations in use place it.
std::vector<std::uint8_t> needed_axes(const Network& network, const Selection& selection) {
  std::array<std::uint8_t, observation_types.size()> of_type{};
  for (std::size_t type = 0; type < of_type.size(); ++type) {
    of_type[type] = static_cast<std::uint8_t>(axes_needed(network, static_cast<ObservationType>(type)));
  }
  std::vector<std::uint8_t> needed(network.points.size(), 0);
  for (Index index = 0; index < count_of(network.observations); ++index) {
    if (selection.in_use[index] == 0) continue;
    const Observation& observation = network.observations[index];
    for (const Index point : observation.points()) {
      if (point != no_index) needed[point] |= of_type[static_cast<std::size_t>(observation.type)];
    }
  }
  return needed;
}

/// Such as "points A, B and 7 more".
std::string name_points(const Network& network, std::span<const Index> points) {
  std::vector<std::string> names;
  for (const Index point : points) names.push_back(network.points[point].id);
  return (points.size() == 1 ? "point " : "points ") + name_list(names);
}

/// Where a few observations must all agree to place a point, one blunder leaves it unplaced. A small network is then
/// tried without each observation in turn.
start::Derivation derive_despite_blunder(const Network& network, std::span<const std::uint8_t> needed,
                                         Buffer<Vec3>& positions) {
  constexpr Index most_observations = 200;
  const Buffer<Vec3> given = positions;
  start::Derivation best = start::derive_positions(network, needed, positions);
  if (count_of(network.observations) > most_observations) return best;
  const std::vector<double> rows =
      sums_at_points(network, [&](Index index) { return network.observations[index].rows(); });
  // Without an observation to spare, a point has none that could contradict the others.
  const auto unplaced = [&](const start::Derivation& derived) {
    Index count = 0;
    for (Index point = 0; point < count_of(needed); ++point)
      count += derived.lacking[point] != 0 && rows[point] > std::popcount(needed[point]) ? 1 : 0;
    return count;
  };
  for (Index index = 0; index < count_of(network.observations) && unplaced(best) > 0; ++index) {
    Network others = network;
    remove_observations(others, std::vector{index});
    Buffer<Vec3> found = given;
    start::Derivation derived = start::derive_positions(others, needed, found);
    if (unplaced(derived) >= unplaced(best) || derived.guessed.size() > best.guessed.size()) continue;
    best = std::move(derived);
    positions = std::move(found);
  }
  return best;
}

void complete_positions(const Network& network, const Options& options, std::span<const std::uint8_t> needed,
                        Preparation& preparation, Progress& progress) {
  const start::Derivation derived = derive_despite_blunder(network, needed, preparation.positions);
  std::vector<DroppedPoint> dropped;
  std::vector<Index> points;
  unsigned axes = 0;
  const auto lack = [](unsigned lacking) {
    return fmt::format("no starting {} can be derived", lacking == height_axis ? "height" : "coordinates");
  };
  for (Index point = 0; point < count_of(needed); ++point) {
    if (derived.lacking[point] == 0) continue;
    dropped.push_back({point, derived.lacking[point], lack(derived.lacking[point])});
    points.push_back(point);
    axes |= derived.lacking[point];
  }
  if (!points.empty() && !options.drop_undetermined) {
    throw NoSolution(fmt::format(
        "{} for {}: the observations give no single position relative to the known points. Give approximate "
        "coordinates, add observations, or leave such points out with --drop-undetermined",
        lack(axes), name_points(network, points)));
  }
  preparation.selection.drop_points(network, dropped);
  if (!derived.guessed.empty()) {
    progress.warn(fmt::format(
        "the observations fit two positions of {} equally well; the one farther from the other points was taken. "
        "Give approximate coordinates to choose",
        name_points(network, derived.guessed)));
  }
  if (derived.place_unknown) {
    progress.warn(
        "no point has a position, so the network is put at latitude 0, longitude 0, and its east, north and up mean "
        "little; give one point approximate coordinates");
  }
}

void list_unobserved(const Network& network, std::span<const std::uint8_t> needed_at_first, Selection& selection) {
  std::vector<std::uint8_t> axes(needed_at_first.begin(), needed_at_first.end());
  if (!selection.rejected.empty()) axes = needed_axes(network, selection);
  for (const DroppedPoint& listed : selection.dropped_points) axes[listed.point] = all_axes;
  for (Index point = 0; point < count_of(axes); ++point) {
    if (axes[point] != 0) continue;
    selection.dropped_points.push_back(
        {point, all_axes, needed_at_first[point] == 0 ? "nothing observes it" : "all its observations are left out"});
  }
}

}  // namespace

Vec3 starting_misclosure(const Network& network, const Preparation& preparation, const Observation& observation) {
  const Ends ends = preparation.timeline.ends_of(network, observation, preparation.positions);
  const Vec3 computed = observation.rows() == 1 ? Vec3{evaluate_scalar(network, observation, ends).value[0]}
                                                : evaluate(network, observation, ends).value;
  Vec3 misclosure{};
  for (int k = 0; k < observation.rows(); ++k) {
    const Index row = observation.row + k;
    misclosure[k] =
        network.values[row] + (preparation.reductions.empty() ? 0 : preparation.reductions[row]) - computed[k];
  }
  return misclosure;
}

Preparation prepare(const Network& network, const Options& options, Progress& progress) {
  Preparation preparation{.positions = {}, .selection = Selection(network), .reductions = {}};
  for (const Index index : replaced_by_plumb_ties(network)) {
    preparation.selection.reject({.observation = index, .reason = "the sight is plumb; two ties, de and dn, stand in"});
  }
  const std::vector<std::uint8_t> needed = needed_axes(network, preparation.selection);
  const Index points = count_of(network.points);
  preparation.positions.resize(points);
  bool complete = true;
#pragma omp parallel for schedule(static) reduction(&& : complete) if (points > 10000)
  for (Index index = 0; index < points; ++index) {
    const Point& point = network.points[index];
    preparation.positions[index] = point.position;
    const unsigned wanted = network.frame == Frame::ellipsoidal && needed[index] != 0 ? all_axes : needed[index];
    complete = complete && (wanted & start::axes_not_given(point)) == 0;
  }
  if (!complete) complete_positions(network, options, needed, preparation, progress);
  start::apply_dates(network, options, preparation, progress);
  if (!std::isnan(network.plumb_line_radius)) {
    preparation.reductions = start::plumb_line_reductions(network, preparation);
  }
  if (!std::isnan(options.max_misclosure)) {
    start::drop_gross_misclosures(network, options, preparation, progress);
  }
  if (options.drop_single_directions) start::drop_single_directions(network, preparation.selection);
  list_unobserved(network, needed, preparation.selection);
  return preparation;
}

}  // namespace trigpoint
