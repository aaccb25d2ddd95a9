#include "model/preparation.hpp"

#include <fmt/core.h>

#include "model/start/derive.hpp"
#include "model/start/plumb_line.hpp"
#include "model/start/screening.hpp"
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

[[noreturn]] void fail_without_start(const Network& network, const std::vector<DroppedPoint>& points) {
  constexpr std::size_t max_named = 10;
  std::string names;
  for (std::size_t k = 0; k < std::min(points.size(), max_named); ++k) {
    names += (k == 0 ? "" : ", ") + network.points[points[k].point].id;
    if (points[k].axes == height_axis) names += " (height)";
  }
  if (points.size() > max_named) names += fmt::format(" and {} more", points.size() - max_named);
  throw NoSolution(
      fmt::format("no starting coordinates can be derived for {} {}: the observations do not tie {} to the known "
                  "points in one way only. Give approximate coordinates, add observations, or use --drop-undetermined",
                  points.size() == 1 ? "point" : "points", names, points.size() == 1 ? "it" : "them"));
}

void complete_positions(const Network& network, const Options& options, std::span<const std::uint8_t> needed,
                        Preparation& preparation, Progress& progress) {
  const std::vector<std::uint8_t> lacking = start::derive_positions(network, needed, preparation.positions, progress);
  std::vector<DroppedPoint> points;
  for (Index point = 0; point < count_of(lacking); ++point) {
    if (lacking[point] == 0) continue;
    points.push_back({point, lacking[point],
                      lacking[point] == height_axis ? "no starting height can be derived"
                                                    : "no starting coordinates can be derived"});
  }
  if (!points.empty() && !options.drop_undetermined) fail_without_start(network, points);
  preparation.selection.drop_points(network, points);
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

Preparation prepare(const Network& network, const Options& options, Progress& progress) {
  Preparation preparation{.positions = {}, .selection = Selection(network), .reductions = {}};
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
  if (!std::isnan(network.plumb_line_radius)) {
    preparation.reductions = start::plumb_line_reductions(network, preparation);
  }
  if (!std::isnan(options.max_misclosure)) {
    start::drop_gross_misclosures(network, options.max_misclosure, preparation, progress);
  }
  if (options.drop_single_directions) start::drop_single_directions(network, preparation.selection);
  list_unobserved(network, needed, preparation.selection);
  return preparation;
}

}  // namespace trigpoint
