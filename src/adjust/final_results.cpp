#include "adjust/final_results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "adjust/joint_covariance.hpp"
#include "adjust/joint_observations.hpp"
#include "adjust/misread_types.hpp"
#include "adjust/misread_units.hpp"
#include "adjust/parameter_results.hpp"
#include "adjust/reliability.hpp"
#include "network/spread_network.hpp"
#include "platform/names.hpp"
#include "platform/threads.hpp"
#include "quality/statistics.hpp"

namespace trigpoint {
namespace {

Covariance3 local_covariance(const NetworkProblem& problem, Index point, Mat3 covariance) {
  const Network& network = problem.context().network;
  const Unknowns& unknowns = problem.unknowns();
  if (network.frame == Frame::ellipsoidal && unknowns.free_axes(point) != 0) {
    Mat3 axes = network.ellipsoid.local_axes_at(problem.coordinates().positions[point]);
    for (int axis = 0; axis < 3 && unknowns.moves_along_local_axes(point); ++axis) {
      if ((unknowns.free_axes(point) >> axis & 1) == 0) axes[axis] = {};
    }
    covariance = axes * covariance * transposed(axes);
  }
  // A coordinate that carries the datum alone has a variance of zero, give or take rounding.
  return {std::max(covariance[0][0], 0.0),
          covariance[1][0],
          std::max(covariance[1][1], 0.0),
          covariance[2][0],
          covariance[2][1],
          std::max(covariance[2][2], 0.0)};
}

void report_points(const NetworkProblem& problem, double variance_scale, Results& results) {
  const Network& network = problem.context().network;
  PointResults& points = results.points;
  const Index count = count_of(network.points);
  points.position.resize(count);
  points.covariance.resize(count);
  points.used_axes.resize(count);
  in_parallel({count, count}, [&](Index begin, Index end) {
    for (Index point = begin; point < end; ++point) {
      const unsigned used = problem.unknowns().used_axes(point);
      const Buffer<Vec3>& dated = problem.unknowns().timeline().given;
      const Vec3& given = dated.empty() ? network.points[point].position : dated[point];
      for (int axis = 0; axis < 3; ++axis) {
        const bool touched = network.frame == Frame::local ? (used >> axis & 1) != 0 : used != 0;
        points.position[point][axis] = (touched ? problem.coordinates().positions[point] : given)[axis];
      }
      points.used_axes[point] = static_cast<std::uint8_t>(used);
      points.covariance[point] = local_covariance(problem, point, position_cofactors(problem, point, point));
      for (double& element : points.covariance[point]) element *= variance_scale;
    }
  });
}

void report_joint_covariance(const NetworkProblem& problem, double variance_scale, Results& results) {
  const Network& network = problem.context().network;
  std::vector<Index> chosen = find_points(network, problem.context().options.covariance_points);
  if (chosen.empty() && count_of(network.points) <= small_network_points) {
    for (Index point = 0; point < count_of(network.points); ++point) {
      if (problem.unknowns().used_axes(point) != 0) chosen.push_back(point);
    }
  }
  results.joint = solve_joint_covariance(problem, chosen, variance_scale);
}

void scale_observations(double variance_scale, Results& results) {
  if (variance_scale == 1) return;
  RowResults& rows = results.rows;
  const double scale = std::sqrt(variance_scale);
  for (Buffer<double>* column :
       {&rows.sd_observed, &rows.sd_adjusted, &rows.sd_residual, &rows.mdb, &rows.mdb_effect}) {
    for (double& value : *column) value *= scale;
  }
  for (Covariance2& relative : results.per_observation.relative) relative = variance_scale * relative;
}

void report_rejections(const NetworkProblem& problem, const RunState& state, Results& results) {
  const Network& network = problem.context().network;
  const Selection& selection = problem.selection();
  results.rejected = selection.rejected;
  results.dropped_points = selection.dropped_points;
  results.snooping_passes = state.snooping.passes;
  std::vector<Index> rivals;
  for (Rejection& rejection : results.rejected) {
    if (const Index index = network.share.find(rejection.observation); index != no_index) {
      std::fill_n(&results.rows.w[network.observations[index].row], network.observations[index].rows(), missing);
      results.per_observation.vector_test[index] = missing;
    }
    // A rival that had to go as well was a blunder of its own.
    Index& rival = rejection.inseparable_from;
    if (rival != no_index && !selection.uses(rival)) rival = no_index;
    if (rival != no_index) rivals.push_back(rival);
  }
  const std::vector<Observation> records = records_of(network, rivals);
  Index doubtful = 0;
  for (Rejection& rejection : results.rejected) {
    if (rejection.inseparable_from != no_index)
      rejection.reason += "; it cannot be told apart from " + network.describe(records[doubtful++]);
  }
  Progress& progress = problem.context().progress;
  if (doubtful > 0) {
    progress.warn(
        fmt::format("{} of the {} observations removed as blunders cannot be told apart from another; the "
                    "list of rejected observations names both",
                    doubtful, state.snooping.removed.size()));
  }
  std::vector<std::string> kept;
  for (const Observation& record : records_of(network, state.snooping.indispensable))
    kept.push_back(network.describe(record));
  if (!kept.empty()) progress.warn("kept despite a failed test, because the network needs them: " + name_list(kept));
}

/// Linearises anew: the misclosures at the adjusted coordinates must be the residuals, negated.
ClosingChecks closing_checks(NetworkProblem& problem, const Fit& fit, const RowResults& rows) {
  problem.linearise();
  const Design& design = problem.design();
  std::vector<double> largest =
      max_in_parallel({design.rows(), design.rows() / 8}, 1, [&](Index begin, Index end, auto gap) {
        for (Index row = begin; row < end; ++row) {
          if (design.active[row] == 0) continue;
          gap[0] = std::max(gap[0], std::abs(design.misclosure[row] + fit.residual[row]) / rows.sd_observed[row]);
        }
      });
  problem.context().team.maximum(largest);
  ClosingChecks checks{fit.vtpv, fit.misfit - fit.explained, largest[0]};
  checks.passed = std::abs(checks.vtpv_from_normals - fit.vtpv) <= 1e-6 * (1 + fit.misfit) && largest[0] < 0.01;
  return checks;
}

}  // namespace

std::vector<DroppedPoint> imprecise_points(const NetworkProblem& problem) {
  const double limit = problem.context().options.max_point_sd;
  std::vector<DroppedPoint> points;
  for (Index point = 0; point < count_of(problem.context().network.points) && !std::isnan(limit); ++point) {
    const Covariance3 covariance = local_covariance(problem, point, position_cofactors(problem, point, point));
    const double horizontal = std::sqrt(std::max(covariance[0], covariance[2]));
    const double vertical = std::sqrt(covariance[5]);
    const unsigned axes = (horizontal > limit ? horizontal_axes : 0) | (vertical > limit ? height_axis : 0);
    if (axes == 0) continue;
    points.push_back(
        {point, axes,
         fmt::format("its standard deviation of {:.3g} m exceeds {:g} m", std::max(horizontal, vertical), limit)});
  }
  return points;
}

void complete_results(NetworkProblem& problem, const Fit& fit, const RunState& state,
                      std::span<const double> group_vtpv, Results& results) {
  const auto& [network, options, preparation, team, progress] = problem.context();
  results.observations = problem.active_rows();
  results.unknowns = problem.unknowns().count();
  results.defect = problem.datum().defect();
  results.dof = problem.dof();
  results.iterations = state.iterations;
  results.vtpv = fit.vtpv;
  results.sigma0 = results.dof > 0 ? std::sqrt(std::max(fit.vtpv, 0.0) / results.dof) : missing;
  results.sigma_used = results.dof > 0 ? options.sigma : SigmaUsed::apriori;
  results.log_likelihood = fit.log_likelihood(results.dof);
  results.datum = problem.datum().descriptions;
  results.threads = thread_count();
  results.ranks = team.size();
  if (!results.datum.empty()) progress.warn(name_list(results.datum, 5, "; "));
  if (results.dof == 0) progress.warn("the network has no redundancy: nothing checks the observations");

  const bool estimated_first = options.snoop == Snooping::baarda && options.vce != Estimator::none;
  if (estimated_first && results.dof > 0 && results.dof <= 3) {
    progress.warn(fmt::format(
        "with {} degrees of freedom the estimated weights absorb any blunder; snoop with known weights", results.dof));
  }

  if (results.converged) warn_of_misread_types(problem, fit, state.estimation.values);
  if (results.converged) warn_of_misread_variances(problem.context().network, results, progress);
  const ClosingChecks closing = closing_checks(problem, fit, results.rows);
  if (results.converged && !closing.passed) {
    progress.warn(
        "the closing checks of the arithmetic fail; the network is ill-conditioned or the tolerance too wide");
  }
  const double variance_scale = results.sigma_used == SigmaUsed::aposteriori ? results.sigma0 * results.sigma0 : 1;
  {
    const Phase phase(progress, "statistics");
    report_points(problem, variance_scale, results);
    report_parameters(problem, variance_scale, results);
    scale_observations(variance_scale, results);
    report_rejections(problem, state, results);
    compute_statistics(network, options, results, group_vtpv);
    results.statistics.closing = closing;
  }
  report_joint_covariance(problem, variance_scale, results);
  if (results.converged) results.joint_observations = solve_joint_observations(problem, variance_scale);
}

}  // namespace trigpoint
