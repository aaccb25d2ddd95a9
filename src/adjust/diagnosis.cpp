#include "adjust/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lsq/null_space.hpp"
#include "network/spread_network.hpp"
#include "platform/names.hpp"

namespace trigpoint {
namespace {

/// Σ ssᵀ over the point's shifts s in the null vectors, along east, north and up.
std::array<double, 9> spread_of(const NetworkProblem& problem, const NullSpace& null_space, Index point) {
  const Network& network = problem.context().network;
  const Unknowns& unknowns = problem.unknowns();
  const Vec3& position = problem.coordinates().positions[point];
  const Mat3 directions = unknowns.directions(point, position);
  const Mat3 axes = network.frame == Frame::local ? identity3 : network.ellipsoid.local_axes_at(position);
  const Index node = unknowns.point_node(point);
  std::array<double, 9> spread{};
  for (int sample = 0; sample < NullSpace::samples; ++sample) {
    Vec3 shift{};
    for (Offset k = unknowns.first_unknown()[node], axis = 0; k < unknowns.first_unknown()[node + 1]; ++k) {
      shift = shift + null_space.vectors[k * NullSpace::samples + sample] * (axes * directions[axis++]);
    }
    multiply_add(3, 3, 1, {shift.data(), 1}, {shift.data(), 3}, spread.data(), 3);
  }
  return spread;
}

std::string name_direction(const double* unit, AngleUnit angle_unit) {
  if (std::abs(unit[2]) > 0.9999) return "in height";
  const bool in_gon = angle_unit == AngleUnit::gon;
  const double size = in_gon ? gradian : degree;
  const char* symbol = in_gon ? " gon" : "°";
  const double azimuth = std::atan2(unit[0], unit[1]);
  const bool reversed = azimuth < -1e-9 || azimuth > pi - 1e-9;
  const double elevation = std::asin(reversed ? -unit[2] : unit[2]);
  const std::string text =
      fmt::format("along azimuth {:.1f}{}", std::abs(wrapped(reversed ? azimuth + pi : azimuth)) / size, symbol);
  return std::abs(elevation) < 0.01 ? text : fmt::format("{}, elevation {:.1f}{}", text, elevation / size, symbol);
}

DroppedPoint describe_freedom(Index point, std::array<double, 9> spread, AngleUnit angle_unit) {
  const double total = spread[0] + spread[4] + spread[8];
  const unsigned axes =
      (spread[0] + spread[4] > 1e-6 * total ? horizontal_axes : 0) | (spread[8] > 1e-6 * total ? height_axis : 0);
  const std::vector<double> sizes = eigen_decompose(3, spread);
  std::string direction = name_direction(&spread[6], angle_unit);
  if (sizes[0] > 1e-8 * total) {
    direction = "in every direction";
  } else if (sizes[1] > 1e-8 * total) {
    direction = axes == horizontal_axes ? "in every horizontal direction"
                                        : "in every direction but " + name_direction(spread.data(), angle_unit);
  }
  return {point, axes, "not determined by the observations: free " + direction};
}

}  // namespace

std::string Undetermined::message(const Network& network) const {
  constexpr std::size_t most_lines = 30;
  std::vector<std::string> lines;
  for (const std::string& parameter : parameters) lines.push_back(parameter + " is not determined by the observations");
  for (const DroppedPoint& dropped : points) {
    const std::string where = network.where(network.points[dropped.point].source);
    lines.push_back(fmt::format("point {}{} is {}", network.points[dropped.point].id,
                                where.empty() ? "" : " (" + where + ")", dropped.reason));
  }
  return "the network is singular:\n  " + name_list(lines, most_lines, "\n  ") +
         (parameters.empty() ? "\nAdd observations, fix these points, or leave them out with --drop-undetermined."
                             : "\nAdd observations or fixed points, or do not solve for these parameters.");
}

Undetermined find_undetermined(const NetworkProblem& problem, std::span<const double> values, double most_strain) {
  const NullSpace null_space = find_null_space(problem.problem(), problem.places(), values, most_strain);
  Undetermined found;
  if (null_space.vectors.empty()) return found;
  const Unknowns& unknowns = problem.unknowns();
  for (Index point = 0; point < count_of(problem.context().network.points); ++point) {
    if (unknowns.point_node(point) == no_index) continue;
    const std::array<double, 9> spread = spread_of(problem, null_space, point);
    if (spread[0] + spread[4] + spread[8] == 0) continue;
    found.points.push_back(describe_freedom(point, spread, problem.context().options.angle_unit));
  }
  for (Index node = unknowns.point_nodes(); node < unknowns.nodes(); ++node) {
    const ParameterBlock block = unknowns.block(node);
    // A free orientation follows from a free point, unless its whole set has lost its weight.
    if (block.kind == ParameterKind::orientation && !found.points.empty()) continue;
    const double* samples = &null_space.vectors[Offset{unknowns.first_unknown()[node]} * NullSpace::samples];
    if (inner_product(Offset{NullSpace::samples} * unknowns.size_of(node), samples, samples) == 0) continue;
    if (is_movement(block.kind)) {
      const Index point = unknowns.point_of(block);
      const auto listed = std::ranges::lower_bound(found.points, point, {}, &DroppedPoint::point);
      const bool is_new = listed == found.points.end() || listed->point != point;
      DroppedPoint& dropped =
          is_new ? *found.points.insert(listed, {point, all_axes, "not determined by the observations"}) : *listed;
      dropped.reason += fmt::format("{} its {}", is_new ? " in" : ", and so is", info(block.kind).name);
      continue;
    }
    found.parameters.push_back(fmt::format("the {} of {}", info(block.kind).name, unknowns.owner_name(block)));
  }
  return found;
}

Undetermined points_without_slope(const NetworkProblem& problem, std::span<const double> correction) {
  const Index points = count_of(problem.context().network.points);
  double largest = 0;
  for (Index point = 0; point < points; ++point)
    largest = std::max(largest, problem.unknowns().shift_of(point, correction));
  NullSpace motion;
  for (const double shift : correction) motion.vectors.insert(motion.vectors.end(), NullSpace::samples, shift);
  Undetermined found;
  for (Index point = 0; point < points; ++point) {
    if (problem.unknowns().shift_of(point, correction) < 0.01 * largest) continue;
    DroppedPoint& dropped = found.points.emplace_back(
        describe_freedom(point, spread_of(problem, motion, point), problem.context().options.angle_unit));
    dropped.reason += ", across the line on which its observations put it";
  }
  return found;
}

std::string describe_nothing_left(const Network& network, const Selection& selection) {
  std::vector<std::string> lines;
  const auto add = [&](const std::string& what, const std::string& reason) {
    // Each cause once: one absent point takes all its observations with it.
    const auto has_reason = [&](const std::string& line) { return line.ends_with(reason); };
    if (lines.size() < 100 && std::none_of(lines.begin(), lines.end(), has_reason))
      lines.push_back(what + ": " + reason);
  };
  for (const LeftOut& record : network.left_out) {
    add(fmt::format("{} {}{}{} ({})", record.type, record.from, record.to.empty() ? "" : " to ", record.to,
                    network.where(record.source)),
        record.reason);
  }
  for (const DroppedPoint& dropped : selection.dropped_points)
    add("point " + network.points[dropped.point].id, dropped.reason);
  const std::vector<Observation> records = records_named_in(network, selection.rejected);
  for (std::size_t k = 0; k < records.size(); ++k) add(network.describe(records[k]), selection.rejected[k].reason);
  return "no observation is left to adjust, because of what was left out:\n  " + name_list(lines, 10, "\n  ");
}

std::string describe_moving_points(const NetworkProblem& problem, std::span<const double> correction) {
  const Network& network = problem.context().network;
  std::vector<std::pair<double, Index>> shifts;
  for (Index point = 0; point < count_of(network.points); ++point) {
    const double shift = problem.unknowns().shift_of(point, correction);
    if (shift > problem.context().options.tolerance) shifts.emplace_back(-shift, point);
  }
  std::sort(shifts.begin(), shifts.end());
  std::vector<std::string> names;
  names.reserve(shifts.size());
  for (const auto& [shift, point] : shifts)
    names.push_back(fmt::format("{} ({:.3g} m)", network.points[point].id, -shift));
  return fmt::format(
      "the coordinates did not converge in {} iterations; still moving: {}. Check the starting "
      "coordinates and the observations of these points",
      problem.context().options.max_iterations, name_list(names));
}

}  // namespace trigpoint
