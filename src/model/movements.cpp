#include "model/movements.hpp"

#include <algorithm>
#include <numeric>

namespace trigpoint {
namespace {

/// Epochs count as one campaign if they are closer than this, in years, and than this share of the network's history.
constexpr double longest_campaign = 0.05;
constexpr double campaign_share = 0.01;

}  // namespace

/// When a point is observed within one segment: per axis, in years from the result's epoch.
struct Movements::Sightings {
  Vec3 first{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Vec3 last{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  void add(unsigned axes, double years) {
    for (int axis = 0; axis < 3; ++axis) {
      if ((axes >> axis & 1) == 0) continue;
      first[axis] = std::min(first[axis], years);
      last[axis] = std::max(last[axis], years);
    }
  }

  /// With those of the other ranks.
  static void combine(std::span<Sightings> segments, Team& team) {
    std::vector<double> extremes(2 * segments.size());
    for (int axis = 0; axis < 3 && team.size() > 1; ++axis) {
      for (std::size_t k = 0; k < segments.size(); ++k) {
        extremes[2 * k] = -segments[k].first[axis];
        extremes[2 * k + 1] = segments[k].last[axis];
      }
      team.maximum(extremes);
      for (std::size_t k = 0; k < segments.size(); ++k) {
        segments[k].first[axis] = -extremes[2 * k];
        segments[k].last[axis] = extremes[2 * k + 1];
      }
    }
  }
};

Movements::Movements(const Network& network, const Selection& selection, const Timeline& timeline)
    : network_(network), timeline_(timeline) {
  if (std::isnan(timeline.epoch)) return;
  sort_steps();
  points_.resize(network.points.size());
  steps_.resize(in_order_.size());
  std::vector<Sightings> segments(points_.size() + steps_.size() + 1);
  Sightings& all = segments.back();
  std::vector<std::uint8_t> has_velocity(points_.size(), 0);
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const Observation& observation = network.observations[index];
    if (selection.in_use[index] == 0) continue;
    if (observation.type == ObservationType::velocity) {
      has_velocity[observation.from] = 1;
      continue;
    }
    // These describe an instrument or the geoid, and see no mark.
    if (observation.type == ObservationType::setup_height || observation.type == ObservationType::geoid_height)
      continue;
    const double years = timeline.years_to(observation);
    all.add(east_axis, years);
    for (const Index point : observation.points()) {
      if (point == no_index) continue;
      const auto before = std::ranges::count_if(steps_of(point), [&](Index step) { return comes_by(step, years); });
      segments[point + first_step_[point] + before].add(
          has_ecef_roles(network.points[point]) ? all_axes : axes_needed(network, observation.type), years);
    }
  }
  Sightings::combine(segments, network.share.team());
  network.share.team().unite(has_velocity);
  const double longest = std::max(-all.first[0], all.last[0]);
  reach_ = longest > 0 ? longest : 1;
  const double least_years = std::clamp(campaign_share * (all.last[0] - all.first[0]), 0.0, longest_campaign);
  for (Index point = 0; point < count_of(points_); ++point) {
    if (has_velocity[point] != 0) points_[point].wanted = points_[point].estimated = all_axes;
    judge(point, std::span(segments).subspan(point + first_step_[point], steps_of(point).size() + 1), least_years);
  }
  if (steps_.empty() && !wants_velocities()) points_ = {};
}

void Movements::sort_steps() {
  const std::vector<Discontinuity>& steps = network_.discontinuities;
  in_order_.resize(steps.size());
  std::iota(in_order_.begin(), in_order_.end(), 0);
  std::ranges::stable_sort(in_order_, {}, [&](Index step) { return std::pair(steps[step].point, steps[step].epoch); });
  first_step_.assign(network_.points.size() + 1, 0);
  for (const Discontinuity& step : steps) ++first_step_[step.point + 1];
  std::partial_sum(first_step_.begin(), first_step_.end(), first_step_.begin());
}

void Movements::judge(Index point, std::span<const Sightings> segments, double least_years) {
  OfPoint& own = points_[point];
  for (int axis = 0; axis < 3; ++axis) {
    const unsigned bit = 1U << axis;
    Index previous = no_index;  // the last segment so far that has observations
    for (Index segment = 0; segment < count_of(segments); ++segment) {
      const double first = segments[segment].first[axis];
      if (first == HUGE_VAL) continue;
      if (segments[segment].last[axis] - first > least_years) own.repeated |= bit;
      if (previous != no_index) {
        // Of several steps with no observation between them, the first takes up all.
        OfStep& step = steps_[steps_of(point)[previous]];
        step.estimated |= bit;
        step.years_across[axis] = first - segments[previous].first[axis];
      }
      if (previous == no_index || comes_by(steps_of(point)[previous], 0)) own.years_seen[axis] = first;
      previous = segment;
    }
    if (timeline_.estimates && previous != no_index && network_.points[point].role[axis] != Role::fixed)
      own.wanted |= bit;
  }
  own.estimated |= own.wanted & own.repeated;
}

}  // namespace trigpoint
