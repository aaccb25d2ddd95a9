#include "io/hdf5/result_file.hpp"

#include "io/hdf5/consistency.hpp"
#include "io/hdf5/schema.hpp"

namespace trigpoint {
namespace {

using hdf5::component_units;
using hdf5::no_units;
using hdf5::row_units;

constexpr hdf5::Format result_format{"trigpoint result", 1};

/// Calls `visit(name, member)` for each field.
void global_test_fields(const auto& visit) {
  visit("vtpv", &GlobalTest::vtpv);
  visit("redundancy", &GlobalTest::redundancy);
  visit("lower", &GlobalTest::lower);
  visit("upper", &GlobalTest::upper);
  visit("passed", &GlobalTest::passed);
  visit("factor_lower", &GlobalTest::factor_lower);
  visit("factor_upper", &GlobalTest::factor_upper);
}

void transfer_statistics(const auto& parent, auto& statistics) {
  const auto file = parent.group("statistics");
  file.attribute("confidence", statistics.confidence);
  file.attribute("interval_factor", statistics.interval_factor);
  file.attribute("ellipse_factor", statistics.ellipse_factor);
  file.attribute("mean_position_error", statistics.mean_position_error, "m");
  if (file.has("dof")) file.attribute("dof", statistics.dof);
  const auto global = file.group("global_test");
  global_test_fields([&](const char* name, auto member) { global.attribute(name, statistics.global.*member); });
  const auto closing = file.group("closing_checks");
  closing.attribute("vtpv_from_residuals", statistics.closing.vtpv_from_residuals);
  closing.attribute("vtpv_from_normals", statistics.closing.vtpv_from_normals);
  closing.attribute("largest_discrepancy", statistics.closing.largest_discrepancy);
  closing.attribute("passed", statistics.closing.passed);
  file.table("groups", statistics.groups, [](auto& table) {
    table.column("group", no_units, &GroupStatistics::group);
    table.column("observations", no_units, &GroupStatistics::rows);
    global_test_fields([&](const char* name, auto member) { table.column(name, "1", &GroupStatistics::test, member); });
    table.column("randomness_statistic", "1", &GroupStatistics::randomness, &RandomnessTest::statistic);
    table.column("randomness_critical", "1", &GroupStatistics::randomness, &RandomnessTest::critical);
    table.column("randomness_passed", no_units, &GroupStatistics::randomness, &RandomnessTest::passed);
    const auto randomness = [&](const char* name, const char* units, double RandomnessTest::*member) {
      table.optional_column(name, units, &GroupStatistics::randomness, member);
    };
    randomness("randomness_upper", "1", &RandomnessTest::upper);
    randomness("randomness_model_critical", "1", &RandomnessTest::model_critical);
    randomness("mean_square_difference", "m^2, or rad^2 for angles", &RandomnessTest::mean_square_difference);
    randomness("residual_variance", "m^2, or rad^2 for angles", &RandomnessTest::variance);
  });
}

void transfer_overview(const auto& file, auto& results) {
  file.attribute("converged", results.converged);
  file.attribute("failure", results.failure);
  file.attribute("observations", results.observations);
  file.attribute("unknowns", results.unknowns);
  file.attribute("defect", results.defect);
  file.attribute("dof", results.dof);
  file.attribute("iterations", results.iterations);
  file.attribute("vtpv", results.vtpv);
  file.attribute("sigma0", results.sigma0);
  file.attribute("sigma_used", results.sigma_used);
  file.attribute("log_likelihood", results.log_likelihood);
  file.attribute("critical_w", results.critical_w);
  file.attribute("critical_vector", results.critical_vector);
  file.attribute("covariance_error", results.covariance_error);
  file.attribute("information", results.information);
  file.attribute("probes", results.probes);
  file.attribute("snooping_passes", results.snooping_passes);
  file.attribute("peak_memory", results.peak_memory, "bytes");
  file.attribute("threads", results.threads);
  file.attribute("ranks", results.ranks);
  if (file.has("planned")) file.attribute("planned", results.planned);
  file.column("datum", no_units, results.datum);
  if (file.has("transformations")) {
    file.attribute("frame", results.frame);
    file.attribute("epoch", results.epoch, "year");
    file.column("transformations", no_units, results.transformations);
  }
  file.column("warnings", no_units, results.warnings);
  file.table("phases", results.phases, [](auto& table) {
    table.column("name", no_units, &PhaseTime::name);
    table.column("seconds", "s", &PhaseTime::seconds);
  });
}

void transfer_estimates(const auto& file, auto& results) {
  const auto points = file.group("points");
  points.column("position", "m", results.points.position);
  points.column("covariance", "m^2", results.points.covariance);
  points.column("used_axes", no_units, results.points.used_axes);
  if (points.has("factors")) points.column("factors", "1", results.points.factors);
  if (points.has("velocity")) {
    points.column("velocity", "m/yr", results.points.velocity);
    points.column("velocity_covariance", "m^2/yr^2", results.points.velocity_covariance);
    points.column("given", "m", results.points.given);
  }

  const auto rows = file.group("rows");
  rows.column("residual", row_units, results.rows.residual);
  rows.column("sd_observed", row_units, results.rows.sd_observed);
  rows.column("sd_adjusted", row_units, results.rows.sd_adjusted);
  rows.column("sd_residual", row_units, results.rows.sd_residual);
  rows.column("redundancy", "1", results.rows.redundancy);
  rows.column("w", "1", results.rows.w);
  rows.column("mdb", row_units, results.rows.mdb);
  rows.column("mdb_effect", "m", results.rows.mdb_effect);

  const auto observations = file.group("observations");
  observations.column("vector_test", "1", results.per_observation.vector_test);
  observations.column("relative_covariance", "m^2", results.per_observation.relative);
  observations.column("robust_weight", "1", results.per_observation.robust_weight);
  if (observations.has("local_w")) observations.column("local_w", "1", results.per_observation.local_w);

  file.table("parameters", results.parameters, [](auto& table) {
    table.column("owner", no_units, &Parameter::owner);
    table.column("name", no_units, &Parameter::name);
    table.column("unit", no_units, &Parameter::unit);
    table.column("value", "see unit", &Parameter::value);
    table.column("sd", "see unit", &Parameter::sd);
    table.optional_column("epoch", "year", &Parameter::epoch);
  });
  if (file.has("control")) {
    file.table("control", results.control, [](auto& table) {
      table.column("point", no_units, &ControlTest::point);
      table.column("dof", no_units, &ControlTest::dof);
      table.column("statistic", "1", &ControlTest::statistic);
      table.column("critical", "1", &ControlTest::critical);
      table.column("shift", "m", &ControlTest::shift);
    });
  }
  const auto joint = file.group("joint_covariance");
  joint.column("points", no_units, results.joint.points);
  joint.matrix("matrix", "m^2", results.joint.matrix, 3 * results.joint.points.size());
  if (joint.has("with_velocities")) {
    joint.matrix("with_velocities", "products of m and m/yr", results.joint.with_velocities,
                 6 * results.joint.points.size());
  }
  if (!file.has("joint_observations")) return;
  const auto chosen = file.group("joint_observations");
  auto& [numbers, free_terms, matrix] = results.joint_observations;
  chosen.column("observations", no_units, numbers);
  chosen.column("free_terms", row_units, free_terms);
  chosen.matrix("matrix", "products of the rows' units", matrix, free_terms.size());
}

void transfer_components(const auto& file, auto& results) {
  hdf5::transfer_groups(file, results.groups);
  const auto components = file.table("components", results.components, [](auto& table) {
    table.column("group", no_units, &Component::group);
    table.column("name", no_units, &Component::name);
    table.column("unit", no_units, &Component::unit);
    table.column("kind", no_units, &Component::kind);
    table.column("start", component_units, &Component::start);
    table.column("value", component_units, &Component::value);
    table.column("sd", component_units, &Component::sd);
    table.column("monte_carlo_sd", component_units, &Component::monte_carlo_sd);
    table.column("redundancy", "1", &Component::redundancy);
    table.column("status", no_units, &Component::status);
    table.optional_column("lower", component_units, &Component::lower);
    table.optional_column("upper", component_units, &Component::upper);
    table.optional_column("dof", "1", &Component::dof);
    table.optional_column("pooled", no_units, &Component::pooled);
    table.optional_column("prior_value", component_units, &Component::prior_value);
    table.optional_column("prior_dof", "1", &Component::prior_dof);
  });
  const std::size_t count = results.components.size();
  components.matrix("covariance", "products of the components' units", results.component_covariance, count);
  hdf5::transfer_history(file, results.history, count);
}

void transfer_results(const auto& root, auto& results) {
  const auto file = root.group("results");
  transfer_overview(file, results);
  const auto transfer_solution = [&](const auto& group) {
    transfer_estimates(group, results);
    transfer_components(group, results);
    transfer_statistics(group, results.statistics);
  };
  // A script that forgets to check `converged` fails, instead of taking the last iteration for a result.
  results.converged ? transfer_solution(file) : transfer_solution(file.group("last_iteration"));
  file.table("rejected", results.rejected, hdf5::rejection_columns);
  file.table("dropped_points", results.dropped_points, hdf5::dropped_point_columns);
}

Job read_job_from(const hdf5::Input& root) {
  Job job;
  hdf5::transfer_options(root, job.options);
  hdf5::transfer_network(root, job.network);
  hdf5::check_consistency(root.group("network"), job.network);
  return job;
}

}  // namespace

void write_result_file(const Job& job, const Results& results, const std::filesystem::path& path) {
  const SpreadColumns spread(job.network, results);
  hdf5::write_file(
      path, result_format,
      [&](const hdf5::Output& root) {
        root.attribute("converged", results.converged);
        hdf5::transfer_options(root, job.options);
        hdf5::transfer_network(root, job.network);
        transfer_results(root, results);
      },
      &spread);
}

Job read_stored_job(const InputFile& file) { return read_job_from(hdf5::Input(file, result_format)); }

StoredResult read_stored_result(const std::filesystem::path& path) {
  const hdf5::Input root(path, result_format);
  StoredResult stored{read_job_from(root), {}};
  transfer_results(root, stored.results);
  hdf5::check_consistency(root.group("results"), stored.job.network, stored.results);
  return stored;
}

}  // namespace trigpoint
