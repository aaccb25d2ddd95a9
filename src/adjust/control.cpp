#include "adjust/control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/full_equation.hpp"
#include "platform/names.hpp"
#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

/// Solved for at once.
constexpr int points_per_solve = 8;
/// Unknowns times points tested: under a second.
constexpr Offset testing_budget = 2'500'000;
/// Below this share of BᵀPB, M is rounding: the point holds the datum in that direction.
constexpr double least_check = 1e-7;

/// A control point's three columns of B, along east, north and up, in one block of observations.
struct ControlColumns {
  Index block;
  std::vector<double> weighted;  ///< PB, the block's rows × 3
};

struct ControlPoint {
  Index point = no_index;
  std::vector<ControlColumns> columns{};
  Vec3 pull{};       ///< Bᵀu
  Mat3 stiffness{};  ///< BᵀPB
};

unsigned fixed_axes(const Unknowns& unknowns, Index point) {
  return unknowns.used_axes(point) & ~unknowns.free_axes(point);
}

/// Whether it observes a coordinate of its point.
bool is_control(const Observation& observation) {
  using enum ObservationType;
  return observation.to == no_index && observation.type != setup_height && observation.type != geoid_height &&
         observation.type != velocity;
}

/// Per point, its rows of B in a block.
std::map<Index, std::vector<double>> columns_in(const NetworkProblem& problem, Index block) {
  const Network& network = problem.context().network;
  const Unknowns& unknowns = problem.unknowns();
  const Design& design = problem.design();
  std::map<Index, std::vector<double>> columns;
  for (Index index = network.block_start[block]; index < network.block_start[block + 1]; ++index) {
    const Observation& observation = network.observations[index];
    for (int end = 0; end < 3 && problem.selection().in_use[index] != 0; ++end) {
      const Index point = observation.points()[end];
      if (point == no_index) break;
      const unsigned fixed = fixed_axes(unknowns, point);
      const bool weighted = is_control(observation);
      if (fixed == 0 && !weighted) continue;
      const Vec3& position = problem.coordinates().positions[point];
      const Mat3 roles = unknowns.role_axes(point, position);
      const Mat3 local = network.frame == Frame::local ? identity3 : network.ellipsoid.local_axes_at(position);
      const FullEquation equation(network, unknowns, observation, problem.coordinates());
      std::vector<double>& matrix = columns.try_emplace(point, Offset{3} * design.rows(block), 0).first->second;
      for (int k = 0; k < observation.rows(); ++k) {
        // Moving an observed coordinate is the opposite of moving the point under it.
        Vec3 along_roles = roles * equation.gradient[end][k];
        for (int axis = 0; axis < 3; ++axis)
          along_roles[axis] *= (fixed >> axis & 1) != 0 ? (weighted ? 0 : 1) : (weighted ? -1 : 0);
        const Vec3 row = local * (transposed(roles) * along_roles);
        if (!std::isfinite(dot(row, row))) continue;  // a sight between fixed points on one spot
        std::copy_n(row.begin(), 3, &matrix[Offset{3} * (observation.row + k - design.row_start[block])]);
      }
    }
  }
  return columns;
}

