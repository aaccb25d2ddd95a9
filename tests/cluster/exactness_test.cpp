#include <fmt/format.h>

#include "cluster/mpi_jobs.hpp"
#include "frames/moving.hpp"
#include "io/checkpoint/fingerprint.hpp"
#include "io/hdf5/result_file.hpp"
#include "support/sketch.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint::testing {
namespace {

/// Equal to 1e-8 of each value, or of the column's root mean square where that is more, and missing in the same places.
template <class Column>
void expect_same_column(const char* name, const Column& found, const Column& expected) {
  ASSERT_EQ(found.size(), expected.size()) << name;
  const auto numbers = [](const Column& column) {
    return std::span(reinterpret_cast<const double*>(column.data()),
                     column.size() * sizeof(column[0]) / sizeof(double));
  };
  const std::span<const double> ours = numbers(found);
  const std::span<const double> theirs = numbers(expected);
  double mean_square = 0;
  for (const double value : theirs) mean_square += std::isnan(value) ? 0 : value * value / count_of(theirs);
  for (std::size_t k = 0; k < theirs.size(); ++k) {
    if (std::isnan(ours[k]) && std::isnan(theirs[k])) continue;
    const double tolerance = 1e-8 * std::fmax(std::abs(theirs[k]), std::sqrt(mean_square));
    ASSERT_NEAR(ours[k], theirs[k], tolerance) << name << ' ' << k;
  }
}

template <class Records, class Member>
std::vector<double> column_from(const Records& records, const Member& member) {
  std::vector<double> column;
  for (const auto& record : records) column.push_back(std::invoke(member, record));
  return column;
}

void expect_same_statistics(const Results& found, const Results& expected) {
#define SAME(column) expect_same_column(#column, found.column, expected.column)
#define SAME_IN(records, member) \
  expect_same_column(#records " " #member, column_from(found.records, member), column_from(expected.records, member))
  ASSERT_TRUE(found.converged);
  EXPECT_EQ(found.covariance_error, 0);
  EXPECT_EQ(std::tie(found.dof, found.defect, found.iterations, found.probes, found.information, found.snooping_passes),
            std::tie(expected.dof, expected.defect, expected.iterations, expected.probes, expected.information,
                     expected.snooping_passes));
  EXPECT_NEAR(found.vtpv, expected.vtpv, 1e-8 * expected.vtpv);
  EXPECT_NEAR(found.log_likelihood, expected.log_likelihood, 1e-8 * std::abs(expected.log_likelihood));
  for (std::size_t k = 0; k < expected.points.position.size(); ++k) {
    for (int axis = 0; axis < 3; ++axis) {
      ASSERT_THAT(found.points.position[k][axis],
                  ::testing::NanSensitiveDoubleNear(expected.points.position[k][axis], 1e-8));  // metres
    }
  }
  SAME(points.covariance);
  SAME(points.factors);
  SAME(points.velocity);
  SAME(points.velocity_covariance);
  SAME(rows.residual);
  SAME(rows.sd_observed);
  SAME(rows.sd_adjusted);
  SAME_IN(rows.sd_residual, [](double sd) { return sd * sd; });  // the root of a zero magnifies its rounding
  SAME(rows.redundancy);
  SAME(rows.w);
  SAME(rows.mdb);
  SAME(rows.mdb_effect);
  SAME(per_observation.vector_test);
  SAME(per_observation.relative);
  SAME(per_observation.robust_weight);
  SAME(per_observation.local_w);
  SAME(joint.matrix);
  SAME(joint_observations.matrix);
  SAME(joint_observations.free_terms);
  SAME_IN(components, &Component::value);
  SAME_IN(components, &Component::redundancy);  // the traces
  SAME_IN(parameters, &Parameter::value);
  SAME_IN(parameters, &Parameter::sd);
  SAME_IN(control, &ControlTest::statistic);
  SAME_IN(rejected, &Rejection::observation);
  SAME_IN(rejected, &Rejection::inseparable_from);
  SAME_IN(rejected, &Rejection::statistic);
  SAME_IN(statistics.groups, [](const GroupStatistics& group) { return group.test.vtpv; });
  SAME_IN(statistics.groups, [](const GroupStatistics& group) { return group.test.redundancy; });
  SAME_IN(statistics.groups, [](const GroupStatistics& group) { return group.randomness.statistic; });
  SAME_IN(statistics.groups, [](const GroupStatistics& group) { return group.randomness.model_critical; });
#undef SAME_IN
#undef SAME
}

class ExactnessTest : public RanksTest {
 protected:
  /// Returns the results of one process. The summaries must agree too, up to where they give the times.
  Results expect_same_on(std::initializer_list<int> counts, const Words& flags, const Words& flags_of_ranks = {}) {
    const auto run_job = [&](const Words& launcher, const Words& more) {
      const CommandResult result = run(launcher + adjust_job(flags + more + Words{"-o", "result.h5"}));
      if (result.exit_code != 0) throw std::runtime_error("the run failed: " + result.err);
      const std::size_t end =
          std::min(result.out.find("\nWarnings"), result.out.rfind('\n', result.out.find(" s on ")));
      auto [job, results] = read_stored_result(scratch.path("result.h5"));
      return std::tuple(std::move(results), result.out.substr(0, end), Fingerprint(job.network).with({}));
    };
    auto [alone, summary, network] = run_job({}, {});
    for (const int ranks : counts) {
      SCOPED_TRACE(std::to_string(ranks) + " ranks");
      const auto [shared, shared_summary, shared_network] =
          run_job(ranks > 1 ? mpirun(ranks) : Words{}, mumps + flags_of_ranks);
      EXPECT_EQ(shared.ranks, ranks);
      expect_same_statistics(shared, alone);
      EXPECT_EQ(shared_summary, summary);
      EXPECT_EQ(shared_network, network);
      EXPECT_EQ(shared.warnings, alone.warnings);
    }
    return std::move(alone);
  }
};

const Words reml{"--vce", "reml"};

// Its separators span several of ScaLAPACK's blocks.
TEST_F(ExactnessTest, AFixedGridOnOneToEightRanks) {
  write_job(simulate_network({.points = 1600, .groups = 3}).network);
  expect_same_on({1, 2, 3, 4, 8}, reml);
}

TEST_F(ExactnessTest, ANetworkWhoseFirstStepsUseProbes) {
  write_job(simulate_network({.points = warm_up_rows / 8, .groups = 2}).network);
  EXPECT_TRUE(expect_same_on({3}, reml).history.front().stochastic);
}

TEST_F(ExactnessTest, GroupsThatAreRehearsedOnOneAxis) {
  write_job(simulate_network({.points = warm_up_rows / 8, .groups = 1100, .spread = 2, .regions = true}).network);
  EXPECT_THAT(expect_same_on({3}, reml).history.front().rule, ::testing::EndsWith("on one axis"));
}

TEST_F(ExactnessTest, AFreeHorizontalNetwork) {
  write_job(simulate_network({.kind = SurveyKind::horizontal, .points = 144, .free = true}).network);
  EXPECT_EQ(expect_same_on({2, 5}, reml).defect, 3);
}

TEST_F(ExactnessTest, ACountryWithHubsAndSessionsOutOfCore) {
  const Network network =
      simulate_network({.shape = Shape::country, .points = 2100, .groups = 2, .free = true, .sessions = true}).network;
  write_job(network);
  const Words chosen{"--covariance-points", network.points[70].id + "," + network.points[1700].id};
  expect_same_on({6}, chosen, {"--out-of-core", ".", "--threads", "2"});
}

TEST_F(ExactnessTest, ACorrelatedBlockAcrossTheNetworkAndSeveralFixedPoints) {
  Sketch sketch = grid_survey(Survey::gnss, Frame::ellipsoidal, 12, 3, 4);
  std::vector<std::array<Index, 2>> lines;
  for (Index point = 3; point < 144; point += 3) lines.push_back({1, point});
  sketch.session(lines, 0.004, "campaign");
  write_job(sketch.network);
  EXPECT_EQ(expect_same_on({4, 7}, reml).control.size(), 3);
}

TEST_F(ExactnessTest, AParameterOfAWholeGroupAndMisleadingPlaces) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 8, 3, 2);
  sketch.network.groups[group_named(sketch.network, "slope")].solve_scale = true;
  write_job(sketch.network);
  expect_same_on({3}, {});
  Network levelling = simulate_network({.kind = SurveyKind::levelling, .points = 900}).network;
  for (Index k = 0; k < 900; ++k) levelling.points[k].position = {1.0 * (k * 7919 % 900), k % 13 * 70.0, 0};
  write_job(levelling);
  expect_same_on({4}, {});
}

