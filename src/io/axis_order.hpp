#pragma once

#include "network/network.hpp"

namespace trigpoint {

/// How the user's x, y and z relate to the network's axes: the k-th is sign[k] times the component axis[k].
struct AxisOrder {
  /// As in `Network::axes`.
  explicit AxisOrder(std::string_view axes) {
    const Mat3 matrix = user_axes(axes);
    for (int k = 0; k < 2; ++k) {
      axis[k] = matrix[k][0] != 0 ? 0 : 1;
      sign[k] = matrix[k][axis[k]];
    }
  }

  /// From east, north and height to x, y and z. Unlike a matrix product, it lets no missing value spoil the others.
  [[nodiscard]] Vec3 to_user(const Vec3& vector) const {
    return {sign[0] * vector[axis[0]], sign[1] * vector[axis[1]], vector[2]};
  }
  /// The same for what has no sign, such as standard deviations.
  [[nodiscard]] Vec3 reordered(const Vec3& sizes) const { return {sizes[axis[0]], sizes[axis[1]], sizes[2]}; }

  std::array<int, 3> axis{0, 1, 2};
  Vec3 sign{1, 1, 1};
};

}  // namespace trigpoint
