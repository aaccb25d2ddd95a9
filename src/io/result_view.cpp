#include "io/result_view.hpp"

#include <algorithm>

#include "adjust/reliability.hpp"
#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

std::unique_ptr<Results> without_estimates(const Results& results) {
  auto blank = std::make_unique<Results>(results);
  blank->vtpv = blank->sigma0 = blank->log_likelihood = missing;
  for (Vec3& position : blank->points.position) position.fill(missing);
  for (Covariance3& covariance : blank->points.covariance) covariance.fill(missing);
  for (Buffer<double>* column : columns_of(blank->rows)) column->assign(column->size(), missing);
  for (double& test : blank->per_observation.vector_test) test = missing;
  for (Covariance2& covariance : blank->per_observation.relative) covariance.fill(missing);
  blank->per_observation.robust_weight.clear();
  blank->per_observation.local_w.clear();
  for (Parameter& parameter : blank->parameters) parameter.value = parameter.sd = missing;
  for (Component& component : blank->components) {
    if (component.status != ComponentStatus::held) component.value = missing;
    component.sd = component.monte_carlo_sd = component.redundancy = component.lower = component.upper = component.dof =
        missing;
  }
  blank->component_covariance.clear();
  blank->joint = {};
  blank->joint_observations = {};
  blank->points.factors.clear();
  blank->points.velocity.clear();
  blank->points.velocity_covariance.clear();
  const GlobalTest untested{.vtpv = missing, .redundancy = missing};
  Statistics& statistics = blank->statistics;
  statistics.global = untested;
  for (GroupStatistics& group : statistics.groups) group = {group.group, group.rows, untested, {}};
  statistics.mean_position_error = missing;
  statistics.closing = {missing, missing, missing, false};
  return blank;
}

}  // namespace

ResultView::ResultView(const Job& job, const Results& results, const RunRecord* run)
    : job_(job),
      results_(results),
      run_(run != nullptr ? *run : results),
      withheld_(results.converged ? nullptr : without_estimates(results)),
      entries_({job.network, this->results()}),
      rejected_(job.network.total(Per::observation)),
      studentised_((results.sigma_used == SigmaUsed::aposteriori || job.options.snoop == Snooping::pope) &&
                   results.dof > 1),
      test_limit_(studentised_ ? pope_critical(normal_tail(results.critical_w), results.dof) : results.critical_w),
      vector_limit_(studentised_ ? pope_vector_critical(2 * normal_tail(results.critical_w), results.dof)
                                 : results.critical_vector) {
  for (const Rejection& rejection : results.rejected) rejected_[rejection.observation] = true;
}

PointStatus ResultView::status(Index point) const {
  if (!results_.converged) return PointStatus::not_converged;
  const Point& given = network().points[point];
  const unsigned used = results_.points.used_axes[point];
  if (used == 0) return PointStatus::left_out;
  for (int axis = 0; axis < 3; ++axis) {
    if (((used >> axis & 1) != 0 || given.ecef_roles) && given.role[axis] != Role::fixed) return PointStatus::adjusted;
  }
  return PointStatus::fixed;
}

Vec3 ResultView::standard_deviations(Index point) const {
  const Point& given = network().points[point];
  const unsigned used = results_.points.used_axes[point];
  Vec3 deviations{missing, missing, missing};
  for (int axis = 0; axis < 3; ++axis) {
    const bool known = given.ecef_roles ? used != 0 : (used >> axis & 1) != 0 || given.role[axis] == Role::fixed;
    if (known) deviations[axis] = std::sqrt(results().points.covariance[point][packed(axis, axis)]);
  }
  return deviations;
}

ConfidenceFactors ResultView::confidence_factors(Index point) const {
  if (!results().points.factors.empty()) return results().points.factors[point];
  const Statistics& statistics = results().statistics;
  return {statistics.interval_factor, statistics.interval_factor, statistics.interval_factor,
          statistics.ellipse_factor};
}

std::vector<Vec3> ResultView::map_positions() const {
  std::vector<Vec3> positions(results_.points.position.begin(), results_.points.position.end());
  for (Index point = 0; point < count_of(positions) && withheld_; ++point) {
    positions[point] = network().points[point].position;
  }
  return positions;
}

ObservationTest ResultView::test(Index observation) const {
  const Observation subject = record(observation);
  const Results& shown = results();
  ObservationTest test{subject.row};
  if (withheld_) return test;
  for (Index row = subject.row; row < subject.row + subject.rows(); ++row) {
    const double w = entries_(shown.rows.w, row);
    if (!std::isnan(w) && !(std::abs(w) <= std::abs(test.statistic))) test = {row, w};
  }
  const double scale = studentised_ ? shown.sigma0 : 1;
  test.statistic /= scale;
  test.vector = entries_(shown.per_observation.vector_test, observation) / (scale * scale);
  test.ratio = std::abs(test.statistic) / test_limit_;
  if (const double joint = std::sqrt(test.vector / vector_limit_); joint > test.ratio) test.ratio = joint;
  return test;
}

Vec3 ResultView::local_residual(Index observation) const {
  const Observation subject = record(observation);
  if (subject.rows() != 3) return {missing, missing, missing};
  Vec3 vector{};
  for (int k = 0; k < 3; ++k) vector[k] = entries_(results().rows.residual, subject.row + k);
  if (network().frame == Frame::local) return vector;
  return network().ellipsoid.local_axes_at(results_.points.position[subject.from]) * vector;
}