TEST_F(ExactnessTest, VelocitiesAndSteps) {
  for (const int fixed : {3, 0}) {
    MovingGrid grid(Survey::gnss, Frame::ellipsoidal, fixed);
    grid.add_step(4, 2015, {0.03, -0.02, 0.01});
    for (const double epoch : {2010, 2013, 2018, 2024}) grid.survey(epoch);
    write_job(grid.sketch.network, estimating_at_2020());
    const Results alone = expect_same_on({fixed == 0 ? 2 : 4}, reml);
    EXPECT_GT(alone.points.velocity_covariance.at(4)[0], 0);
    EXPECT_EQ(alone.parameters.size(), 3);
  }
}

TEST_F(ExactnessTest, AGroupInAFrameOfItsOwnThatSomeRanksLack) {
  Sketch sketch = grid_survey(Survey::gnss, Frame::ellipsoidal, 8, 3, 5);
  for (const Index point : {45, 46, 53, 54, 55, 62})
    sketch.observe(ObservationType::position, {point, no_index, no_index}, 0.003, "solution");
  Group& group = sketch.network.groups[group_named(sketch.network, "solution")];
  group.solve_translation = group.solve_rotation = group.solve_scale = true;
  write_job(sketch.network);
  EXPECT_EQ(expect_same_on({4}, {}).parameters.size(), 7);
}

