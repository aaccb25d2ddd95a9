#pragma once

#include <span>

#include "network/network.hpp"
#include "network/progress.hpp"

namespace trigpoint::start {

/// The axes (east, north, up) along which a point was given no coordinate.
unsigned axes_not_given(const Point& point);

/// Fills in what it can of the coordinates that `needed` (axes per point) asks for, starting from the given ones in
/// `positions`. Returns per point the needed axes that remain without a value.
std::vector<std::uint8_t> derive_positions(const Network& network, std::span<const std::uint8_t> needed,
                                           std::span<Vec3> positions, Progress& progress);

}  // namespace trigpoint::start
