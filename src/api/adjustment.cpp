#include "trigpoint/adjustment.hpp"

#include <algorithm>

#include "adjust/adjust.hpp"
#include "adjust/joint_covariance.hpp"
#include "adjust/run_state.hpp"
#include "api/adjustment_data.hpp"
#include "api/batch.hpp"
#include "api/call.hpp"
#include "quality/ellipse.hpp"

namespace trigpoint {
namespace {

Adjustment read_and_adjust(const std::vector<std::filesystem::path>& inputs, const AdjustmentSettings& settings) {
  ReadSettings read;
  for (const auto& [key, value] : settings.options) read.set(key, value);
  Context context{.threads = settings.threads};
  if (settings.on_step) context.on_step = [&](const std::string& text, double /*fraction*/) { settings.on_step(text); };
  return adjust(Survey::read(inputs, read, context), context);
}

/// The rows and columns of these points; empty if one is not there.
std::vector<double> part_of(const JointCovariance& joint, const std::vector<Index>& points, int size) {
  std::vector<Offset> rows;
  for (const Index point : points) {
    const auto found = std::find(joint.points.begin(), joint.points.end(), point);
    if (found == joint.points.end()) return {};
    for (int k = 0; k < size; ++k) rows.push_back(size * (found - joint.points.begin()) + k);
  }
  const std::vector<double>& whole = size == 3 ? joint.matrix : joint.with_velocities;
  std::vector<double> part;
  for (const Offset row : rows) {
    for (const Offset column : rows) part.push_back(whole[row * size * count_of(joint.points) + column]);
  }
  return part;
}

}  // namespace

Adjustment Internals::adjustment(Survey survey, Results results) {
  Adjustment adjustment;
  adjustment.data_ = std::make_shared<Adjustment::Data>(std::move(survey), std::move(results));
  return adjustment;
}

Adjustment adjust(Survey survey, const Context& context) { return adjust(std::move(survey), context, {}); }

JobSize size_of(const Survey& survey, const Context& context) {
  Call call(context, Internals::of(survey).record);
  std::optional<Survey> copy;
  const Job& job = Internals::of(made_ready(survey, copy)).job;
  return size_of(job.network, job.options, call.progress, {});
}

Adjustment::Adjustment(const std::vector<std::filesystem::path>& inputs, const AdjustmentSettings& settings)
    : Adjustment(read_and_adjust(inputs, settings)) {}

const Survey& Adjustment::survey() const { return data_->survey; }

const Overview& Adjustment::overview() const { return data_->view.results(); }

PointColumns Adjustment::per_point() const {
  const PointResults& own = data_->view.results().points;
  return {own.position, own.covariance, own.used_axes, own.factors, own.velocity, own.velocity_covariance};
}

RowColumns Adjustment::per_row() const {
  const auto& [residual, sd_observed, sd_adjusted, sd_residual, redundancy, w, mdb, effect] =
      data_->view.results().rows;
  return {residual, sd_observed, sd_adjusted, sd_residual, redundancy, w, mdb, effect};
}

ObservationColumns Adjustment::per_observation() const {
  const auto& [vector_test, relative, robust_weight, local_w] = data_->view.results().per_observation;
  return {vector_test, relative, robust_weight, local_w};
}

ObservationTest Adjustment::test(Index observation) const {
  if (observation < 0 || observation >= count_of(survey().observations())) {
    throw InputError("the survey has no observation number " + std::to_string(observation));
  }
  return data_->view.test(observation);
}

JointCovariance Adjustment::covariance(const std::vector<std::string>& ids, const Context& context) const {
  const auto& [network, options, project] = data_->job();
  const Results& results = data_->results;
  if (!results.converged) throw NoSolution(results.failure);
  JointCovariance joint{find_points(network, ids), {}};
  joint.matrix = part_of(results.joint, joint.points, 3);
  if (!results.joint.with_velocities.empty()) joint.with_velocities = part_of(results.joint, joint.points, 6);
  if (!joint.matrix.empty() || ids.empty()) return joint;
  Call call(context);
  return joint_covariance(network, options, results, ids, call.progress);
}

Ellipse standard_ellipse(const Covariance2& covariance) { return error_ellipse(covariance); }

AdjustmentVerdict Adjustment::verdict() const {
  const Results& results = data_->results;
  return {.converged = results.converged,
          .failure = results.failure,
          .global_test_passed = results.converged && results.statistics.global.passed,
          .observations = results.observations,
          .unknowns = results.unknowns,
          .defect = results.defect,
          .dof = results.dof,
          .rejected = count_of(results.rejected),
          .vtpv = results.vtpv,
          .sigma0 = results.sigma0,
          .warnings = results.warnings};
}

std::vector<AdjustedPoint> Adjustment::points() const {
  const Network& network = data_->job().network;
  const PointResults& results = data_->results.points;
  std::vector<AdjustedPoint> points;
  points.reserve(network.points.size());
  for (std::size_t k = 0; k < network.points.size(); ++k) {
    AdjustedPoint& point = points.emplace_back(AdjustedPoint{
        network.points[k].id, results.used_axes[k] != 0, results.position[k], {missing, missing, missing}});
    if (network.frame == Frame::ellipsoidal && !std::isnan(point.position[0])) {
      const Geodetic place = network.ellipsoid.to_geodetic(point.position);
      point.geodetic = {place.latitude / degree, place.longitude / degree, place.height};
    }
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j <= i; ++j)
        point.covariance[i][j] = point.covariance[j][i] = results.covariance[k][packed(i, j)];
    }
  }
  return points;
}

std::vector<VarianceComponent> Adjustment::components() const {
  std::vector<VarianceComponent> components;
  for (const Component& term : data_->results.components) {
    components.push_back({term.group, term.name, term.unit, term.value, term.sd, term.status});
  }
  return components;
}

}  // namespace trigpoint
