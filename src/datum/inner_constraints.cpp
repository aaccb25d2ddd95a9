#include "datum/inner_constraints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "datum/rigid_motions.hpp"
#include "linalg/small_matrix.hpp"
#include "network/spread_network.hpp"
#include "platform/disjoint_sets.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

unsigned datum_axes(const Point& point) {
  unsigned axes = 0;
  for (int axis = 0; axis < 3; ++axis) axes |= point.role[axis] == Role::datum ? 1U << axis : 0;
  return axes;
}

/// How many of a part's free motions are independent in their amounts from the `first` on.
int rank_from(const ConnectedPart& part, int first) {
  const int size = part.motions - first;
  if (size <= 0) return 0;
  std::vector<double> gram(Offset{size} * size, 0);
  for (const Motion& motion : part.free_motions) {
    multiply_add(size, size, 1, {&motion[first], 1}, {&motion[first], size}, gram.data(), size);
  }
  const std::vector<double> eigenvalues = eigen_decompose(size, gram);
  return static_cast<int>(std::count_if(eigenvalues.begin(), eigenvalues.end(), [](double e) { return e > 1e-3; }));
}

/// Such as "2 shifts, 1 rotation".
std::string name_motions(const ConnectedPart& part) {
  constexpr std::array<int, 7> starts{0, 3, 6, 7, 10, 13, 14};
  constexpr std::array nouns{"shift", "rotation", "scale", "shift rate", "rotation rate", "scale rate"};
  std::string text;
  int left = count_of(part.free_motions);
  for (std::size_t k = 0; k < nouns.size(); ++k) {
    const int later = rank_from(part, starts[k + 1]);
    const int count = std::exchange(left, later) - later;
    if (count > 0) text += fmt::format("{}{} {}{}", text.empty() ? "" : ", ", count, nouns[k], count > 1 ? "s" : "");
  }
  return text;
}

class DatumBuilder {
 public:
  DatumBuilder(const Network& network, const Selection& selection, const Unknowns& unknowns,
               const Coordinates& coordinates, const RigidMotions& motions)
      : network_(network), selection_(selection), unknowns_(unknowns), coordinates_(coordinates), motions_(motions) {}

  Datum build(std::span<const Vec3> start) {
    share_columns();
    datum_.motions.assign(Offset{unknowns_.count()} * datum_.width, 0);
    datum_.constraints = datum_.motions;
    offsets_.assign(unknowns_.count(), 0);
    preference_.assign(unknowns_.count(), 0);
    datum_points_.assign(motions_.parts().size(), 0);
    for (Index point = 0; point < count_of(network_.points); ++point) {
      for (const Index part : motions_.parts_of(point)) {
        if (part != no_index && chosen_axes(part, point) != 0) ++datum_points_[part];
      }
    }
    const std::vector<double> preferences = point_preferences();
    for (const ConnectedPart& part : motions_.parts()) has_free_rates_.push_back(rank_from(part, similarity_count) > 0);
    for (Index node = 0; node < unknowns_.nodes(); ++node) {
      const auto [kind, owner] = unknowns_.block(node);
      if (kind == ParameterKind::position) {
        add_of_point(node, known(coordinates_.positions[owner] - start[owner]), preferences[owner]);
      } else if (is_movement(kind)) {
        const double* value = coordinates_.values_of({kind, owner});
        add_of_point(node, {value[0], value[1], value[2]}, kind == ParameterKind::step ? 0 : preferences[owner]);
      } else {
        add_parameter(node);
      }
    }
    for (Index index = 0; index < count_of(datum_.parts); ++index) {
      if (datum_.complete(datum_.parts[index], offsets_, preference_)) continue;
      throw NoSolution(
          fmt::format("the part of the network around {} has a datum defect of {}, and its datum points "
                      "are too few to remove it; choose more of them, or none to use all points",
                      network_.points[first_points_[index]].id, datum_.parts[index].defect));
    }
    describe();
    return std::move(datum_);
  }

 private:
  [[nodiscard]] unsigned chosen_axes(Index part, Index point) const {
    return datum_axes(network_.points[point]) & unknowns_.free_axes(point) & motions_.parts()[part].axes;
  }

