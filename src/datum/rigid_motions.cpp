#include "datum/rigid_motions.hpp"

#include <algorithm>
#include <map>

#include "model/full_equation.hpp"
#include "platform/disjoint_sets.hpp"

namespace trigpoint {
namespace {

constexpr int first_rotation = 3;
constexpr int scale_motion = 6;
constexpr Index several_parts = -2;

/// Square, over a part's motions.
using Gram = std::vector<double>;

void add_outer_product(Gram& gram, int size, const Motion& response) {
  gram.resize(Offset{size} * size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) gram[i * size + j] += response[i] * response[j];
  }
}

Amounts along(const Vec3& direction, const PointShifts& shifts) {
  Amounts response{};
  for (int k = 0; k < similarity_count; ++k) response[k] = dot(direction, shifts[k]);
  return response;
}

/// The response of what takes so much of a and of b.
Motion spread(const Amounts& response, double of_a, double of_b) {
  Motion motion{};
  for (int k = 0; k < similarity_count; ++k) {
    motion[k] = of_a * response[k];
    motion[similarity_count + k] = of_b * response[k];
  }
  return motion;
}

bool applies(const ConnectedPart& part, int motion) {
  motion %= similarity_count;
  if (part.axes == height_axis) return motion == 2;
  return part.axes == all_axes || motion < 2 || motion >= first_rotation + 2;
}

/// A motion of 1 m is free if the root sum of squares of its effects, each as a displacement, stays below this.
/// The ellipsoid's flattening resists all motions a little, far too weakly to define a datum.
double freedom_limit(Frame frame) { return frame == Frame::local ? 1e-6 : 3e-5; }

/// How many of the rising eigenvalues count as zero.
int nullity(const std::vector<double>& eigenvalues, Frame frame) {
  const double limit = std::max(std::pow(freedom_limit(frame), 2), 1e-13 * eigenvalues.back());
  return static_cast<int>(std::lower_bound(eigenvalues.begin(), eigenvalues.end(), limit) - eigenvalues.begin());
}

/// Combinations of the motions that shift the points independently, by a root mean square of 1 each.
std::vector<Motion> orthonormal_motions(Gram extent, const ConnectedPart& part) {
  const std::vector<double> eigenvalues = eigen_decompose(part.motions, extent);
  std::vector<Motion> basis;
  for (int k = 0; k < part.motions; ++k) {
    if (eigenvalues[k] < 1e-12 * eigenvalues.back()) continue;
    Motion& motion = basis.emplace_back();
    for (int i = 0; i < part.motions; ++i)
      motion[i] = extent[k * part.motions + i] * std::sqrt(part.points / eigenvalues[k]);
  }
  return basis;
}

}  // namespace

/// Σ rᵀr over the responses r of a part's observations and fixed coordinates to its motions.
struct RigidMotions::Resistance {
  Gram gram{};
  Offset rows = 0;
  Offset next_check = 16;
  bool complete = false;  ///< every motion is resisted already

  void add(const Motion& response, const ConnectedPart& part, Frame frame) {
    add_outer_product(gram, part.motions, response);
    if (++rows < next_check) return;
    next_check *= 2;
    Gram applicable = gram;
    for (int k = 0; k < part.motions; ++k) applicable[Offset{k} * (part.motions + 1)] += applies(part, k) ? 0 : 1;
    complete = nullity(eigen_decompose(part.motions, applicable), frame) == 0;
  }
};

