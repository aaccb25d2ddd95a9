#include "model/linearisation.hpp"

#include <algorithm>
#include <bit>

#include "model/full_equation.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

// The coefficients start with these two 3 × 3 matrices, which the slabs of all plain baselines share.
constexpr std::uint32_t plus_identity = 0;
constexpr std::uint32_t minus_identity = 9;
constexpr std::uint32_t shared_coefficients = 18;

}  // namespace

Linearisation::Linearisation(const Network& network, const Selection& selection, const Unknowns& unknowns,
                             const std::vector<double>& reductions)
    : network_(network), unknowns_(unknowns), reductions_(reductions), laid_out_(selection.in_use) {
  const Index count = network.blocks();
  design_.row_start.reserve(count + 1);
  design_.slab_start.reserve(count + 1);
  design_.slabs.reserve(3 * network.observations.size());

  Offset coefficient_count = shared_coefficients;
  for (Index block = 0; block < count; ++block) {
    Index rows = design_.rows();
    if (!network.share.whole())
      design_.whole_rows.push_back(static_cast<Index>(network.share.number_of(Per::row, rows)));
    for (Index index = network.block_start[block]; index < network.block_start[block + 1]; ++index) {
      if (laid_out(index)) add_slabs(network.observations[index], rows, coefficient_count);
      rows += network.observations[index].rows();
    }
    design_.row_start.push_back(rows);
    design_.slab_start.push_back(count_of(design_.slabs));
  }
  if (coefficient_count > std::numeric_limits<std::uint32_t>::max()) {
    throw InputError("the network has too many observations for one process; use --solver mumps with more ranks");
  }
  design_.coefficients.resize(coefficient_count);
  for (std::uint32_t k = 0; k < 9; ++k) {
    design_.coefficients[plus_identity + k] = k % 4 == 0 ? 1 : 0;
    design_.coefficients[minus_identity + k] = k % 4 == 0 ? -1 : 0;
  }
  design_.misclosure.resize(design_.rows());
  design_.pattern.first_unknown = unknowns.first_unknown();
  design_.connect();
  if (!network.share.whole()) design_.number_own_unknowns();
  activate(selection);
}

void Linearisation::add_slabs(const Observation& observation, Index row, Offset& coefficient_count) {
  const auto rows = static_cast<std::uint8_t>(observation.rows());
  const auto add = [&](Index node, int columns) {
    design_.slabs.push_back(
        {node, row, static_cast<std::uint32_t>(coefficient_count), rows, static_cast<std::uint8_t>(columns)});
    coefficient_count += Offset{rows} * columns;
  };
  const ReadBlocks parameters = unknowns_.parameters_of(observation);
  const bool plain =
      rows == 3 && observation.type != ObservationType::velocity &&
      std::ranges::all_of(parameters, [](const ReadBlock& read) { return is_movement(read.block.kind); });
  for (const Index point : observation.points()) {
    if (point == no_index || unknowns_.point_node(point) == no_index) continue;
    add(unknowns_.point_node(point), std::popcount(unknowns_.free_axes(point)));
    if (plain && unknowns_.free_axes(point) == all_axes) {
      const bool subtracted = observation.to != no_index && point == observation.from;
      design_.slabs.back().value = subtracted ? minus_identity : plus_identity;
      design_.slabs.back().sign = subtracted ? -1 : 1;
      coefficient_count -= 9;
    }
  }
  for (const ReadBlock& read : parameters) add(read.node, unknowns_.size_of(read.node));
}

void Linearisation::activate(const Selection& selection) {
  design_.active.resize(design_.rows());
  std::ranges::fill(design_.active, 1);
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    if (selection.in_use[index] != 0) continue;
    std::fill_n(&design_.active[network_.observations[index].row], network_.observations[index].rows(), 0);
  }
}

template <int rows>
bool Linearisation::fill(const Observation& observation, const Coordinates& coordinates, Index& slab) {
  FullEquationOf<rows> equation(network_, unknowns_, observation, coordinates);
  double checksum = 0;
  double* misclosure = &design_.misclosure[observation.row];
  for (int row = 0; row < rows; ++row) {
    misclosure[row] = misclosure_of(network_, reductions_, observation, row, equation.value[row]);
    checksum += misclosure[row];
  }
  const std::array<Index, 3> points = observation.points();
  for (int k = 0; k < 3; ++k) {
    if (points[k] == no_index || unknowns_.point_node(points[k]) == no_index) continue;
    const Slab& target = design_.slabs[slab++];
    if (target.sign != 0) continue;
    double* coefficient = &design_.coefficients[target.value];
    for (Vec3& gradient : equation.gradient[k]) {
      if (!unknowns_.follows_axes(points[k])) {
        gradient = unknowns_.directions(points[k], coordinates.positions[points[k]]) * gradient;
      }
      for (int column = 0; column < target.columns; ++column) {
        *coefficient++ = gradient[column];
        checksum += gradient[column];
      }
    }
  }
  for (int k = 0; k < equation.parameters.count; ++k) {
    const Slab& target = design_.slabs[slab++];
    assert(target.node == equation.parameters[k].node);
    double* coefficient = &design_.coefficients[target.value];
    Mat3& derivative = equation.by_parameter[k];
    if (target.columns < 3 && is_movement(equation.parameters[k].block.kind)) {
      const Vec3& position = coordinates.positions[points[equation.parameters[k].end]];
      derivative = derivative * transposed(unknowns_.directions_of(target.node, position));
    }
    for (int row = 0; row < rows; ++row) {
      for (int column = 0; column < target.columns; ++column) *coefficient++ = derivative[row][column];
    }
  }
  return std::isfinite(checksum);
}

Index Linearisation::update(const Coordinates& coordinates) {
  const auto fill_blocks = [&](Index begin, Index end, std::span<double> failed_plus_one) {
    Index slab = design_.slab_start[begin];
    for (Index index = network_.block_start[begin]; index < network_.block_start[end]; ++index) {
      const Observation& observation = network_.observations[index];
      if (!laid_out(index)) {
        std::fill_n(&design_.misclosure[observation.row], observation.rows(), 0);
      } else if (!(observation.rows() == 1 ? fill<1>(observation, coordinates, slab)
                                           : fill<3>(observation, coordinates, slab))) {
        failed_plus_one[0] = index + 1;
      }
    }
  };
  return static_cast<Index>(max_in_parallel(design_.over_blocks(), 1, fill_blocks)[0]) - 1;
}

}  // namespace trigpoint
