#include "model/unknowns.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

#include "model/equations.hpp"
#include "platform/parallel.hpp"

namespace trigpoint {

Unknowns::Unknowns(const Network& network, const Selection& selection, const Timeline& timeline)
    : network_(network), timeline_(timeline), movements_(network, selection, timeline) {
  const std::vector<ParameterKind> kinds = possible_kinds();
  used_axes_.assign(network.points.size(), 0);
  for (Index index = 0; index < count_of(network.observations); ++index) {
    if (selection.in_use[index] == 0) continue;
    const Observation& observation = network.observations[index];
    const auto axes = static_cast<std::uint8_t>(axes_needed(network, observation.type));
    for (const Index point : observation.points()) {
      if (point != no_index) used_axes_[point] |= axes;
    }
    linear_ = linear_ && is_linear(network.frame, observation.type);
    // The vertical of an antenna turns as its mark moves.
    if (observation.from_height != 0 || observation.to_height != 0) linear_ = linear_ && network.frame == Frame::local;
    for_parameters(kinds, observation, [&](ParameterBlock block, int end) {
      std::vector<Index>& points = point_of_[block.kind];
      if (block.owner >= count_of(points)) points.resize(block.owner + 1, no_index);
      if (points[block.owner] == no_index) points[block.owner] = observation.points()[end];
    });
  }
  Team& team = network.share.team();
  team.unite(used_axes_);
  linear_ = !team.maximum_of(!linear_);
  std::vector<ParameterBlock> parameters;
  for (const ParameterKind kind : kinds) {
    team.highest(point_of_[kind]);
    parameter_node_[kind].assign(point_of_[kind].size(), no_index);
    for (Index owner = 0; owner < count_of(point_of_[kind]); ++owner) {
      if (point_of_[kind][owner] != no_index) parameters.push_back({kind, owner});
    }
    linear_ = linear_ && (info(kind).linear || point_of_[kind].empty());
  }
  add_positions();
  const auto order = [](ParameterBlock block) { return std::tuple(info(block.kind).owner, block.owner, block.kind); };
  std::sort(parameters.begin(), parameters.end(), [&](auto a, auto b) { return order(a) < order(b); });
  for (const ParameterBlock block : parameters) {
    parameter_node_[block.kind][block.owner] = add_block(block, info(block.kind).size);
  }
  for (const ParameterKind kind : all_parameter_kinds) {
    if (!parameter_node_[kind].empty()) kinds_in_use_.push_back(kind);
  }
  add_movements();
  find_pivots();
}

std::vector<ParameterKind> Unknowns::possible_kinds() {
  std::vector<ParameterKind> kinds;
  for (const ParameterKind kind : all_parameter_kinds) {
    if (is_movement(kind)) continue;
    const std::optional<ObservationType> opener = info(kind).opened_by;
    for (std::size_t k = 0; opener && k < network_.observations.size(); ++k) {
      if (network_.observations[k].type != *opener) continue;
      opened_[kind].resize(network_.points.size());
      opened_[kind][network_.observations[k].from] = 1;
    }
    if (opener) opened_[kind].resize(network_.share.team().maximum_of(opened_[kind].size()));
    if (opener) network_.share.team().unite(opened_[kind]);
    const bool absent = info(kind).owner == Owner::setup   ? network_.setups.labels.empty()
                        : info(kind).owner == Owner::group ? std::ranges::none_of(network_.groups, has_unknowns)
                                                           : opener && opened_[kind].empty();
    if (!absent) kinds.push_back(kind);
  }
  return kinds;
}

Index Unknowns::add_block(ParameterBlock block, int size) {
  assert(size >= 1 && size <= max_node_size);
  blocks_.push_back(block);
  first_unknown_.push_back(first_unknown_.back() + size);
  return nodes() - 1;
}

void Unknowns::add_positions() {
  free_axes_.resize(network_.points.size());
  point_node_.resize(network_.points.size());
  for (Index point = 0; point < count_of(network_.points); ++point) {
    if (used_axes_[point] != 0 && has_ecef_roles(network_.points[point])) used_axes_[point] = all_axes;
    unsigned free = used_axes_[point];
    for (int axis = 0; axis < 3; ++axis) {
      if (network_.points[point].role[axis] == Role::fixed) free &= ~(1U << axis);
    }
    free_axes_[point] = static_cast<std::uint8_t>(free);
    point_node_[point] = free == 0 ? no_index : add_block({ParameterKind::position, point}, std::popcount(free));
    // A known velocity turns with the point's axes.
    const bool turns =
        moves_along_local_axes(point) || (network_.frame == Frame::ellipsoidal && timeline_.moves(point));
    linear_ = linear_ && (free == 0 || !turns);
  }
  point_nodes_ = nodes();
}

void Unknowns::add_movements() {
  if (movements_.empty()) return;
  for (const auto& [kind, owners] : {std::pair{ParameterKind::velocity, count_of(network_.points)},
                                     {ParameterKind::step, count_of(network_.discontinuities)}}) {
    for (Index owner = 0; owner < owners; ++owner) {
      const int size = std::popcount(axes_of({kind, owner}));
      parameter_node_[kind].push_back(size == 0 ? no_index : add_block({kind, owner}, size));
    }
  }
}

void Unknowns::find_pivots() {
  if (parameter_node_[ParameterKind::translation].empty()) return;
  pivots_.resize(network_.groups.size());
  std::vector<bool> seen(pivots_.size(), false);
  struct Pivot {
    Index group;
    Vec3 position;
  };
  std::vector<Numbered<Pivot>> firsts;
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    const Observation& next = network_.observations[index];
    if (next.type != ObservationType::position || !network_.groups[next.group].solve_translation || seen[next.group])
      continue;
    seen[next.group] = true;
    const double* value = &network_.values[next.row];
    firsts.push_back({index, {next.group, {value[0], value[1], value[2]}}});
  }
  firsts = network_.share.in_order(firsts);
  for (auto next = firsts.rbegin(); next != firsts.rend(); ++next) pivots_[next->item.group] = next->item.position;
}