Suspects ResultView::suspects(std::size_t most) const {
  Suspects suspects;
  // Negated ratios, in order. They are rounded, so that observations in series rank alike with every solver.
  std::vector<std::pair<float, Index>> ranking;
  for (Index observation = 0; observation < observations(); ++observation) {
    const double ratio = test(observation).ratio;
    const std::pair entry(static_cast<float>(-ratio), observation);
    if (ratio > 1) ++suspects.failed;
    if (std::isnan(entry.first) || (ranking.size() == most && (most == 0 || ranking.back() < entry))) continue;
    ranking.insert(std::upper_bound(ranking.begin(), ranking.end(), entry), entry);
    if (ranking.size() > most) ranking.pop_back();
  }
  for (const auto& entry : ranking) suspects.worst.push_back(entry.second);
  return suspects;
}

Index ResultView::exclusion_count() const {
  return count_of(results_.dropped_points) + count_of(results_.rejected) + count_of(network().left_out);
}

Exclusion ResultView::exclusion(Index number) const {
  const auto id = [&](Index point) { return point == no_index ? std::string() : network().points[point].id; };
  if (number < count_of(results_.dropped_points)) {
    const auto& [point, axes, reason] = results_.dropped_points[number];
    const bool partly = results_.points.used_axes[point] != 0;
    const char* part = !partly ? "" : axes == height_axis ? "its height only: " : "its horizontal position only: ";
    return {{"point", id(point), "", part + reason, network().points[point].source}};
  }
  number -= count_of(results_.dropped_points);
  if (number >= count_of(results_.rejected)) return {network().left_out[number - count_of(results_.rejected)]};
  const Rejection& rejection = results_.rejected[number];
  const Observation subject = record(rejection.observation);
  double misfit = 0;
  for (int k = 0; k < subject.rows(); ++k)
    misfit = std::hypot(misfit, withheld_ ? missing : entries_(results().rows.residual, subject.row + k));
  return {{std::string(info(subject.type).name), id(subject.from), id(subject.to), rejection.reason, subject.source},
          id(subject.third),
          network().groups[subject.group].name,
          rejection.observation,
          rejection.statistic,
          rejection.inseparable_from,
          misfit,
          subject.type};
}

std::array<Vec3, 2> ResultView::velocity(Index point) const {
  const PointResults& points = results().points;
  Vec3 velocity = points.velocity[point];
  Vec3 sd{};
  for (int axis = 0; axis < 3; ++axis) {
    if (!points.velocity_covariance.empty())
      sd[axis] = std::sqrt(points.velocity_covariance[point][packed(axis, axis)]);
    if ((points.used_axes[point] >> axis & 1) != 0) continue;
    sd[axis] = missing;
    if (velocity[axis] == 0 && std::isnan(network().points[point].velocity[axis])) velocity[axis] = missing;
  }
  return {velocity, sd};
}

CoordinateSystem ResultView::system() const {
  CoordinateSystem system = network();
  if (!results_.frame.empty()) system.reference_frame = results_.frame;
  if (!std::isnan(results_.epoch)) system.epoch = results_.epoch;
  return system;
}

ShownUnit ResultView::angle_unit() const {
  return options().angle_unit == AngleUnit::gon ? ShownUnit{"gon", gradian} : ShownUnit{"deg", degree};
}

ShownUnit ResultView::value_unit(ObservationType type) const {
  return info(type).angular ? angle_unit() : ShownUnit{type == ObservationType::velocity ? "m/yr" : "m", 1};
}

ShownUnit ResultView::small_unit(ObservationType type) const {
  if (!info(type).angular) return {type == ObservationType::velocity ? "mm/yr" : "mm", 1e-3};
  return options().angle_unit == AngleUnit::gon ? ShownUnit{"mgon", gradian / 1000} : ShownUnit{"arcsec", arcsecond};
}

std::string_view ResultView::axis_name(const Observation& observation, Index row) const {
  constexpr std::array<std::string_view, 6> names{"east", "north", "height", "X", "Y", "Z"};
  return observation.rows() == 1 ? "" : names[(network().frame == Frame::local ? 0 : 3) + row - observation.row];
}

bool ResultView::is_reported(const Component& component) const {
  return results_.planned || options().vce != Estimator::none || component.kind != TermKind::factor ||
         component.start != 1;
}

ComponentRoot root_of(const Component& component) {
  constexpr std::array<std::array<std::string_view, 2>, 8> roots{{{"1", "1"},
                                                                  {"mm^2", "mm"},
                                                                  {"arcsec^2", "arcsec"},
                                                                  {"ppm^2", "ppm"},
                                                                  {"mm^2/km", "mm/sqrt(km)"},
                                                                  {"mm^2/km^2", "mm/km"},
                                                                  {"mm^2/m", "mm/sqrt(m)"},
                                                                  {"mm^2/m^2", "mm/m"}}};
  for (const auto& [square, unit] : roots) {
    if (square != component.unit || !(component.value >= 0) || component.kind == TermKind::session_correlation)
      continue;
    const double root = std::sqrt(component.value);
    return {root, root > 0 ? component.sd / (2 * root) : missing, unit};
  }
  return {};
}

double deviation_ratio(const Component& component) {
  const bool in_sd = component.kind == TermKind::linear_constant || component.kind == TermKind::linear_proportional;
  return std::pow(component.value / component.start, in_sd ? 1 : 0.5);
}

std::array<double, 2> interval_of(const Component& component, double confidence) {
  if (!std::isnan(component.lower)) return {component.lower, component.upper};
  const double tail = (1 - confidence) / 2;
  const double dof = component.value > 0 ? std::max(2 * std::pow(component.value / component.sd, 2), 1.0) : missing;
  return {component.value * dof / chi_squared_critical(tail, dof),
          component.value * dof / chi_squared_critical(1 - tail, dof)};
}

}  // namespace trigpoint
