#include "io/result_records.hpp"

#include "io/axis_order.hpp"
#include "io/weaknesses.hpp"
#include "platform/names.hpp"
#include "quality/ellipse.hpp"

namespace trigpoint {
namespace {

using Names = std::array<std::string_view, 3>;

std::string fixed_axes(const Point& point) {
  std::string letters;
  for (int axis = 0; axis < 3; ++axis) {
    if (point.role[axis] == Role::fixed) letters += (point.ecef_roles ? "xyz" : "enh")[axis];
  }
  return letters;
}

std::string_view id_of(const Network& network, Index point) {
  return point == no_index ? std::string_view() : network.points[point].id;
}

void describe_rows(const ResultView& view, const Observation& observation, Fields& fields) {
  const RowResults& rows = view.results().rows;
  const double unit = view.value_unit(observation.type).size;
  const std::size_t size = observation.rows();
  Vec3 values{};
  const auto put = [&](std::string_view name, const Buffer<double>& column, double divisor) {
    for (std::size_t k = 0; k < size; ++k) values[k] = column[observation.row + k] / divisor;
    fields.rows(name, {values.data(), size});
  };
  put("observed", view.network().values, unit);
  for (std::size_t k = 0; k < size; ++k) values[k] += rows.residual[observation.row + k] / unit;
  fields.rows("adjusted", {values.data(), size});
  put("residual", rows.residual, unit);
  put("sd_observed", rows.sd_observed, unit);
  put("sd_adjusted", rows.sd_adjusted, unit);
  put("sd_residual", rows.sd_residual, unit);
  put("interval", rows.sd_adjusted, unit / view.results().statistics.interval_factor);
  put("redundancy", rows.redundancy, 1);
  put("w", rows.w, 1);
  put("tau", rows.w, view.results().sigma0);
  put("mdb", rows.mdb, unit);
  put("mdb_effect", rows.mdb_effect, 1);
}

}  // namespace

PointRecords::PointRecords(const ResultView& view, Progress& progress)
    : view_(view), geoid_heights_(geoid_heights(view)) {
  const std::optional<CrsChange> change = change_to_reported_crs(view, progress);
  if (!change) return;
  const bool own = reported_crs(view.network(), view.options()) == view.network().crs;
  const CrsKind kind = change->target().kind;
  if (own && kind != CrsKind::projected) return;
  crs_names_ = kind == CrsKind::projected    ? Names{"east", "north", own ? "" : "crs_height"}
               : kind == CrsKind::geographic ? Names{"crs_lon", "crs_lat", "crs_height"}
                                             : Names{"crs_x", "crs_y", "crs_z"};
  in_crs_ = change->apply(view.results().points.position, progress);
  transformation_ = change->description();
}

void PointRecords::describe(Index point, Fields& fields) const {
  const Network& network = view_.network();
  const Point& given = network.points[point];
  fields.text("id", given.id);
  fields.text("status", name_of(view_.status(point)));
  fields.text("fix", fixed_axes(given));
  describe_coordinates(point, fields);
  describe_precision(point, fields);
  if (has_requirement(view_.options())) {
    const double share = share_of_requirement(view_, point);
    fields.verdict("meets_requirement", !std::isnan(share), share <= 1);
  }

  const Vec3& position = view_.results().points.position[point];
  const Buffer<Vec3>& dated = view_.results().points.given;
  Vec3 shift = position - (dated.empty() ? given.position : dated[point]);
  if (network.frame == Frame::ellipsoidal) shift = network.ellipsoid.local_axes_at(position) * shift;
  if (given.height_missing) shift[2] = missing;
  three_numbers(fields, {"shift_east", "shift_north", "shift_height"}, shift);
  if (!view_.results().points.velocity.empty()) describe_velocity(point, fields);
}

void PointRecords::describe_velocity(Index point, Fields& fields) const {
  const auto [velocity, sd] = view_.velocity(point);
  three_numbers(fields, {"vel_east", "vel_north", "vel_height"}, velocity);
  if (view_.results().points.velocity_covariance.empty()) return;
  three_numbers(fields, {"sd_vel_east", "sd_vel_north", "sd_vel_height"}, sd);
  const Ellipse ellipse = error_ellipse(view_.results().points.velocity_covariance[point]);
  three_numbers(fields, {"vel_ellipse_major", "vel_ellipse_minor", "vel_ellipse_azimuth"},
                (std::isnan(sd[0] + sd[1]) ? missing : 1) *
                    Vec3{ellipse.major, ellipse.minor, ellipse.azimuth / view_.angle_unit().size});
}

void PointRecords::describe_coordinates(Index point, Fields& fields) const {
  const Network& network = view_.network();
  const Vec3& position = view_.results().points.position[point];
  if (network.frame == Frame::local) {
    if (!network.axes.empty()) three_numbers(fields, {"x", "y", "z"}, AxisOrder(network.axes).to_user(position));
    three_numbers(fields, {"east", "north", "height"}, position);
    return;
  }
  const Geodetic place =
      std::isnan(position[0]) ? Geodetic{missing, missing, missing} : network.ellipsoid.to_geodetic(position);
  const bool no_height = network.points[point].height_missing && std::isnan(view_.standard_deviations(point)[2]);
  const double height = no_height ? missing : place.height;
  if (!in_crs_.empty()) {
    const auto [first, second, third] = in_crs_[point];
    three_numbers(fields, crs_names_, {first, second, no_height && crs_names_[2] == "crs_height" ? missing : third});
  }
  three_numbers(fields, {"lat", "lon", "height"}, {place.latitude / degree, place.longitude / degree, height});
  if (!geoid_heights_.empty()) fields.number("orthometric_height", height - geoid_heights_[point]);
  three_numbers(fields, {"ecef_x", "ecef_y", "ecef_z"}, position);
}

void PointRecords::describe_precision(Index point, Fields& fields) const {
  const ConfidenceFactors factors = view_.confidence_factors(point);
  const std::string& axes = view_.network().axes;
  const Vec3 sd = view_.standard_deviations(point);
  if (!axes.empty()) three_numbers(fields, {"sd_x", "sd_y", "sd_z"}, AxisOrder(axes).reordered(sd));
  three_numbers(fields, {"sd_east", "sd_north", "sd_height"}, sd);

  Covariance3 covariance = view_.results().points.covariance[point];
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j) {
      if (std::isnan(sd[i] + sd[j])) covariance[packed(i, j)] = missing;
    }
  }
  three_numbers(fields, {"cov_ee", "cov_en", "cov_eh"}, {covariance[0], covariance[1], covariance[3]});
  three_numbers(fields, {"cov_nn", "cov_nh", "cov_hh"}, {covariance[2], covariance[4], covariance[5]});

  const Ellipse ellipse = error_ellipse(covariance);
  three_numbers(fields, {"ellipse_major", "ellipse_minor", "ellipse_azimuth"},
                {ellipse.major, ellipse.minor, ellipse.azimuth / view_.angle_unit().size});
  fields.number("confidence_major", factors[3] * ellipse.major);
  fields.number("confidence_minor", factors[3] * ellipse.minor);
  fields.number("position_error", position_error(covariance));
  three_numbers(fields, {"interval_east", "interval_north", "interval_height"},
                {factors[0] * sd[0], factors[1] * sd[1], factors[2] * sd[2]});
}

