#include "adjust/joint_observations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <numeric>

#include "network/spread_network.hpp"
#include "start/orientations.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

constexpr Index unasked_rows = 50;
/// Of baselines, so many make a matrix of 0.3 GB.
constexpr std::size_t most_chosen = 2000;
constexpr Index rows_at_once = 16;

struct Coefficient {
  Index row;  ///< among the chosen
  Offset unknown;
  double value;
};

void add_coefficients(const Design& design, Index row, Index place, std::vector<Coefficient>& coefficients) {
  const auto block =
      std::upper_bound(design.row_start.begin(), design.row_start.end(), row) - design.row_start.begin() - 1;
  for (const Slab& slab : design.slabs_of(static_cast<Index>(block))) {
    for (int k = 0; k < slab.columns && row >= slab.row && row < slab.row + slab.rows; ++k) {
      coefficients.push_back(
          {place, design.pattern.first_unknown[slab.node] + k, design.matrix(slab)(row - slab.row, k)});
    }
  }
}

/// The coordinates and unknowns from which the adjustment started.
Coordinates starting_coordinates(const NetworkProblem& problem) {
  const Preparation& preparation = problem.context().preparation;
  Coordinates start{preparation.positions, {}};
  start.parameters[ParameterKind::orientation] =
      start::orientations(problem.context().network, problem.layout(), preparation.reductions, preparation.positions);
  problem.unknowns().make_room(start);
  return start;
}

}  // namespace

std::vector<Index> chosen_observations(const Network& network, const Options& options) {
  const std::vector<std::string>& names = options.covariance_observations;
  const Offset count = network.total(Per::observation);
  std::vector<Index> chosen;
  if (names == std::vector<std::string>{"all"} || (names.empty() && network.total(Per::row) <= unasked_rows)) {
    chosen.resize(count);
    std::iota(chosen.begin(), chosen.end(), 0);
  }
  for (std::size_t k = chosen.empty() ? 0 : names.size(); k < names.size(); ++k) {
    Index number = 0;
    const char* last = names[k].data() + names[k].size();
    const bool whole = std::from_chars(names[k].data(), last, number).ptr == last;
    if (!whole || number < 1 || number > count) {
      throw InputError(
          fmt::format("covariance_observations takes 'all' or numbers from 1 to {}, not '{}'", count, names[k]));
    }
    chosen.push_back(number - 1);
  }
  if (chosen.size() > most_chosen) {
    throw InputError(
        fmt::format("covariance_observations takes at most {} observations, not {}", most_chosen, chosen.size()));
  }
  return chosen;
}

JointObservations solve_joint_observations(const NetworkProblem& problem, double variance_scale) {
  const RunContext& context = problem.context();
  const Network& network = context.network;
  JointObservations joint;
  joint.observations = chosen_observations(network, context.options);
  std::erase_if(joint.observations, [&](Index number) { return !problem.layout().uses(number); });
  std::vector<Index> rows;  // `no_index` where another rank has them
  for (const Observation& record : records_of(network, joint.observations)) {
    for (int k = 0; k < record.rows(); ++k) rows.push_back(network.share.find(record.row + k, Per::row));
  }
  if (rows.empty()) return joint;

  Linearisation anew(network, problem.layout(), problem.unknowns(), context.preparation.reductions);
  const bool computable = !context.team.maximum_of(anew.update(starting_coordinates(problem)) != no_index);
  for (const Index row : rows)
    joint.free_terms.push_back(!computable ? missing : row == no_index ? 0 : anew.design().misclosure[row]);
  context.team.sum(joint.free_terms);
  static_cast<void>(anew.update(problem.coordinates()));
  const Index size = count_of(rows);
  std::vector<Coefficient> design;
  for (Index k = 0; k < size; ++k) {
    if (rows[k] != no_index) add_coefficients(anew.design(), rows[k], k, design);
  }
  design = context.team.join(design);

  joint.matrix.assign(Offset{size} * size, 0);
  Buffer<double> columns;
  for (Index first = 0; first < size; first += rows_at_once) {
    const int count = std::min(rows_at_once, size - first);
    columns.assign(Offset{problem.unknowns().count()} * count, 0);
    for (const auto& [row, unknown, value] : design) {
      if (row >= first && row < first + count) columns[unknown * count + row - first] += variance_scale * value;
    }
    problem.solver().solve(columns, count);
    for (const auto& [row, unknown, value] : design) {
      for (int k = 0; k < count; ++k)
        joint.matrix[Offset{row} * size + first + k] += value * columns[unknown * count + k];
    }
  }
  return joint;
}

}  // namespace trigpoint