TEST_F(ExactnessTest, PooledGroups) {
  write_job(simulate_network({.kind = SurveyKind::levelling, .points = 400, .groups = 80, .spread = 2}).network);
  EXPECT_TRUE(std::ranges::any_of(expect_same_on({3}, reml).components, &Component::pooled));
}

TEST_F(ExactnessTest, EveryEstimatorAndProbes) {
  write_job(simulate_network({.kind = SurveyKind::levelling, .points = 64, .groups = 2, .spread = 4}).network);
  for (const char* estimator : {"helmert", "minque", "lmvquie", "aue", "foerstner"}) {
    SCOPED_TRACE(estimator);
    expect_same_on({2}, {"--vce", estimator});
  }
  EXPECT_GT(expect_same_on({3}, reml + Words{"--traces", "stochastic"}).probes, 0);
}

TEST_F(ExactnessTest, SnoopingAndRobustWeights) {
  Network network =
      simulate_network({.kind = SurveyKind::levelling, .shape = Shape::country, .points = 400, .spread = 1}).network;
  for (const Index row : {30, 200, 380}) network.values[row] += 0.3;
  write_job(network);
  EXPECT_FALSE(expect_same_on({4}, {"--snoop", "baarda"}).rejected.empty());
  network = simulate_network({.points = 196, .groups = 2, .factors = {1, 9}}).network;
  for (const Index row : {30, 700, 1400}) network.values[row] += 0.5;
  write_job(network);
  EXPECT_THAT(expect_same_on({3}, {"--snoop", "baarda"}).warnings,
              ::testing::Contains(::testing::HasSubstr("general")));
  EXPECT_EQ(expect_same_on({2}, reml + Words{"--snoop", "baarda"}).rejected.size(), 3);
  expect_same_on({2}, {"--robust", "huber"});
}

TEST_F(ExactnessTest, RobustWeightsThatSettleLocally) {
  write_job(simulate_network({.points = warm_up_rows / 8, .spread = 1, .blunders = 0.02}).network);
  expect_same_on({3}, {"--robust", "huber"});
}