  /// Parts that meet in a point, a correlated block or a group parameter are coupled in N, and get separate columns.
  void share_columns() {
    const std::vector<ConnectedPart>& parts = motions_.parts();
    DisjointSets coupled(count_of(parts));
    for (Index point = 0; point < count_of(network_.points); ++point) {
      const auto [plane, height] = motions_.parts_of(point);
      if (plane != no_index && height != no_index) coupled.join(plane, height);
    }
    part_near_node_.assign(unknowns_.nodes(), no_index);
    for (Index block = 0; block < network_.blocks(); ++block) {
      Index first = no_index;
      for (Index index = network_.block_start[block]; index < network_.block_start[block + 1]; ++index) {
        if (selection_.in_use[index] == 0) continue;
        const Index part = motions_.part_of(network_.observations[index]);
        const auto couple = [&](Index& known) { coupled.join(known = known == no_index ? part : known, part); };
        couple(first);
        for (const ReadBlock& read : unknowns_.parameters_of(network_.observations[index]))
          couple(part_near_node_[read.node]);
      }
    }
    if (!network_.share.whole()) {
      const std::vector<Index> own = part_near_node_;
      network_.share.team().highest(part_near_node_);
      for (std::size_t node = 0; node < own.size(); ++node) {
        if (own[node] != no_index) coupled.join(own[node], part_near_node_[node]);
      }
      coupled.join_across(network_.share.team());
    }
    datum_part_.assign(parts.size(), no_index);
    first_column_.assign(parts.size(), 0);
    for (Index part = 0; part < count_of(parts); ++part) {
      if (parts[part].free_motions.empty()) continue;
      Index& index = datum_part_[coupled.find(part)];
      if (index == no_index) {
        index = count_of(datum_.parts);
        datum_.parts.emplace_back();
        first_points_.push_back(parts[part].first_point);
      }
      first_column_[part] = datum_.parts[index].defect;
      datum_.parts[index].defect += count_of(parts[part].free_motions);
      datum_.width = std::max(datum_.width, datum_.parts[index].defect);
    }
    for (Index part = 0; part < count_of(parts); ++part) datum_part_[part] = datum_part_[coupled.find(part)];
  }

  /// Holding a point that is itself undetermined would make all the others look so. Well-observed points are safe.
  [[nodiscard]] std::vector<double> point_preferences() const {
    std::vector<double> rows = sums_at_points(network_, [&](Index index) { return selection_.in_use[index]; });
    for (double& count : rows) count = std::pow(std::min(count, 6.0), 6) + 1;
    return rows;
  }

  /// A position, a velocity or a step, with its correction so far.
  void add_of_point(Index node, const Vec3& offset, double preference) {
    const ParameterBlock block = unknowns_.block(node);
    const Index point = unknowns_.point_of(block);
    const auto [plane, height] = motions_.parts_of(point);
    if (datum_part_[std::max(plane, height)] == no_index) return;
    const Vec3& position = coordinates_.positions[point];
    const Mat3 directions = unknowns_.directions_of(node, position);
    const Index first = unknowns_.first_unknown()[node];
    for (int k = 0; k < unknowns_.size_of(node); ++k) {
      datum_.parts[datum_part_[std::max(plane, height)]].unknowns.push_back(first + k);
      offsets_[first + k] = dot(directions[k], offset);
      preference_[first + k] = preference;
    }
    for (const Index index : {plane, height}) {
      if (index == no_index || motions_.parts()[index].free_motions.empty()) continue;
      const ConnectedPart& part = motions_.parts()[index];
      const PointShifts shifts = motions_.shifts(part, point);
      const Vec3 weights = weights_of(block, index, point);
      const bool alike = weights[0] == weights[1] && weights[0] == weights[2];
      const Mat3 axes = alike ? identity3 : unknowns_.role_axes(point, position);
      for (int column = 0; column < count_of(part.free_motions); ++column) {
        const Vec3 shift = motions_.change_of(block, part.free_motions[column], shifts);
        Vec3 carried{};
        for (int axis = 0; axis < 3; ++axis) carried = carried + weights[axis] * dot(axes[axis], shift) * axes[axis];
        for (int k = 0; k < unknowns_.size_of(node); ++k) {
          const Offset element = Offset{first + k} * datum_.width + first_column_[index] + column;
          datum_.motions[element] = dot(directions[k], shift);
          datum_.constraints[element] = dot(directions[k], carried);
        }
      }
    }
  }

