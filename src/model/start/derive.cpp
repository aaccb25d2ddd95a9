#include "model/start/derive.hpp"

#include "model/start/chains.hpp"

namespace trigpoint::start {
namespace {

unsigned missing_axes(const Vec3& position) {
  unsigned axes = 0;
  for (int axis = 0; axis < 3; ++axis) axes |= std::isnan(position[axis]) ? 1U << axis : 0;
  return axes;
}

}  // namespace

unsigned axes_not_given(const Point& point) {
  return missing_axes(point.position) | (point.height_missing ? height_axis : 0);
}

std::vector<std::uint8_t> derive_positions(const Network& network, std::span<const std::uint8_t> needed,
                                           std::span<Vec3> positions, Progress& /*progress*/) {
  const bool flat = network.frame == Frame::local;
  std::vector<Link> vectors;
  std::vector<Link> rises;
  for (const Observation& observation : network.observations) {
    const double* value = &network.values[observation.row];
    if (observation.type == ObservationType::position && missing_axes(positions[observation.from]) == all_axes) {
      positions[observation.from] = {value[0], value[1], value[2]};
    } else if (observation.type == ObservationType::baseline) {
      vectors.push_back({observation.from, observation.to, {value[0], value[1], value[2]}});
      rises.push_back(vectors.back());
    } else if (observation.type == ObservationType::dh) {
      rises.push_back({observation.from, observation.to, {0, 0, value[0]}});
    }
  }
  Chains(std::move(vectors), positions, 0, flat ? 1 : 2).seed({flat ? 0 : network.ellipsoid.semi_major_axis, 0, 0});
  if (flat) Chains(std::move(rises), positions, 2, 2).seed({});
  std::vector<std::uint8_t> lacking(needed.size());
  for (std::size_t point = 0; point < needed.size(); ++point) {
    lacking[point] = static_cast<std::uint8_t>(needed[point] & missing_axes(positions[point]));
  }
  return lacking;
}

}  // namespace trigpoint::start
