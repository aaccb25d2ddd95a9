#include "adjust/misread_types.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "geodesy/crs.hpp"

namespace trigpoint {
namespace {

struct Meaning {
  ObservationType type;
  std::string_view words;
};

constexpr std::array<Meaning, 5> meanings{{
    {ObservationType::distance, "arcs on the ellipsoid"},
    {ObservationType::horizontal_distance, "horizontal distances on the ground, at the height of the instrument"},
    {ObservationType::grid_distance, "distances on the grid, with the scale factor of the projection"},
    {ObservationType::azimuth, "azimuths from true north"},
    {ObservationType::grid_bearing, "grid bearings, which differ by the convergence of the meridians"},
}};

/// Groups are tried one by one only up to this number, since each costs solves.
constexpr std::size_t most_groups_tried = 8;

class BiasTests {
 public:
  BiasTests(const NetworkProblem& problem, const Fit& fit, std::span<const double> values)
      : problem_(problem), network_(problem.context().network), fit_(fit), values_(values) {}

  /// Of the observations of this type in one group, or in all. Returns whether it warned.
  [[nodiscard]] bool question(const Meaning& given, Index group) const {
    const std::string subject = fmt::format("the observations of the type '{}'{}", info(given.type).name,
                                            group == no_index ? "" : " in group '" + network_.groups[group].name + "'");
    std::string advice = other_type(given, group);
    if (advice.empty()) advice = common_bias(given.type, group);
    if (!advice.empty()) problem_.context().progress.warn(subject + advice);
    return !advice.empty();
  }

 private:
  struct Outcome {
    double size;  ///< the estimated multiple of the bias
    double gain;  ///< what removing that multiple takes off vᵀPv
  };

  /// The gain must be a good part of the misfit, and five times what chance gives: judged by what is left of the
  /// misfit, or by the weights, since a second mistake may be left.
  [[nodiscard]] bool explains(const Outcome& outcome, double least_share) const {
    const double rest = (fit_.vtpv - outcome.gain) / std::max(problem_.dof() - 1, 1);
    return outcome.gain > least_share * fit_.vtpv && outcome.gain > 25 * std::min(rest, 4.0);
  }

  /// Snooping may have taken out nearly all the biased observations, whose residuals then are the bias itself.
  [[nodiscard]] bool explains_removals(ObservationType type, Index group,
                                       const std::function<double(const Observation&)>& bias_of) const {
    std::array<double, 2> counts{};  // removed, and explained
    for (const Rejection& rejection : problem_.selection().rejected) {
      const Index index = network_.share.find(rejection.observation);
      if (index == no_index || problem_.layout().in_use[index] == 0) continue;
      const Observation& observation = network_.observations[index];
      if (observation.type != type || (group != no_index && observation.group != group)) continue;
      const double bias = bias_of(observation);
      ++counts[0];
      if (std::abs(fit_.residual[observation.row] + bias) < 0.25 * std::abs(bias)) ++counts[1];
    }
    problem_.context().team.sum(counts);
    return counts[1] >= 3 && counts[1] >= 0.75 * counts[0];
  }

  [[nodiscard]] std::string other_type(const Meaning& given, Index group) const {
    if (network_.frame == Frame::local) return "";
    const bool projected = !network_.crs.empty() && describe_crs(network_.crs).kind == CrsKind::projected;
    const Meaning* best = nullptr;
    double least_gap = 0.25;
    for (const Meaning& other : meanings) {
      const bool alike = other.type != given.type && info(other.type).angular == info(given.type).angular;
      if (!alike || (is_on_grid(other.type) && !projected)) continue;
      const auto bias_of = [&](Observation observation) {
        const Ends ends(observation, problem_.coordinates().positions);
        const double as_given = evaluate_scalar(network_, observation, ends).value[0];
        observation.type = other.type;
        const double bias = evaluate_scalar(network_, observation, ends).value[0] - as_given;
        return info(other.type).angular ? wrapped(bias) : bias;
      };
      if (explains_removals(given.type, group, bias_of)) return advice_to_take(given, other);
      const Outcome outcome = test(given.type, group, bias_of);
      if (!explains(outcome, 0.2) || !(std::abs(outcome.size - 1) < least_gap)) continue;
      least_gap = std::abs(outcome.size - 1);
      best = &other;
    }
    return best == nullptr ? "" : advice_to_take(given, *best);
  }