unsigned Unknowns::axes_of(ParameterBlock block) const {
  if (block.kind == ParameterKind::position) return free_axes_[block.owner];
  return block.kind == ParameterKind::step ? movements_.of_step(block.owner).estimated
                                           : movements_.of_point(block.owner).estimated;
}

Index Unknowns::point_of(ParameterBlock block) const {
  const Owner owner = info(block.kind).owner;
  if (owner == Owner::discontinuity) return network_.discontinuities[block.owner].point;
  return owner == Owner::point ? block.owner : owner == Owner::group ? no_index : point_of_[block.kind][block.owner];
}

const std::string& Unknowns::owner_name(ParameterBlock block) const {
  if (info(block.kind).owner == Owner::setup) return network_.setups.labels[block.owner];
  const Index point = point_of(block);
  return point != no_index ? network_.points[point].id : network_.groups[block.owner].name;
}

void Unknowns::make_room(Coordinates& coordinates) const {
  for (const ParameterKind kind : all_parameter_kinds) {
    std::vector<double>& values = coordinates.parameters[kind];
    values.resize(std::max(values.size(), parameter_node_[kind].size() * info(kind).size), 0);
  }
}

bool Unknowns::moves_along_local_axes(Index point) const {
  return network_.frame == Frame::ellipsoidal && free_axes_[point] != all_axes &&
         !has_ecef_roles(network_.points[point]);
}

Mat3 Unknowns::role_axes(Index point, const Vec3& position) const {
  const bool local_roles = network_.frame == Frame::ellipsoidal && !has_ecef_roles(network_.points[point]);
  return local_roles ? network_.ellipsoid.local_axes_at(position) : identity3;
}

Mat3 Unknowns::directions_along(unsigned axes, Index point, const Vec3& position) const {
  if (axes == all_axes) return identity3;
  const Mat3 roles = role_axes(point, position);
  Mat3 result{};
  for (int axis = 0, count = 0; axis < 3; ++axis) {
    if ((axes >> axis & 1) != 0) result[count++] = roles[axis];
  }
  return result;
}

Mat3 Unknowns::directions_of(Index node, const Vec3& position) const {
  return directions_along(axes_of(blocks_[node]), point_of(blocks_[node]), position);
}

Buffer<NodePlace> Unknowns::places(std::span<const Vec3> positions) const {
  // A plane network needs no heights to be dissected.
  const auto place_of = [&](Index point) {
    const Vec3& position = positions[point];
    return network_.frame == Frame::local && !std::isnan(position[0]) ? Vec3{position[0], position[1], 0} : position;
  };
  Buffer<NodePlace> result;
  result.resize(nodes());
  for (Index node = 0; node < nodes(); ++node) {
    const Index point = point_of(blocks_[node]);
    result[node] = point != no_index ? place_of(point) : Vec3{missing, missing, missing};
  }
  return result;
}

void Unknowns::apply(std::span<const double> correction, double share, Coordinates& coordinates) const {
  const Ellipsoid& ellipsoid = network_.ellipsoid;
  in_parallel({count_of(point_node_), count_of(point_node_) / 8}, [&](Index begin, Index end) {
    for (Index point = begin; point < end; ++point) {
      if (point_node_[point] == no_index) continue;
      Vec3 shift{};
      for (Index axis = 0, unknown = first_unknown_[point_node_[point]]; axis < 3; ++axis) {
        if ((free_axes_[point] >> axis & 1) != 0) shift[axis] = share * correction[unknown++];
      }
      Vec3& position = coordinates.positions[point];
      if (!moves_along_local_axes(point)) {
        position = position + shift;
        continue;
      }
      // Moving along the curved axes keeps a held latitude, longitude or height exact.
      const auto [latitude, longitude, height] = ellipsoid.to_geodetic(position);
      const double parallel_radius = (ellipsoid.prime_vertical_radius(latitude) + height) * std::cos(latitude);
      position = ellipsoid.to_ecef({latitude + shift[1] / (ellipsoid.meridian_radius(latitude) + height),
                                    longitude + shift[0] / parallel_radius, height + shift[2]});
    }
  });
  for (Index node = point_nodes_; node < nodes(); ++node) {
    const auto [kind, owner] = blocks_[node];
    double* value = &coordinates.parameters[kind][Offset{owner} * info(kind).size];
    Vec3 change{};
    std::copy_n(&correction[first_unknown_[node]], size_of(node), change.begin());
    if (size_of(node) < info(kind).size) {
      change = transposed(directions_of(node, coordinates.positions[point_of(blocks_[node])])) * change;
    }
    for (int k = 0; k < info(kind).size; ++k) value[k] += share * change[k];
  }
}

double Unknowns::shift_of(Index point, std::span<const double> correction) const {
  const Index node = point_node_[point];
  double largest = 0;
  if (node == no_index) return largest;
  for (Index unknown = first_unknown_[node]; unknown < first_unknown_[node + 1]; ++unknown) {
    largest = std::max(largest, std::abs(correction[unknown]));
  }
  return largest;
}

}  // namespace trigpoint
