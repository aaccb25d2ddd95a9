#include "model/linearisation.hpp"

#include <algorithm>
#include <bit>

#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

constexpr double mean_earth_radius = 6371000;

// The coefficients start with these two 3 × 3 matrices, which the slabs of all plain baselines share.
constexpr std::uint32_t plus_identity = 0;
constexpr std::uint32_t minus_identity = 9;
constexpr std::uint32_t shared_coefficients = 18;

/// An observation has one row or three. A call to memmove would cost more than its equation.
void copy_rows(const Vec3& values, int rows, double* target) {
  target[0] = values[0];
  if (rows == 1) return;
  target[1] = values[1];
  target[2] = values[2];
}

/// The first block of a rank's share, which has about as many rows as the others.
Index first_block_of(const Network& network, int rank, int ranks) {
  const Offset row = Offset{network.rows()} * rank / ranks;
  const auto starts_earlier = [&](Index first) { return network.observations[first].row < row; };
  const auto& starts = network.block_start;
  return static_cast<Index>(std::partition_point(starts.begin(), starts.end() - 1, starts_earlier) - starts.begin());
}

}  // namespace

FullEquation full_equation(const Network& network, const Unknowns& unknowns, const Observation& observation,
                           const Coordinates& coordinates) {
  FullEquation equation{evaluate(network, observation, coordinates.positions), unknowns.auxiliaries_of(observation)};
  const auto [orientation, scale, constant, refraction] = equation.auxiliaries;
  if (orientation != no_index) equation.by_auxiliary[0] = {-1, 0, 0};
  if (scale != no_index) {
    equation.by_auxiliary[1] = equation.value;
    for (Mat3& gradient : equation.gradient) {
      for (Vec3& row : gradient) row = (1 + coordinates.auxiliaries[scale]) * row;
    }
  }
  if (constant != no_index) equation.by_auxiliary[2] = {1, 0, 0};
  if (refraction != no_index) {
    const bool raised = observation.type == ObservationType::elevation || network.values[observation.row] > pi;
    const double per_metre = (raised ? 0.5 : -0.5) / mean_earth_radius;
    const Vec3 line = coordinates.positions[observation.to] - coordinates.positions[observation.from];
    equation.by_auxiliary[3] = {per_metre * norm(line), 0, 0};
    const Vec3 gradient = coordinates.auxiliaries[refraction] * per_metre / norm(line) * line;
    equation.gradient[0][0] = equation.gradient[0][0] - gradient;
    equation.gradient[1][0] = equation.gradient[1][0] + gradient;
  }
  for (int k = 0; k < 4; ++k) {
    if (equation.auxiliaries[k] == no_index) continue;
    equation.value = equation.value + coordinates.auxiliaries[equation.auxiliaries[k]] * equation.by_auxiliary[k];
  }
  return equation;
}