  /// Per axis, the weight of a block's squared correction in the sum that the datum keeps smallest.
  [[nodiscard]] Vec3 weights_of(ParameterBlock block, Index part, Index point) const {
    // A position without a velocity moves with the datum's rates. Its approximation must not decide those.
    constexpr double next_to_nothing = 1e-7;
    const unsigned carrying = datum_points_[part] > 0 ? chosen_axes(part, point) : all_axes;
    const Movements& movements = unknowns_.movements();
    Vec3 weights{};
    for (int axis = 0; axis < 3; ++axis) {
      if ((carrying >> axis & 1) == 0 || block.kind == ParameterKind::step) continue;
      const bool drifts = has_free_rates_[part] && (movements.of_point(point).estimated >> axis & 1) == 0;
      weights[axis] = block.kind == ParameterKind::velocity ? std::pow(movements.reach(), 2)
                      : drifts                              ? next_to_nothing
                                                            : 1;
    }
    return weights;
  }

  void add_parameter(Index node) {
    const Index near = part_near_node_[node];
    if (near == no_index || datum_part_[near] == no_index) return;
    const Index index = motions_.following_part(node);
    for (int k = 0; k < unknowns_.size_of(node); ++k) {
      const Index unknown = unknowns_.first_unknown()[node] + k;
      datum_.parts[datum_part_[near]].unknowns.push_back(unknown);
      if (index == no_index) continue;
      const ConnectedPart& part = motions_.parts()[index];
      double* element = &datum_.motions[Offset{unknown} * datum_.width + first_column_[index]];
      for (const Motion& motion : part.free_motions) {
        *element++ = inner_product(part.motions, motion.data(), motions_.response(node, k).data());
      }
    }
  }

  void describe() {
    for (Index index = 0; index < count_of(motions_.parts()); ++index) {
      const ConnectedPart& part = motions_.parts()[index];
      if (part.free_motions.empty()) continue;
      const char* what = part.axes == all_axes ? "positions" : part.axes == height_axis ? "heights" : "plane positions";
      datum_.descriptions.push_back(fmt::format(
          "the {} of the {} points connected to {} are adjusted as a free network: defect {} ({}), with inner "
          "constraints over {}",
          what, part.points, network_.points[part.first_point].id, part.free_motions.size(), name_motions(part),
          datum_points_[index] > 0 ? fmt::format("{} chosen points", datum_points_[index]) : "all points not fixed"));
    }
  }

  const Network& network_;
  const Selection& selection_;
  const Unknowns& unknowns_;
  const Coordinates& coordinates_;
  const RigidMotions& motions_;
  Datum datum_;
  std::vector<Index> datum_part_;      ///< per connected part
  std::vector<int> first_column_;      ///< per connected part
  std::vector<Index> datum_points_;    ///< per connected part
  std::vector<bool> has_free_rates_;   ///< per connected part
  std::vector<Index> first_points_;    ///< per part of the datum
  std::vector<Index> part_near_node_;  ///< any connected part whose observations use it
  std::vector<double> offsets_;        ///< per unknown: the correction so far
  std::vector<double> preference_;     ///< per unknown, for being held
};

}  // namespace

Datum inner_constraints(const Network& network, const Selection& selection, const Unknowns& unknowns,
                        const Coordinates& coordinates, std::span<const Vec3> start) {
  const RigidMotions motions(network, selection, unknowns, coordinates);
  const auto is_free = [](const ConnectedPart& part) { return !part.free_motions.empty(); };
  if (std::none_of(motions.parts().begin(), motions.parts().end(), is_free)) return {};
  return DatumBuilder(network, selection, unknowns, coordinates, motions).build(start);
}

}  // namespace trigpoint
