#pragma once

#include <string>
#include <utility>
#include <vector>

#include "network/results.hpp"

namespace trigpoint {

/// Which observations and points take part in an adjustment, and why the others do not.
struct Selection {
  explicit Selection(const Network& network)
      : in_use(network.observations.size(), 1), share_(network.share), listed_(network.total(Per::observation)) {}

  /// By its number in the whole network, like `reject`.
  [[nodiscard]] bool uses(Index observation) const { return !listed_[observation]; }
  void reject(Rejection rejection);
  /// Follows its network, when that is cut down to a share.
  void keep(const Share& share);

  /// Lists the points' coordinates as left out, and rejects every observation that depends on them.
  void drop_points(const Network& network, const std::vector<DroppedPoint>& points);

  std::vector<std::uint8_t> in_use;  ///< per observation of the share
  std::vector<Rejection> rejected;
  std::vector<DroppedPoint> dropped_points;

 private:
  Share share_;
  std::vector<bool> listed_;
};

/// The axes (east, north, up) along which an observation of this type places its points.
unsigned axes_needed(const Network& network, ObservationType type);

}  // namespace trigpoint
