// Which of the parts' motions the observations and the fixed coordinates leave free.
#include <algorithm>
#include <map>

#include "datum/rigid_motions.hpp"
#include "linalg/small_matrix.hpp"
#include "model/full_equation.hpp"

namespace trigpoint {
namespace {

/// Square, over a part's motions.
using Gram = std::vector<double>;

void add_outer_product(Gram& gram, int size, const Motion& response) {
  gram.resize(Offset{size} * size);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) gram[i * size + j] += response[i] * response[j];
  }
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

void RigidMotions::try_motions() {
  std::vector<Resistance> resistances(parts_.size());
  resist_by_held_axes(resistances);
  std::vector<Numbered<Observation>> leaders;  // the directions that their sets' orientations follow
  Index open_parts =
      count_of(resistances) - static_cast<Index>(std::ranges::count(resistances, true, &Resistance::complete));
  // Observed positions and vectors hold most, and often spare the others.
  for (const int kind : {0, 1, 2}) {
    for (Index index = 0; index < count_of(network_.observations) && open_parts > 0; ++index) {
      const Observation& observation = network_.observations[index];
      if (kind != (observation.rows() == 1 ? 2 : observation.to == no_index ? 0 : 1)) continue;
      if (selection_.in_use[index] == 0 || resistances[part_of(observation)].complete) continue;
      const std::size_t followers = responses_.size();
      resist_by_observation(observation, resistances[part_of(observation)]);
      open_parts -= resistances[part_of(observation)].complete ? 1 : 0;
      if (!network_.share.whole() && responses_.size() > followers) leaders.push_back({index, observation});
    }
  }
  if (!network_.share.whole()) combine(resistances, std::move(leaders));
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
