#pragma once

#include <cassert>

#include <span>
#include <string>

#include "linalg/cholesky.hpp"
#include "model/movements.hpp"

namespace trigpoint {

/// The present values of everything that is adjusted.
struct Coordinates {
  Buffer<Vec3> positions;
  PerKind<std::vector<double>> parameters{};  ///< owner after owner

  [[nodiscard]] const double* values_of(ParameterBlock block) const {
    return &parameters[block.kind][Offset{block.owner} * info(block.kind).size];
  }
};

/// A block other than a position that an observation reads.
struct ReadBlock {
  ParameterBlock block;
  int end;
  Index node;
  double factor;  ///< as in ParameterUse
};

/// All those of one observation, in the order of the kinds.
struct ReadBlocks {
  static constexpr int capacity = 8 + 3 * Movements::most_steps;
  std::array<ReadBlock, capacity> items;
  int count = 0;

  [[nodiscard]] const ReadBlock* begin() const { return items.data(); }
  [[nodiscard]] const ReadBlock* end() const { return items.data() + count; }
  const ReadBlock& operator[](int k) const { return items[k]; }
};

/// The table of the parameter blocks that the observations in use read. A block's place in it is its node in the normal
/// matrix; the positions of the points that are not fixed come first.
///
/// A point's unknowns are shifts along the axes of its position, except on the ellipsoid where only some of east,
/// north and up are free: those are shifts along these local axes.
class Unknowns {
 public:
  /// Keeps references to the network and the timeline.
  Unknowns(const Network& network, const Selection& selection, const Timeline& timeline = no_timeline);

  [[nodiscard]] const Timeline& timeline() const { return timeline_; }
  [[nodiscard]] const Movements& movements() const { return movements_; }

  [[nodiscard]] Index nodes() const { return count_of(blocks_); }
  [[nodiscard]] ParameterBlock block(Index node) const { return blocks_[node]; }
  /// The observation must be in use.
  [[nodiscard]] ReadBlocks parameters_of(const Observation& observation) const {
    ReadBlocks found;
    const auto add = [&](ParameterBlock block, int end, double factor = 1) {
      assert(found.count < ReadBlocks::capacity);
      found.items[found.count++] = {block, end, parameter_node_[block.kind][block.owner], factor};
    };
    for_parameters(kinds_in_use_, observation, add);
    if (!movements_.empty()) movements_.for_blocks(observation, add);
    return found;
  }
  /// Of a block that is no position; `no_index` if it is no unknown.
  [[nodiscard]] Index node_of(ParameterBlock block) const {
    const std::vector<Index>& nodes = parameter_node_[block.kind];
    return block.owner < count_of(nodes) ? nodes[block.owner] : no_index;
  }
  [[nodiscard]] int size_of(Index node) const { return first_unknown_[node + 1] - first_unknown_[node]; }
  /// The point about which a group's positions are turned and scaled: the first of them if the group may also be
  /// shifted, which keeps those unknowns apart in a small network, or else the origin.
  [[nodiscard]] Vec3 pivot(Index group) const { return pivots_.empty() ? Vec3{} : pivots_[group]; }
  /// The point that a block belongs to or is measured at; `no_index` if it has none.
  [[nodiscard]] Index point_of(ParameterBlock block) const;
  /// The label of a set-up, the id of that point, or else the name of the block's group.
  [[nodiscard]] const std::string& owner_name(ParameterBlock block) const;
  /// Adds zeros for the blocks that have no values yet.
  void make_room(Coordinates& coordinates) const;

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
  [[nodiscard]] Mat3 directions(Index point, const Vec3& position) const {
    return directions_along(free_axes_[point], point, position);
  }
  /// The same for the node of a position or a movement, given its point's position.
  [[nodiscard]] Mat3 directions_of(Index node, const Vec3& position) const;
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
  template <class Visit>
  void for_parameters(std::span<const ParameterKind> kinds, const Observation& observation, const Visit& visit) const {
    for (const ParameterKind kind : kinds) {
      for (int end = 0; end < info(kind).ends; ++end) {
        const Index owner = info(kind).owner_in(network_, observation, end);
        if (owner != no_index && (opened_[kind].empty() || opened_[kind][owner] != 0))
          visit(ParameterBlock{kind, owner}, end);
      }
    }
  }
  /// Fills `opened_`, and returns the kinds that the network can have at all.
  std::vector<ParameterKind> possible_kinds();
  Index add_block(ParameterBlock block, int size);
  void add_positions();
  void add_movements();
  void find_pivots();
  /// Those of a position or a movement that are unknowns.
  [[nodiscard]] unsigned axes_of(ParameterBlock block) const;
  [[nodiscard]] Mat3 directions_along(unsigned axes, Index point, const Vec3& position) const;

  const Network& network_;
  const Timeline& timeline_;
  Movements movements_;
  std::vector<Vec3> pivots_;  ///< per group; empty if none is shifted
  Buffer<std::uint8_t> used_axes_;
  Buffer<std::uint8_t> free_axes_;
  Buffer<Index> point_node_;
  PerKind<std::vector<Index>> point_of_{};        ///< per set or set-up
  PerKind<std::vector<std::uint8_t>> opened_{};   ///< per point, for the kinds that have `opened_by`
  PerKind<std::vector<Index>> parameter_node_{};  ///< per owner, up to the last in use
  std::vector<ParameterKind> kinds_in_use_;       ///< but for movements
  Buffer<ParameterBlock> blocks_;
  Buffer<Index> first_unknown_{0};
  Index point_nodes_ = 0;
  bool linear_ = true;
};

}  // namespace trigpoint
