#pragma once

#include <span>
#include <string>

#include "linalg/cholesky.hpp"
#include "model/selection.hpp"

namespace trigpoint {

/// The present values of everything that is adjusted.
struct Coordinates {
  Buffer<Vec3> positions;
  std::vector<double> auxiliaries;  ///< numbered as in Unknowns
};

enum class Auxiliary : std::uint8_t { orientation, scale, constant, refraction };
constexpr auto names_of(Auxiliary /*any*/) {
  return std::to_array<std::string_view>({"orientation", "scale", "constant", "refraction"});
}

/// Numbers the unknowns. Each point with free coordinates is a node, and so is each auxiliary unknown in use: the
/// orientation of every direction set, then three parameters for every group.
///
/// A point's unknowns are shifts along the axes of its position, except on the ellipsoid where only some of east,
/// north and up are free: those are shifts along these local axes.
class Unknowns {
 public:
  /// Keeps a reference to the network.
  Unknowns(const Network& network, const Selection& selection);

  /// The auxiliary unknowns of one observation; `no_index` where it has none of a kind.
  [[nodiscard]] std::array<Index, 4> auxiliaries_of(const Observation& observation) const;
  [[nodiscard]] Index auxiliary_count() const { return count_of(auxiliary_node_); }
  [[nodiscard]] Index auxiliary_node(Index auxiliary) const { return auxiliary_node_[auxiliary]; }
  [[nodiscard]] Auxiliary kind_of(Index auxiliary) const;
  /// The station of an orientation, or the group of a parameter.
  [[nodiscard]] const std::string& owner_of(Index auxiliary) const;

  /// The nodes of points come first.
  [[nodiscard]] Index point_nodes() const { return point_nodes_; }
  [[nodiscard]] Index point_node(Index point) const { return point_node_[point]; }
  [[nodiscard]] unsigned used_axes(Index point) const { return used_axes_[point]; }
  [[nodiscard]] unsigned free_axes(Index point) const { return free_axes_[point]; }
  [[nodiscard]] bool moves_along_local_axes(Index point) const;
  /// Whether the point's k-th unknown is its shift along the k-th axis of its position, so that `directions` is not
  /// needed.
  [[nodiscard]] bool follows_axes(Index point) const {
    return free_axes_[point] == all_axes || (free_axes_[point] == horizontal_axes && network_.frame == Frame::local);
  }
  /// Rows: the direction in which each of the point's unknowns moves its position; zero beyond their number.
  [[nodiscard]] Mat3 directions(Index point, const Vec3& position) const;
  /// Rows: the axes that the point's roles refer to.
  [[nodiscard]] Mat3 role_axes(Index point, const Vec3& position) const;

  [[nodiscard]] const Buffer<Index>& first_unknown() const { return first_unknown_; }
  [[nodiscard]] Index count() const { return first_unknown_.back(); }
  /// Whether one solution reaches the minimum from any start.
  [[nodiscard]] bool linear() const { return linear_; }
  [[nodiscard]] Buffer<NodePlace> places(std::span<const Vec3> positions) const;

  /// Adds `share` of a correction to the coordinates.
  void apply(std::span<const double> correction, double share, Coordinates& coordinates) const;
  /// The largest component of the point's shift, in metres.
  [[nodiscard]] double shift_of(Index point, std::span<const double> correction) const;

 private:
  [[nodiscard]] bool has_ecef_roles(Index point) const;

  const Network& network_;
  Buffer<std::uint8_t> used_axes_;
  Buffer<std::uint8_t> free_axes_;
  Buffer<Index> point_node_;
  std::vector<Index> set_station_;
  std::vector<Index> auxiliary_node_;
  Buffer<Index> first_unknown_{0};
  Index point_nodes_ = 0;
  bool linear_ = true;
};

}  // namespace trigpoint