std::vector<ControlPoint> gather_control(const NetworkProblem& problem, const Fit& fit, std::span<const double> values,
                                         const std::vector<Index>& points) {
  const Design& design = problem.design();
  std::vector<ControlPoint> control;
  for (const Index point : points) control.push_back({point});
  const NormalEquations* equations = problem.solver().lend_equations();
  std::optional<Weights> own_weights;
  if (equations == nullptr) own_weights.emplace(design, problem.covariance()).compute(values);
  const Weights& weights = equations != nullptr ? equations->weights() : *own_weights;
  for (Index block = 0; block < design.blocks(); ++block) {
    const auto columns = columns_in(problem, block);
    if (columns.empty()) continue;
    const int rows = design.rows(block);
    const double* weight = weights.of(block);
    for (const auto& [point, matrix] : columns) {
      ControlPoint& own = control[std::lower_bound(points.begin(), points.end(), point) - points.begin()];
      std::vector<double>& weighted =
          own.columns.emplace_back(ControlColumns{block, std::vector<double>(matrix.size(), 0)}).weighted;
      for (Offset row = 0; row < rows; ++row) {
        const double* b = &matrix[3 * row];
        if (b[0] == 0 && b[1] == 0 && b[2] == 0) continue;
        multiply_add(rows, 3, 1, {&weight[row * rows], 1}, {b, 3}, weighted.data(), 3);
        own.pull = own.pull + fit.weighted[design.row_start[block] + row] * Vec3{b[0], b[1], b[2]};
      }
      for (int i = 0; i < 3; ++i)
        multiply_add(1, 3, rows, {&matrix[i], 1, 3}, {weighted.data(), 3}, own.stiffness[i].data(), 3);
    }
  }
  std::vector<double> sums;
  for (const ControlPoint& own : control) {
    for (const Vec3& part : {own.pull, own.stiffness[0], own.stiffness[1], own.stiffness[2]})
      sums.insert(sums.end(), part.begin(), part.end());
  }
  problem.context().team.sum(sums);
  const double* next = sums.data();
  for (ControlPoint& own : control) {
    for (Vec3* part : {&own.pull, &own.stiffness[0], &own.stiffness[1], &own.stiffness[2]}) {
      std::copy_n(std::exchange(next, next + 3), 3, part->begin());
    }
  }
  return control;
}

/// With the pseudo-inverse of `matrix`, which is M or a bound on it.
ControlTest solve_for_shift(const ControlPoint& own, const Mat3& matrix) {
  std::array<double, 9> vectors{};
  for (int k = 0; k < 9; ++k) vectors[k] = matrix[k / 3][k % 3];
  const std::vector<double> sizes = eigen_decompose(3, vectors);
  const double stiffest = std::max({own.stiffness[0][0], own.stiffness[1][1], own.stiffness[2][2]});
  ControlTest test{.point = own.point, .statistic = 0};
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec3 direction{vectors[3 * k], vectors[3 * k + 1], vectors[3 * k + 2]};
    if (!(sizes[k] > least_check * dot(direction, own.stiffness * direction) + 1e-12 * stiffest)) continue;
    const double pull = dot(direction, own.pull);
    ++test.dof;
    test.statistic += pull * pull / sizes[k];
    test.shift = test.shift - pull / sizes[k] * direction;
  }
  return test;
}

/// M = BᵀPB − (AᵀPB)ᵀQ(AᵀPB).
void test_exactly(const NetworkProblem& problem, std::span<const ControlPoint* const> batch,
                  std::vector<ControlTest>& tests) {
  const Design& design = problem.design();
  const int width = 3 * count_of(batch);
  const Buffer<Index>& first_unknown = design.first_unknown(Design::Extent::own);
  Buffer<double> coupling;
  coupling.assign(Offset{first_unknown.back()} * width, 0);
  for (Offset k = 0; k < count_of(batch); ++k) {
    for (const auto& [block, weighted] : batch[k]->columns) {
      for (const Slab& slab : design.slabs_of(block)) {
        multiply_add(slab.columns, 3, slab.rows, design.matrix(slab).transposed(),
                     {&weighted[Offset{3} * (slab.row - design.row_start[block])], 3},
                     &coupling[Offset{first_unknown[slab.node]} * width + 3 * k], width);
      }
    }
  }
  Buffer<double> solved = coupling;
  problem.solver().solve_own(solved, width);
  std::vector<double> absorbed(9 * batch.size(), 0);
  for (Offset row = 0; row < std::ssize(coupling); row += width) {
    for (Offset column = 0; column < width; ++column) {
      if (coupling[row + column] == 0) continue;  // as it is for all but the point's neighbours
      for (int k = 0; k < 3; ++k) absorbed[3 * column + k] += coupling[row + column] * solved[row + column / 3 * 3 + k];
    }
  }
  problem.context().team.sum(absorbed);
  for (Offset k = 0; k < count_of(batch); ++k) {
    Mat3 matrix = batch[k]->stiffness;
    for (int i = 0; i < 9; ++i) matrix[i / 3][i % 3] -= absorbed[9 * k + i];
    if (const ControlTest test = solve_for_shift(*batch[k], matrix); test.dof > 0) tests.push_back(test);
  }
}