void describe_observation(const ResultView& view, Index observation, Fields& fields) {
  const Network& network = view.network();
  const Observation& subject = network.observations[observation];
  const double ratio = view.test(observation).ratio;
  fields.text("type", info(subject.type).name);
  fields.text("from", id_of(network, subject.from));
  fields.text("to", id_of(network, subject.to));
  fields.text("group", network.groups[subject.group].name);
  fields.text("status", !view.results().converged       ? "not_converged"
                        : view.is_rejected(observation) ? "rejected"
                        : std::isnan(ratio)             ? "unchecked"
                        : ratio > 1                     ? "suspect"
                        : view.results().planned        ? "checked"
                                                        : "passed");
  fields.text("unit", view.value_unit(subject.type).name);
  describe_rows(view, subject, fields);
  fields.number("test_ratio", ratio);

  fields.optional_from_here();
  const ObservationResults& more = view.results().per_observation;
  fields.text("third", id_of(network, subject.third));
  fields.number("vector_test", more.vector_test[observation]);
  const Ellipse ellipse = error_ellipse(more.relative[observation]);
  const bool flat = (view.results().points.used_axes[subject.from] & horizontal_axes) == 0;
  three_numbers(fields, {"relative_major", "relative_minor", "relative_azimuth"},
                (flat ? missing : 1) * Vec3{ellipse.major, ellipse.minor, ellipse.azimuth / view.angle_unit().size});
  if (!more.robust_weight.empty()) fields.number("robust_weight", more.robust_weight[observation]);
  fields.text("source", network.where(subject.source));
  if (more.local_w.empty()) return;
  three_numbers(fields, {"residual_east", "residual_north", "residual_up"}, view.local_residual(observation));
  three_numbers(fields, {"w_east", "w_north", "w_up"}, more.local_w[observation]);
}