RigidMotions::RigidMotions(const Network& network, const Selection& selection, const Unknowns& unknowns,
                           const Coordinates& coordinates)
    : network_(network), selection_(selection), unknowns_(unknowns), coordinates_(coordinates) {
  find_parts();
  find_followers();
  measure_parts();
  std::vector<Resistance> resistances(parts_.size());
  resist_by_held_axes(resistances);
  std::vector<Numbered<Observation>> leaders;  // the directions that their sets' orientations follow
  Index open_parts =
      count_of(resistances) - static_cast<Index>(std::ranges::count(resistances, true, &Resistance::complete));
  // Observed positions and vectors hold most, and often spare the others.
  for (const int kind : {0, 1, 2}) {
    for (Index index = 0; index < count_of(network.observations) && open_parts > 0; ++index) {
      const Observation& observation = network.observations[index];
      if (kind != (observation.rows() == 1 ? 2 : observation.to == no_index ? 0 : 1)) continue;
      if (selection.in_use[index] == 0 || resistances[part_of(observation)].complete) continue;
      const std::size_t followers = responses_.size();
      resist_by_observation(observation, resistances[part_of(observation)]);
      open_parts -= resistances[part_of(observation)].complete ? 1 : 0;
      if (!network.share.whole() && responses_.size() > followers) leaders.push_back({index, observation});
    }
  }
  if (!network.share.whole()) combine(resistances, std::move(leaders));
  find_free_motions(resistances);
}

/// Adds the other ranks' resistances. A set that several of them share has one orientation, which resists as well.
void RigidMotions::combine(std::vector<Resistance>& resistances, std::vector<Numbered<Observation>> leaders) {
  Team& team = network_.share.team();
  std::vector<std::uint8_t> complete;
  for (const Resistance& resistance : resistances) complete.push_back(resistance.complete ? 1 : 0);
  team.unite(complete);
  std::vector<double> sums;
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    Resistance& own = resistances[part];
    own.complete = complete[part] != 0;
    own.gram.resize(own.complete ? 0 : parts_[part].motions * parts_[part].motions);
    sums.insert(sums.end(), own.gram.begin(), own.gram.end());
    sums.push_back(static_cast<double>(own.rows));
  }
  team.sum(sums);
  auto next = sums.begin();
  for (Resistance& own : resistances) {
    for (double& element : own.gram) element = *next++;
    own.next_check = own.rows = static_cast<Offset>(*next++);
  }
  for (Index node = unknowns_.point_nodes(); node < unknowns_.nodes(); ++node) {
    if (unknowns_.block(node).kind == ParameterKind::orientation) follower(node) = {};
  }
  std::erase_if(leaders, [&](const Numbered<Observation>& leader) { return complete[part_of(leader.item)] != 0; });
  for (const auto& [number, direction] : network_.share.in_order(std::move(leaders))) {
    if (!resistances[part_of(direction)].complete) resist_by_observation(direction, resistances[part_of(direction)]);
  }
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

void RigidMotions::resist_by_held_axes(std::vector<Resistance>& resistances) const {
  const double share = 1 / std::sqrt(network_.share.team().size());  // every rank adds these
  for (Index point = 0; point < count_of(network_.points); ++point) {
    const unsigned fixed = unknowns_.used_axes(point) & ~unknowns_.free_axes(point);
    const Movements::OfPoint own = unknowns_.movements().of_point(point);
    const unsigned steady = own.repeated & ~own.estimated;  // a held velocity counts only between two epochs
    for (const Index index : parts_of(point)) {
      if ((fixed | steady) == 0 || index == no_index || resistances[index].complete) continue;
      const Mat3 axes = unknowns_.role_axes(point, coordinates_.positions[point]);
      for (int axis = 0; axis < 3; ++axis) {
        const Amounts response = along(share * axes[axis], shifts(parts_[index], point));
        const auto resist = [&](const Motion& motion) {
          resistances[index].add(motion, parts_[index], network_.frame);
        };
        if ((fixed >> axis & 1) != 0) resist(spread(response, 1, times_of(point)[axis]));
        if ((steady >> axis & 1) != 0) resist(spread(response, 0, 1));
      }
    }
  }
}