Linearisation::Linearisation(const Network& network, const Selection& selection, const Unknowns& unknowns,
                             const std::vector<double>& reductions, const Team& team)
    : network_(network), unknowns_(unknowns), reductions_(reductions), laid_out_(selection.in_use) {
  design_.first_block = first_block_of(network, team.rank(), team.size());
  const Index end_block = first_block_of(network, team.rank() + 1, team.size());
  const Index first = network.block_start[design_.first_block];
  design_.first_row = first < count_of(network.observations) ? network.observations[first].row : network.rows();
  design_.row_start.reserve(end_block - design_.first_block + 1);
  design_.slab_start.reserve(end_block - design_.first_block + 1);
  design_.slabs.reserve(Offset{3} * (network.block_start[end_block] - first));

  Offset coefficient_count = shared_coefficients;
  for (Index block = design_.first_block; block < end_block; ++block) {
    Index rows = design_.rows();
    for (Index index = network.block_start[block]; index < network.block_start[block + 1]; ++index) {
      if (laid_out(index)) add_slabs(network.observations[index], coefficient_count);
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
  activate(selection);
}

void Linearisation::add_slabs(const Observation& observation, Offset& coefficient_count) {
  const auto rows = static_cast<std::uint8_t>(observation.rows());
  const auto add = [&](Index node, int columns) {
    design_.slabs.push_back({node, observation.row - design_.first_row, static_cast<std::uint32_t>(coefficient_count),
                             rows, static_cast<std::uint8_t>(columns)});
    coefficient_count += Offset{rows} * columns;
  };
  const std::array<Index, 4> auxiliaries = unknowns_.auxiliaries_of(observation);
  const bool scaled = auxiliaries[static_cast<int>(Auxiliary::scale)] != no_index;
  for (const Index point : observation.points()) {
    if (point == no_index || unknowns_.point_node(point) == no_index) continue;
    add(unknowns_.point_node(point), std::popcount(unknowns_.free_axes(point)));
    if (rows == 3 && unknowns_.free_axes(point) == all_axes && !scaled) {
      const bool subtracted = observation.to != no_index && point == observation.from;
      design_.slabs.back().value = subtracted ? minus_identity : plus_identity;
      coefficient_count -= 9;
    }
  }
  for (const Index auxiliary : auxiliaries) {
    if (auxiliary != no_index) add(unknowns_.auxiliary_node(auxiliary), 1);
  }
}

void Linearisation::activate(const Selection& selection) {
  design_.active.resize(design_.rows());
  const Index end = network_.block_start[design_.first_block + design_.blocks()];
  for (Index index = network_.block_start[design_.first_block], row = 0; index < end; ++index) {
    for (int k = 0; k < network_.observations[index].rows(); ++k) design_.active[row++] = selection.in_use[index];
  }
}

Vec3 Linearisation::misclosure_of(const Observation& observation, const Vec3& computed) const {
  Vec3 misclosure{};
  for (int k = 0; k < observation.rows(); ++k) {
    misclosure[k] = network_.values[observation.row + k] - computed[k];
    if (!reductions_.empty()) misclosure[k] += reductions_[observation.row + k];
  }
  if (info(observation.type).angular) misclosure[0] = wrapped(misclosure[0]);
  return misclosure;
}

std::vector<double> Linearisation::starting_auxiliaries(std::span<const Vec3> positions) const {
  std::vector<std::pair<Index, double>> orientations;
  for (Index index = 0; index < count_of(network_.observations); ++index) {
    const Observation& observation = network_.observations[index];
    if (observation.type != ObservationType::direction || !laid_out(index)) continue;
    orientations.emplace_back(observation.set,
                              -misclosure_of(observation, evaluate(network_, observation, positions).value)[0]);
  }
  std::sort(orientations.begin(), orientations.end());
  std::vector<double> auxiliaries(unknowns_.auxiliary_count(), 0);
  for (auto begin = orientations.begin(), end = begin; begin != orientations.end(); begin = end) {
    // Cutting the circle opposite the mean direction keeps a cluster around ±π together.
    double sines = 0;
    double cosines = 0;
    for (; end != orientations.end() && end->first == begin->first; ++end) {
      sines += std::sin(end->second);
      cosines += std::cos(end->second);
    }
    const double mean = std::atan2(sines, cosines);
    for (auto entry = begin; entry != end; ++entry) entry->second = wrapped(entry->second - mean);
    const auto middle = begin + (end - begin) / 2;
    std::nth_element(begin, middle, end);
    auxiliaries[begin->first] = mean + middle->second;
  }
  return auxiliaries;
}

bool Linearisation::fill(const Observation& observation, const Coordinates& coordinates, Index& slab) {
  const FullEquation equation = full_equation(network_, unknowns_, observation, coordinates);
  const Vec3 misclosure = misclosure_of(observation, equation.value);
  copy_rows(misclosure, observation.rows(), &design_.misclosure[observation.row - design_.first_row]);
  double checksum = misclosure[0] + misclosure[1] + misclosure[2];
  const std::array<Index, 3> points = observation.points();
  for (int k = 0; k < 3; ++k) {
    if (points[k] == no_index || unknowns_.point_node(points[k]) == no_index) continue;
    const Slab& target = design_.slabs[slab++];
    if (target.value < shared_coefficients) continue;
    const Mat3 directions = unknowns_.directions(points[k], coordinates.positions[points[k]]);
    double* coefficient = &design_.coefficients[target.value];
    for (int row = 0; row < target.rows; ++row) {
      for (int column = 0; column < target.columns; ++column) {
        *coefficient = dot(equation.gradient[k][row], directions[column]);
        checksum += *coefficient++;
      }
    }
  }
  for (int k = 0; k < 4; ++k) {
    if (equation.auxiliaries[k] == no_index) continue;
    const Slab& target = design_.slabs[slab++];
    copy_rows(equation.by_auxiliary[k], target.rows, &design_.coefficients[target.value]);
  }
  return std::isfinite(checksum);
}

Index Linearisation::update(const Coordinates& coordinates) {
  const auto fill_blocks = [&](Index begin, Index end, std::span<double> failed_plus_one) {
    Index slab = design_.slab_start[begin];
    const Index last = network_.block_start[design_.first_block + end];
    for (Index index = network_.block_start[design_.first_block + begin]; index < last; ++index) {
      const Observation& observation = network_.observations[index];
      if (!laid_out(index)) {
        std::fill_n(&design_.misclosure[observation.row - design_.first_row], observation.rows(), 0);
      } else if (!fill(observation, coordinates, slab)) {
        failed_plus_one[0] = index + 1;
      }
    }
  };
  return static_cast<Index>(max_in_parallel(design_.over_blocks(), 1, fill_blocks)[0]) - 1;
}

}  // namespace trigpoint
