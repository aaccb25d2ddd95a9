#pragma once

#include <string>
#include <utility>
#include <vector>

#include "network/results.hpp"

namespace trigpoint {

/// Which observations and points take part in an adjustment, and why the others do not.
struct Selection {
  explicit Selection(const Network& network) : in_use(network.observations.size(), 1) {}

  void reject(Rejection rejection) {
    if (std::exchange(in_use[rejection.observation], 0) != 0) rejected.push_back(std::move(rejection));
  }

  /// Lists the points' coordinates as left out, and rejects every observation that depends on them.
  void drop_points(const Network& network, const std::vector<DroppedPoint>& points);

  std::vector<std::uint8_t> in_use;  ///< per observation
  std::vector<Rejection> rejected;
  std::vector<DroppedPoint> dropped_points;
};

/// The axes (east, north, up) along which an observation of this type places its points.
unsigned axes_needed(const Network& network, ObservationType type);

}  // namespace trigpoint