void describe_exclusion(const ResultView& view, Index number, Fields& fields) {
  const Network& network = view.network();
  const Exclusion exclusion = view.exclusion(number);
  fields.text("type", exclusion.record.type);
  fields.text("from", exclusion.record.from);
  fields.text("to", exclusion.record.to);
  fields.text("reason", exclusion.record.reason);
  fields.optional_from_here();
  fields.text("third", exclusion.third);
  fields.text("group", exclusion.group);
  fields.number("statistic", exclusion.statistic);
  const Index rival = exclusion.inseparable_from;
  fields.text("inseparable_from", rival == no_index ? "" : network.describe(network.observations[rival]));
  fields.text("source", network.where(exclusion.record.source));
  const ShownUnit unit = view.value_unit(exclusion.type);
  fields.number("misfit", exclusion.misfit / unit.size);
  fields.text("unit", std::isnan(exclusion.misfit) ? "" : unit.name);
}

void describe_parameter(const ResultView& view, const Parameter& parameter, Fields& fields) {
  const ShownUnit unit = parameter.unit == "rad" ? view.angle_unit() : ShownUnit{parameter.unit, 1};
  fields.text("owner", parameter.owner);
  fields.text("name", parameter.name);
  fields.number("value", parameter.value / unit.size);
  fields.number("sd", parameter.sd / unit.size);
  fields.text("unit", unit.name);
  fields.optional_from_here();
  if (!view.network().discontinuities.empty()) fields.number("epoch", parameter.epoch);
}

void describe_control(const ResultView& view, const ControlTest& test, Fields& fields) {
  fields.text("id", view.network().points[test.point].id);
  fields.count("dof", test.dof);
  fields.number("statistic", test.statistic);
  fields.number("critical", test.critical);
  fields.verdict("passed", true, !test.failed());
  fields.number("shift_east", test.shift[0]);
  fields.number("shift_north", test.shift[1]);
  fields.number("shift_height", test.shift[2]);
}

void describe_component(const Component& component, Fields& fields) {
  const ComponentRoot root = root_of(component);
  fields.text("group", component.group);
  fields.text("name", component.name);
  fields.number("value", component.value);
  fields.number("sd", component.sd);
  fields.text("unit", component.unit);
  fields.text("status", name_of(component.status));
  fields.text("kind", info(component.kind, false).key);
  fields.number("start", component.start);
  fields.number("monte_carlo_sd", component.monte_carlo_sd);
  fields.number("redundancy", component.redundancy);
  fields.number("root", root.value);
  fields.number("root_sd", root.sd);
  fields.text("root_unit", root.unit);
}

