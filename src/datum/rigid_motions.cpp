// A network's connected parts, and what each of their motions does to the unknowns.
#include "datum/rigid_motions.hpp"

#include <algorithm>

#include "platform/disjoint_sets.hpp"

namespace trigpoint {
namespace {

constexpr int scale_motion = 6;
constexpr Index several_parts = -2;

}  // namespace

RigidMotions::RigidMotions(const Network& network, const Selection& selection, const Unknowns& unknowns,
                           const Coordinates& coordinates)
    : network_(network), selection_(selection), unknowns_(unknowns), coordinates_(coordinates) {
  find_parts();
  find_followers();
  measure_parts();
  try_motions();
}

std::array<Index, 2> RigidMotions::parts_of(Index point) const {
  const Index plane = half_part_[Offset{2} * point];
  const Index height = half_part_[Offset{2} * point + 1];
  return {plane, height == plane ? no_index : height};
}

Index RigidMotions::part_of(const Observation& observation) const {
  return half_part_[2 * observation.from + (axes_needed(network_, observation.type) == height_axis ? 1 : 0)];
}

void RigidMotions::find_parts() {
  const Index points = count_of(network_.points);
  DisjointSets halves(2 * points);
  std::vector<Index> first_in_group(network_.groups.size(), no_index);
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    if (selection_.in_use[index] == 0) continue;
    const Observation& observation = network_.observations[index];
    const unsigned axes = axes_needed(network_, observation.type);
    const Index half = axes == height_axis ? 1 : 0;
    for (const Index point : observation.points()) {
      if (point == no_index) continue;
      if (point != observation.from) halves.join(2 * observation.from + half, 2 * point + half);
      if (axes == all_axes) halves.join(2 * point, 2 * point + 1);
    }
    // Positions in a frame of their own say where their points lie relative to each other.
    const Group& group = network_.groups[observation.group];
    if (observation.type != ObservationType::position || !(group.solve_rotation || group.solve_translation)) continue;
    Index& first = first_in_group[observation.group];
    halves.join(2 * (first = first == no_index ? observation.from : first), 2 * observation.from);
  }
  Team& team = network_.share.team();
  std::vector<Index> any_in_group = first_in_group;
  team.highest(any_in_group);
  for (std::size_t group = 0; group < any_in_group.size(); ++group) {
    if (first_in_group[group] != no_index) halves.join(2 * first_in_group[group], 2 * any_in_group[group]);
  }
  halves.join_across(team);
  half_part_.assign(Offset{2} * points, no_index);
  for (Index half = 0; half < 2 * points; ++half) {
    const unsigned axes = half % 2 == 0 ? horizontal_axes : height_axis;
    if ((unknowns_.used_axes(half / 2) & axes) == 0) continue;
    Index& part = half_part_[halves.find(half)];
    if (part == no_index) {
      part = count_of(parts_);
      parts_.emplace_back().first_point = half / 2;
    }
    half_part_[half] = part;
    parts_[part].axes |= axes;
    if ((unknowns_.movements().of_point(half / 2).estimated & axes) != 0) parts_[part].motions = 2 * similarity_count;
  }
}

/// Also notes what kinds of observations each part has.
void RigidMotions::find_followers() {
  followers_.resize(unknowns_.nodes() - unknowns_.point_nodes());
  struct Use {
    Index node;
    Follower follower;
  };
  std::vector<Numbered<Use>> uses;  // each time that another part takes a group's unknown
  std::vector<Index> last_part(followers_.size(), no_index);
  std::vector<std::array<bool, 2>> kinds(parts_.size());
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    if (selection_.in_use[index] == 0) continue;
    const Observation& observation = network_.observations[index];
    const Index part = part_of(observation);
    kinds[part][0] |= info(observation.type).is_length;
    kinds[part][1] |= observation.rows() == 3;
    for (const ReadBlock& read : unknowns_.parameters_of(observation)) {
      using enum ParameterKind;
      if (read.block.kind != scale && read.block.kind != rotation && read.block.kind != translation) continue;
      if (std::exchange(last_part[read.node - unknowns_.point_nodes()], part) != part)
        uses.push_back({index, {read.node, {.part = part, .time = time_of(observation)}}});
    }
  }
  network_.share.team().unite(kinds);
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    parts_[part].has_length = kinds[part][0];
    parts_[part].has_vectors = kinds[part][1];
  }
  for (const auto& [number, use] : network_.share.in_order(std::move(uses))) {
    Follower& own = follower(use.node);
    if (own.part == no_index) own = use.follower;
    if (own.part != use.follower.part) own.part = several_parts;
  }
  for (Follower& own : followers_) own.part = own.part == several_parts ? no_index : own.part;
}