TEST_F(ExactnessTest, TablesThatTheRanksReadInTurns) {
  std::string points = "id,east,north,height,fix\n";
  std::string rows = "type,from,to,value,sd,group,block,ignore,epoch,from_height,from_setup\n";
  constexpr int count = 9000;
  for (int k = 0; k < count; ++k) points += fmt::format("P{},{},0,0,{}\n", k, 100 * k, k == 0 ? "enh" : "en");
  for (int k = 0; k + 2 < count; ++k) {
    const double error = 1e-3 * std::sin(k);
    rows += fmt::format("dh,P{},P{},{},0.001,line {},,,2020.5\n", k, k + 1, error, k / 2500);
    rows +=
        fmt::format("dh,P{},P{},{},0.001,line {},,{},2020.5\n", k, k + 2, -error, k / 2500, k % 700 == 9 ? "lost" : "");
    if (k % 900 == 0) rows += fmt::format("zenith,P{0},P{1},100 gon,1 mgon,,,,2020.5,0,S{0}\n", k, k + 1);
    if (k % 4000 == 0) rows += "Total,,,0\n";
  }
  scratch.write("job/points.csv", points);
  scratch.write("job/rows.csv", rows);
  scratch.write("job/network.toml", "files = [\"points.csv\", \"rows.csv\"]\n");
  ASSERT_GT(rows.size(), 3U << 18);
  EXPECT_THAT(expect_same_on({2, 3}, {}).warnings, ::testing::Contains(::testing::HasSubstr("row of totals")).Times(3));

  scratch.write("job/rows.csv", rows + "dh,P1,Q,0,0.001\ndh,P1,P2,x,0.001\n");
  const CommandResult alone = run(adjust_job({"--quiet"}));
  EXPECT_EQ(alone.exit_code, 2);
  const std::string errors = alone.err.substr(alone.err.find("trigpoint: error"));
  EXPECT_THAT(run(mpirun(3) + adjust_job(mumps + Words{"--quiet"})).err, ::testing::EndsWith(errors));
}

TEST_F(ExactnessTest, AGrossBlunderAndAnUndeterminedPoint) {
  Sketch sketch = grid_survey(Survey::trilateration, Frame::local, 6, 3, 1);
  sketch.network.values[20] += 90;
  sketch.observe(ObservationType::distance, {0, sketch.point({-300, -200, 0}), no_index}, 0.002);
  write_job(sketch.network);
  EXPECT_EQ(expect_same_on({3}, {"--snoop", "baarda", "--drop-undetermined"}).dropped_points.size(), 1);
}

TEST_F(ExactnessTest, SlipsInSetsThatRanksShare) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 6, 3, 2);
  const auto nth = [&](ObservationType type, int n) -> Observation& {
    return *std::ranges::find_if(sketch.network.observations, [&](auto& one) { return one.type == type && n-- == 0; });
  };
  sketch.network.values[nth(ObservationType::direction, 40).row] += pi;
  sketch.network.values[nth(ObservationType::slope, 70).row] *= 10;
  write_job(sketch.network);
  const Results alone = expect_same_on({2, 5}, {"--snoop", "baarda", "--covariance-observations", "3,150,41"});
  ASSERT_EQ(alone.rejected.size(), 2);
  for (const Rejection& rejection : alone.rejected) EXPECT_THAT(rejection.reason, ::testing::HasSubstr("would fit"));
}

TEST_F(ExactnessTest, RanksWithoutObservationsOrUnknowns) {
  for (const char* second : {"", "h"}) {
    Sketch sketch(1);
    const Index from = sketch.point({0, 0, 10}, "h");
    const Index to = sketch.point({100, 0, 12}, second);
    for (int repeat = 0; repeat < 2; ++repeat) sketch.observe(ObservationType::dh, {from, to, no_index}, 0.001);
    write_job(sketch.network);
    expect_same_on({4}, {});
  }
}

}  // namespace
}  // namespace trigpoint::testing