void RigidMotions::resist_by_observation(const Observation& observation, Resistance& resistance) {
  const Index index = part_of(observation);
  const ConnectedPart& part = parts_[index];
  if (observation.type == ObservationType::velocity) {
    for (const Vec3& axis : identity3)
      resistance.add(spread(along(axis, shifts(part, observation.from)), 0, 1), part, network_.frame);
    return;
  }
  const FullEquation equation(network_, unknowns_, observation, coordinates_, Moment::at_rest);
  std::array<Amounts, 3> responses{};
  Vec3 squares{};
  for (int k = 0; k < info(observation.type).points; ++k) {
    const PointShifts point_shifts = shifts(part, observation.points()[k]);
    for (int row = 0; row < observation.rows(); ++row) {
      const Vec3& gradient = equation.gradient[k][row];
      for (int m = 0; m < similarity_count; ++m) responses[row][m] += dot(gradient, point_shifts[m]);
      squares[row] += dot(gradient, gradient);
    }
  }
  if (!std::isfinite(squares[0])) return;  // its points start on one spot
  for (const ReadBlock& read : equation.parameters) {
    if (read.block.kind == ParameterKind::orientation && following_part(read.node) == no_index) {
      follower(read.node) = {index, count_of(responses_), time_of(observation)};
      responses_.push_back(responses[0]);
    }
  }
  for (int row = 0; row < observation.rows(); ++row) {
    if (!(squares[row] > 0)) continue;
    Motion left = spread(responses[row], 1, time_of(observation));
    for (int k = 0; k < equation.parameters.count; ++k) {
      const Index node = equation.parameters[k].node;
      for (int column = 0; column < unknowns_.size_of(node) && following_part(node) == index; ++column) {
        const Motion taken_up = response(node, column);
        for (int m = 0; m < part.motions; ++m) left[m] += equation.by_parameter[k][row][column] * taken_up[m];
      }
    }
    for (int m = 0; m < part.motions; ++m) {
      // Through the Earth's curvature a shift does change levelling and azimuths, but nobody positions a network so.
      const bool unseen = observation.to != no_index && m % similarity_count < first_rotation;
      left[m] = unseen ? 0 : left[m] / std::sqrt(squares[row]);
    }
    resistance.add(left, part, network_.frame);
  }
}

void RigidMotions::find_free_motions(const std::vector<Resistance>& resistances) {
  std::map<Index, Gram> extents;
  for (Index point = 0; point < count_of(network_.points); ++point) {
    for (const Index index : parts_of(point)) {
      if (index == no_index || resistances[index].complete) continue;
      const ConnectedPart& part = parts_[index];
      const PointShifts point_shifts = shifts(part, point);
      const Mat3 axes =
          part.motions == similarity_count ? identity3 : unknowns_.role_axes(point, coordinates_.positions[point]);
      const Vec3 times = times_of(point);
      Gram& extent = extents[index];
      for (int axis = 0; axis < 3; ++axis) {
        const Amounts response = along(axes[axis], point_shifts);
        add_outer_product(extent, part.motions, spread(response, 1, times[axis]));
        if ((unknowns_.movements().of_point(point).estimated >> axis & 1) == 0) continue;
        add_outer_product(extent, part.motions, spread(response, 0, 1));
      }
    }
  }
  for (const auto& [index, extent] : extents) {
    ConnectedPart& part = parts_[index];
    // Inner constraints on a lone free point would only hide that its observations do not determine it.
    // A single line is the exception: all that it can lack is its bearing.
    if (part.free_points < 2 && !(part.points == 2 && part.free_points == 1 && part.has_length)) continue;
    const std::vector<Motion> basis = orthonormal_motions(extent, part);
    const int size = count_of(basis);
    std::vector<double> resistance(Offset{size} * size, 0);
    for (int i = 0; i < size && resistances[index].rows > 0; ++i) {
      Motion product{};
      multiply_add(part.motions, 1, part.motions, {resistances[index].gram.data(), part.motions}, {basis[i].data(), 1},
                   product.data(), 1);
      for (int j = 0; j < size; ++j)
        resistance[i * size + j] = inner_product(part.motions, basis[j].data(), product.data());
    }
    const int defect = nullity(eigen_decompose(size, resistance), network_.frame);
    part.free_motions.assign(defect, {});
    for (int k = 0; k < defect; ++k) {
      for (int i = 0; i < size; ++i) {
        for (int m = 0; m < part.motions; ++m) part.free_motions[k][m] += resistance[k * size + i] * basis[i][m];
      }
    }
  }
}

}  // namespace trigpoint