void RigidMotions::measure_parts() {
  struct Sums {
    Vec3 all{};
    Vec3 fixed{};
    Index fixed_points = 0;
    double squares = 0;
  };
  std::vector<Sums> sums(parts_.size());
  const auto origin_of = [&](const ConnectedPart& part) { return known(coordinates_.positions[part.first_point]); };
  for (Index point = 0; point < count_of(network_.points); ++point) {
    for (const Index index : parts_of(point)) {
      if (index == no_index) continue;
      ConnectedPart& part = parts_[index];
      Vec3 offset = known(coordinates_.positions[point] - origin_of(part));
      if (network_.frame == Frame::local && part.axes != all_axes) offset[2] = 0;
      ++part.points;
      if ((unknowns_.free_axes(point) & part.axes) != 0) ++part.free_points;
      sums[index].all = sums[index].all + offset;
      sums[index].squares += dot(offset, offset);
      if ((unknowns_.used_axes(point) & ~unknowns_.free_axes(point) & part.axes & horizontal_axes) == 0) continue;
      sums[index].fixed = sums[index].fixed + offset;
      ++sums[index].fixed_points;
    }
  }
  for (std::size_t index = 0; index < parts_.size(); ++index) {
    ConnectedPart& part = parts_[index];
    const Sums& sum = sums[index];
    const Vec3 mean = 1.0 / part.points * sum.all;
    const Vec3 offset = sum.fixed_points > 0 ? 1.0 / sum.fixed_points * sum.fixed : mean;
    part.centre = origin_of(part) + offset;
    part.radius = std::sqrt(std::max(sum.squares / part.points - dot(offset, 2 * mean - offset), 1e-6));
    if (network_.frame == Frame::ellipsoidal) part.centre_axes = network_.ellipsoid.local_axes_at(part.centre);
  }
  for (Index node = unknowns_.point_nodes(); node < unknowns_.nodes(); ++node) {
    if (following_part(node) != no_index) follow_by_group(node);
  }
}

/// A group's scale, rotation and translation undo those of its part.
void RigidMotions::follow_by_group(Index node) {
  const auto [kind, group] = unknowns_.block(node);
  const ConnectedPart& part = parts_[following_part(node)];
  const bool scaled = unknowns_.node_of({ParameterKind::scale, group}) != no_index;
  const double stretch = 1 + (scaled ? *coordinates_.values_of({ParameterKind::scale, group}) : 0);
  PointShifts changes{};
  const Vec3 arm = 1 / part.radius * (unknowns_.pivot(group) - part.centre);
  for (int k = 0; k < 3; ++k) {
    if (kind == ParameterKind::rotation) changes[first_rotation + k] = -1 / part.radius * part.centre_axes[k];
    if (kind != ParameterKind::translation) continue;
    changes[k] = -stretch * part.centre_axes[k];
    changes[first_rotation + k] = -stretch * cross(part.centre_axes[k], arm);
    changes[scale_motion] = -stretch * arm;
  }
  if (kind == ParameterKind::scale) changes[scale_motion][0] = -stretch / part.radius;
  follower(node).first_response = count_of(responses_);
  for (int k = 0; k < unknowns_.size_of(node); ++k) responses_.push_back(along(identity3[k], changes));
}

Motion RigidMotions::response(Index node, int k) const {
  const Follower& own = followers_[node - unknowns_.point_nodes()];
  return spread(responses_[own.first_response + k], 1, own.time);
}

double RigidMotions::time_of(const Observation& observation) const {
  return unknowns_.timeline().years_to(observation) / unknowns_.movements().reach();
}

Vec3 RigidMotions::times_of(Index point) const {
  const Movements::OfPoint own = unknowns_.movements().of_point(point);
  Vec3 times = 1 / unknowns_.movements().reach() * own.years_seen;
  for (int axis = 0; axis < 3; ++axis) times[axis] *= (own.estimated >> axis & 1) != 0 ? 0 : 1;
  return times;
}

Vec3 RigidMotions::change_of(ParameterBlock block, const Motion& motion, const PointShifts& shifts) const {
  Vec3 a{};
  Vec3 b{};
  for (int k = 0; k < similarity_count; ++k) {
    a = a + motion[k] * shifts[k];
    b = b + motion[similarity_count + k] * shifts[k];
  }
  const Movements& movements = unknowns_.movements();
  if (block.kind == ParameterKind::velocity) return 1 / movements.reach() * b;
  Vec3 change = block.kind == ParameterKind::position ? a : Vec3{};
  if (b == Vec3{}) return change;
  // Where its velocity is held, a point follows a rate with its position and its steps.
  const Index point = unknowns_.point_of(block);
  const Vec3 times = block.kind == ParameterKind::position
                         ? times_of(point)
                         : 1 / movements.reach() * movements.of_step(block.owner).years_across;
  const Mat3 axes = unknowns_.role_axes(point, coordinates_.positions[point]);
  for (int axis = 0; axis < 3; ++axis) {
    if ((movements.of_point(point).estimated >> axis & 1) == 0)
      change = change + times[axis] * dot(axes[axis], b) * axes[axis];
  }
  return change;
}

PointShifts RigidMotions::shifts(const ConnectedPart& part, Index point) const {
  const Vec3& position = coordinates_.positions[point];
  const bool curved = network_.frame == Frame::ellipsoidal;
  const Vec3 offset = known(position - part.centre);
  const Mat3& axes = part.centre_axes;
  PointShifts result{};
  for (int k = 0; k < 3; ++k) {
    result[k] = axes[k];
    // Sliding along the ellipsoid is a rotation about its centre of curvature.
    if (curved && !part.has_vectors) {
      result[k] = result[k] + 1 / network_.ellipsoid.semi_major_axis * cross(cross(axes[2], axes[k]), offset);
    }
    result[first_rotation + k] = 1 / part.radius * cross(axes[k], offset);
  }
  result[scale_motion] = 1 / part.radius * offset;

  const unsigned kept = part.axes & unknowns_.used_axes(point);
  if (kept == all_axes) return result;
  const Mat3 own_axes = unknowns_.role_axes(point, position);
  for (int k = 0; k < similarity_count; ++k) {
    Vec3 components = part.axes == height_axis ? Vec3{0, 0, 1} : own_axes * result[k];
    for (int axis = 0; axis < 3; ++axis) components[axis] *= applies(part, k) && (kept >> axis & 1) != 0 ? 1 : 0;
    result[k] = transposed(own_axes) * components;
  }
  return result;
}

}  // namespace trigpoint