  static std::string advice_to_take(const Meaning& given, const Meaning& other) {
    return fmt::format(
        " are read as {}, but misfit just as {} would. If that is what they are, give them the type '{}'",
        given.words.substr(0, given.words.find(',')), other.words, info(other.type).name);
  }

  /// Without a projection nothing predicts the bias, so it must be nearly all of the misfit, and of a likely size.
  [[nodiscard]] std::string common_bias(ObservationType type, Index group) const {
    if (problem_.dof() < 3) return "";
    const bool angular = info(type).angular;
    const Outcome outcome =
        test(type, group, [&](const Observation& one) { return angular ? 1 : network_.values[one.row]; });
    if (!explains(outcome, 0.8) || std::abs(outcome.size) > (angular ? 30 * degree : 3e-3)) return "";
    if (angular) {
      return fmt::format(
          " are all turned by {:+.4f}° against the rest of the network; check whether they count from "
          "true, grid or magnetic north",
          outcome.size / degree);
    }
    return fmt::format(
        " are all {:.0f} ppm too {} for the rest of the network, as if a scale factor or a reduction for "
        "height were missing; {}let the adjustment solve for their scale",
        1e6 * std::abs(outcome.size), outcome.size > 0 ? "long" : "short",
        network_.frame == Frame::local ? "if the coordinates are on a map grid, name it with --crs and "
                                         "head ground distances HD, or else "
                                       : "check their type, or ");
  }

  [[nodiscard]] Outcome test(ObservationType type, Index group,
                             const std::function<double(const Observation&)>& bias_of) const {
    const Design& design = problem_.design();
    std::vector<double> weighted(design.rows(), 0);  // Pc
    std::array<double, 2> sums{};                    // cᵀPv and cᵀPc
    for (Index block = 0; block < design.blocks(); ++block) {
      const Observation& observation = network_.observations[network_.block_start[block]];
      const Index row = design.row_start[block];
      const bool chosen = observation.type == type && (group == no_index || observation.group == group);
      if (!chosen || design.rows(block) != 1 || design.active[row] == 0) continue;
      double variance = 0;
      problem_.covariance().evaluate(block, values_, &variance, nullptr);
      const double bias = bias_of(observation);
      weighted[row] = bias / variance;
      sums[0] += bias * fit_.weighted[row];
      sums[1] += bias * weighted[row];
    }
    std::vector<double> normal(design.unknowns(), 0);
    design.transposed_product(weighted, 1, normal);
    problem_.context().team.sum(sums);
    problem_.context().team.sum(normal);
    std::vector<double> absorbed = normal;
    if (!absorbed.empty()) problem_.solver().solve(absorbed, 1);
    const double visible = sums[1] - inner_product(count_of(normal), normal.data(), absorbed.data());  // cᵀRc
    if (!(visible > 1e-6 * sums[1])) return {0, 0};
    return {-sums[0] / visible, sums[0] * sums[0] / visible};
  }

  const NetworkProblem& problem_;
  const Network& network_;
  const Fit& fit_;
  std::span<const double> values_;
};

}  // namespace

void warn_of_misread_types(const NetworkProblem& problem, const Fit& fit, std::span<const double> values) {
  bool misfits = fit.vtpv > 2.0 * problem.dof() || problem.selection().rejected.size() >= 3;
  for (std::size_t k = 0; k < values.size(); ++k) misfits |= values[k] > 4 * problem.covariance().components()[k].start;
  if (!misfits || problem.dof() < 1) return;
  std::array<std::vector<Index>, observation_types.size()> groups_of;
  const auto note = [&](const Observation& observation) {
    std::vector<Index>& groups = groups_of[static_cast<std::size_t>(observation.type)];
    const bool is_new = groups.size() <= most_groups_tried && std::ranges::count(groups, observation.group) == 0;
    if (is_new) groups.push_back(observation.group);
    return is_new;
  };
  const Network& network = problem.context().network;
  std::vector<Numbered<Observation>> firsts;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    if (note(network.observations[index])) firsts.push_back({index, network.observations[index]});
  }
  groups_of = {};
  for (const auto& [number, observation] : network.share.in_order(firsts)) note(observation);
  const BiasTests tests(problem, fit, values);
  for (const Meaning& given : meanings) {
    const std::vector<Index>& groups = groups_of[static_cast<std::size_t>(given.type)];
    if (groups.empty() || tests.question(given, no_index)) continue;
    for (std::size_t k = 0; groups.size() > 1 && groups.size() <= most_groups_tried && k < groups.size(); ++k) {
      if (tests.question(given, groups[k])) break;
    }
  }
}

}  // namespace trigpoint
