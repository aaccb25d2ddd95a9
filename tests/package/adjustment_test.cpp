#include "trigpoint/adjustment.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "io/hdf5/result_file.hpp"
#include "support/files.hpp"

namespace trigpoint::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Adjustment, GivesPrewedasHeightsAndVariance) {
  int steps = 0;
  const Adjustment adjustment({source_path("datasets/preweda")},
                              {.options = {{"vce", "reml"}}, .on_step = [&](const std::string&) { ++steps; }});
  const AdjustmentVerdict verdict = adjustment.verdict();
  EXPECT_TRUE(verdict.converged && verdict.global_test_passed);
  EXPECT_EQ(verdict.observations, 6);
  EXPECT_EQ(verdict.unknowns, 2);
  EXPECT_EQ(verdict.dof, 4);
  EXPECT_GT(steps, 0);

  const AdjustedPoint point = adjustment.points().at(3);
  EXPECT_EQ(point.id, "1");
  EXPECT_NEAR(point.position[2], 243.633935, 1e-6);
  EXPECT_NEAR(point.covariance[2][2], 0.799160e-6, 1e-11);
  EXPECT_TRUE(std::isnan(point.position[0]) && std::isnan(point.geodetic[0]));

  const VarianceComponent component = adjustment.components().at(0);
  EXPECT_NEAR(std::sqrt(component.value), 1.3926, 1e-4);
  EXPECT_EQ(component.status, ComponentStatus::estimated);
}

TEST(Adjustment, GivesGeodeticCoordinatesAndStoresItsOptions) {
  const Scratch scratch;
  const auto points = scratch.write("points.csv", "id,lat,lon,height,fix\nA,48.5,17.25,200,enh\nB,,,,\nC,49,17,0,\n");
  const auto lines = scratch.write("lines.csv",
                                   "type,from,to,dx,dy,dz,cxx,cxy,cxz,cyy,cyz,czz\n"
                                   "baseline,A,B,100,200,-50,4e-6,1e-6,0,9e-6,0,1e-6\n");
  const Adjustment adjustment({points, lines}, {.options = {{"ellipsoid", "WGS84"}, {"covariance_points", "B,A"}}});
  const std::vector<AdjustedPoint> adjusted = adjustment.points();
  EXPECT_THAT(adjusted[0].geodetic, ::testing::Pointwise(::testing::DoubleNear(1e-8), {48.5, 17.25, 200.0}));
  EXPECT_NEAR(adjusted[1].position[1] - adjusted[0].position[1], 200, 1e-8);
  const auto& covariance = adjusted[1].covariance;
  EXPECT_NEAR(covariance[0][0] + covariance[1][1] + covariance[2][2], 14e-6, 1e-15);
  EXPECT_EQ(covariance[0][2], covariance[2][0]);
  EXPECT_TRUE(adjusted[1].adjusted);
  EXPECT_FALSE(adjusted[2].adjusted);

  adjustment.write_hdf5(scratch.path("result.h5"));
  const StoredResult stored = read_stored_result(scratch.path("result.h5"));
  EXPECT_EQ(stored.job.network.ellipsoid, wgs84);
  EXPECT_THAT(stored.job.options.covariance_points, ::testing::ElementsAre("B", "A"));
  EXPECT_THAT([&] { adjustment.write_hdf5(lines); }, ThrowsMessage<InputError>(HasSubstr("overwrite the input")));
}

TEST(Adjustment, InventsNoLatitudeAndSparesItsProject) {
  const Scratch scratch;
  scratch.write("p.csv", "id,lat,lon,height,fix\nA,48.5,17.25,200,enh\nB,,,,\nunobserved,,,,\n");
  scratch.write("o.csv", "from,to,dx,dy,dz,sd\nA,B,100,200,-50,0.002\n");
  const auto project = scratch.write("network.toml", "files = ['p.csv', 'o.csv']\n");
  const Adjustment adjustment({scratch.path()});
  EXPECT_THAT(adjustment.points().at(2).geodetic, ::testing::Each(::testing::IsNan()));
  EXPECT_THAT([&] { adjustment.write_hdf5(project); }, ThrowsMessage<InputError>(HasSubstr("overwrite the input")));
}

TEST(Adjustment, RefusesBadSettings) {
  const auto expect_refusal = [](const std::string& key, const std::string& value, const std::string& message) {
    EXPECT_THAT(
        [&] {
          Adjustment({source_path("datasets/preweda")}, {.options = {{key, value}}});
        },
        ThrowsMessage<InputError>(HasSubstr(message)));
  };
  expect_refusal("estimator", "reml", "no option 'estimator'");
  expect_refusal("vce", "best", "not 'best'");
  expect_refusal("decimal", "dot", "dot");
  expect_refusal("solver", "mumps", "only in `trigpoint adjust`");
}

TEST(Adjustment, MarksARunThatDoesNotConverge) {
  const AdjustmentVerdict verdict =
      Adjustment({source_path("datasets/gabcikovo")}, {.options = {{"max_vce_steps", "1"}}}).verdict();
  EXPECT_FALSE(verdict.converged || verdict.global_test_passed);
  EXPECT_NE(verdict.failure, "");
}

TEST(Adjustment, CanBeAbandonedAfterAStep) {
  struct Cancelled {};
  const AdjustmentSettings settings{.on_step = [](const std::string&) { throw Cancelled(); }};
  EXPECT_THROW(Adjustment({source_path("datasets/stoica")}, settings), Cancelled);
}

}  // namespace
}  // namespace trigpoint::testing