void describe_interval(const Component& component, double confidence, Fields& fields) {
  const auto [lower, upper] = interval_of(component, confidence);
  fields.number("lower", lower);
  fields.number("upper", upper);
  fields.number("dof", component.dof);
  fields.verdict("pooled", true, component.pooled);
  fields.number("prior_value", component.prior_value);
  fields.number("prior_dof", component.prior_dof);
  fields.number("prior_share", prior_share(component));
}

void describe_global_test(const GlobalTest& test, Fields& fields) {
  const bool tested = !std::isnan(test.upper);
  fields.number("vtpv", test.vtpv);
  fields.number("redundancy", test.redundancy);
  fields.number("lower", test.lower);
  fields.number("upper", test.upper);
  fields.verdict("passed", tested, test.passed);
  fields.number("factor", tested ? test.vtpv / test.redundancy : missing);
  fields.number("factor_lower", test.factor_lower);
  fields.number("factor_upper", test.factor_upper);
}

void describe_group(const GroupStatistics& group, Fields& fields) {
  fields.text("group", group.group);
  fields.count("observations", group.rows);
  describe_global_test(group.test, fields);
  fields.number("randomness_statistic", group.randomness.statistic);
  fields.number("randomness_critical", group.randomness.critical);
  fields.verdict("randomness_passed", !std::isnan(group.randomness.critical), group.randomness.passed);
  fields.number("randomness_upper", group.randomness.upper);
  fields.number("randomness_model_critical", group.randomness.model_critical);
  fields.number("mean_square_difference", group.randomness.mean_square_difference);
  fields.number("residual_variance", group.randomness.variance);
}

std::vector<ChosenRow> chosen_rows(const ResultView& view) {
  std::vector<ChosenRow> rows;
  for (const Index index : view.results().joint_observations.observations) {
    const Observation observation = view.record(index);
    for (int k = 0; k < observation.rows(); ++k) {
      rows.push_back({index, view.axis_name(observation, observation.row + k), view.value_unit(observation.type)});
    }
  }
  return rows;
}

void describe_chosen_row(const ResultView& view, std::span<const ChosenRow> rows, Index row, Fields& fields) {
  fields.count("number", rows[row].observation + 1);
  fields.text("axis", rows[row].axis);
  fields.text("unit", rows[row].unit.name);
  fields.number("free_term", view.results().joint_observations.free_terms[row] / rows[row].unit.size);
}

double chosen_covariance(const ResultView& view, std::span<const ChosenRow> rows, std::size_t i, std::size_t j) {
  return view.results().joint_observations.matrix[i * rows.size() + j] / (rows[i].unit.size * rows[j].unit.size);
}

void describe_run(const ResultView& view, Fields& fields) {
  const Results& results = view.results();
  fields.verdict("converged", true, results.converged);
  fields.text("failure", results.failure);
  fields.verdict("planned", true, results.planned);
  fields.text("title", view.network().title);
  fields.count("observations", results.observations);
  fields.count("unknowns", results.unknowns);
  fields.count("defect", results.defect);
  fields.count("dof", results.dof);
  fields.count("iterations", results.iterations);
  fields.number("vtpv", results.vtpv);
  fields.number("sigma0", results.sigma0);
  fields.text("sigma_used", name_of(results.sigma_used));
  fields.number("log_likelihood", results.log_likelihood);
  fields.number("covariance_error", results.covariance_error);
  fields.text("frame", view.network().frame == Frame::local ? "local" : "ellipsoidal");
  fields.text("crs", reported_crs(view.network(), view.options()));
  fields.text("angle_unit", view.angle_unit().name);
  Progress quiet;
  const auto change = view.options().output_crs.empty() ? std::nullopt : change_to_reported_crs(view, quiet);
  fields.text("transformation", change ? change->description() : "");
  fields.text("reference_frame", results.frame);
  fields.number("epoch", results.epoch);
  fields.text("frame_transformations", name_list(results.transformations, results.transformations.size(), "; "));
}

}  // namespace trigpoint
