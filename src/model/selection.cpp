#include "model/selection.hpp"

namespace trigpoint {

unsigned axes_needed(const Network& network, ObservationType type) {
  if (network.frame == Frame::local) return info(type).axes;
  // Levelled benchmarks and points of a horizontal survey are as common on the ellipsoid as in a plane.
  if (type == ObservationType::ellipsoidal_height || type == ObservationType::geoid_height) return height_axis;
  return info(type).axes != 0 ? info(type).axes : horizontal_axes;
}

void Selection::reject(Rejection rejection) {
  if (!uses(rejection.observation)) return;
  listed_[rejection.observation] = true;
  if (const Index index = share_.find(rejection.observation); index != no_index) in_use[index] = 0;
  rejected.push_back(std::move(rejection));
}

void Selection::keep(const Share& share) {
  share_ = share;
  in_use = share.part_of(Per::observation, in_use);
}

void Selection::drop_points(const Network& network, const std::vector<DroppedPoint>& points) {
  if (points.empty()) return;
  std::vector<std::uint8_t> dropped_axes(network.points.size(), 0);
  for (const DroppedPoint& dropped : points) {
    dropped_axes[dropped.point] |= static_cast<std::uint8_t>(dropped.axes);
    dropped_points.push_back(dropped);
  }
  std::vector<Numbered<Index>> lost;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const Observation& observation = network.observations[index];
    for (const Index point : observation.points()) {
      if (point != no_index && (dropped_axes[point] & axes_needed(network, observation.type)) != 0)
        lost.push_back({index, point});
    }
  }
  for (const auto& [number, point] : share_.in_order(lost))
    reject({.observation = number, .reason = "point " + network.points[point].id + " is left out"});
}

}  // namespace trigpoint