/// The fixed and the weighted ones, in rising order.
std::vector<Index> control_points(const NetworkProblem& problem) {
  const Network& network = problem.context().network;
  std::vector<Index> weighted;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    if (is_control(network.observations[index]) && problem.selection().in_use[index] != 0)
      weighted.push_back(network.observations[index].from);
  }
  std::vector<Index> points = problem.context().team.join(weighted);
  std::ranges::copy(fixed_points(problem), std::back_inserter(points));
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

}  // namespace

std::vector<Index> fixed_points(const NetworkProblem& problem) {
  std::vector<Index> points;
  for (Index point = 0; point < count_of(problem.context().network.points); ++point) {
    if (fixed_axes(problem.unknowns(), point) != 0) points.push_back(point);
  }
  return points;
}

Network with_points_freed(Network network, const std::vector<Index>& points) {
  // Should that leave a defect, the chosen datum points may be too few for it.
  for (Point& point : network.points) std::replace(point.role.begin(), point.role.end(), Role::datum, Role::free);
  for (const Index point : points) network.points[point].role.fill(Role::free);
  return network;
}

std::vector<ControlTest> test_control(const NetworkProblem& problem, const Fit& fit, std::span<const double> values,
                                      double sigma0, Tested which) {
  const std::vector<Index> points = control_points(problem);
  if (points.size() < 2 || problem.dof() == 0) return {};

  const std::vector<ControlPoint> control = gather_control(problem, fit, values, points);
  std::vector<std::pair<double, const ControlPoint*>> ranked;
  for (const ControlPoint& own : control) ranked.emplace_back(-solve_for_shift(own, own.stiffness).statistic, &own);
  std::sort(ranked.begin(), ranked.end());
  const auto affordable =
      static_cast<std::size_t>(which == Tested::all ? testing_budget / (problem.unknowns().count() + 1) : 0);
  ranked.resize(std::min(ranked.size(), std::max<std::size_t>(affordable, points_per_solve)));
  std::vector<ControlTest> tests;
  std::vector<const ControlPoint*> batch;
  for (const auto& [bound, own] : ranked) {
    batch.push_back(own);
    if (count_of(batch) < points_per_solve && own != ranked.back().second) continue;
    test_exactly(problem, batch, tests);
    batch.clear();
  }
  const double alpha = -std::expm1(std::log(problem.context().options.confidence) / count_of(points));
  for (ControlTest& test : tests) test.critical = sigma0 * sigma0 * chi_squared_critical(alpha, test.dof);
  const auto excess = [](const ControlTest& test) {
    return std::pair(test.failed(), static_cast<float>(test.statistic - test.dof));
  };
  std::stable_sort(tests.begin(), tests.end(), [&](const auto& a, const auto& b) { return excess(a) > excess(b); });
  return tests;
}

Offset numbers_for_control_tests(const NetworkProblem& problem) {
  const Offset points = count_of(control_points(problem));
  return points < 2 ? 0 : 2 * 3 * std::min<Offset>(points, points_per_solve) * problem.unknowns().count();
}

std::string describe_failed_control(const Network& network, std::span<const ControlTest> tests) {
  if (tests.empty() || !tests[0].failed()) return {};
  // One wrong point strains the others too. Only those that explain as much are suspects.
  std::vector<std::string> names;
  for (const ControlTest& test : tests) {
    if (!test.failed() || test.statistic < 0.95 * tests[0].statistic) break;
    std::vector<std::string> parts;
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(test.shift[axis]) >= 5e-5)
        parts.push_back(fmt::format("{:+.1f} mm {}", 1000 * test.shift[axis], std::array{"east", "north", "up"}[axis]));
    }
    names.push_back(fmt::format("{} (it would move {})", network.points[test.point].id, name_list(parts)));
  }
  return fmt::format(
      "the control is suspect: freeing the fixed or weighted point {} would lower vtpv by {:.1f}, where chance allows "
      "{:.1f}",
      name_list(names, 4, " or "), tests[0].statistic, tests[0].critical);
}

}  // namespace trigpoint
