#include <gtest/gtest.h>

#include "start/field.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::testing {
namespace {

using enum ObservationType;
constexpr double exact = 1e-3;

/// Every method must work in both senses of a local frame, and on the ellipsoid.
enum class Setting : std::uint8_t { clockwise, counterclockwise, ellipsoid };

class Method : public ::testing::TestWithParam<Setting>, protected Field {
 protected:
  Method() {
    network.counterclockwise = GetParam() == Setting::counterclockwise;
    if (GetParam() == Setting::ellipsoid) network.frame = Frame::ellipsoidal;
  }

  /// Angles and distances along these points.
  void traverse(const std::vector<Index>& points) {
    for (std::size_t k = 1; k < points.size(); ++k) {
      observe(distance, points[k - 1], points[k]);
      if (k + 1 < points.size()) observe(angle, points[k], points[k - 1], points[k + 1]);
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Start, Method,
                         ::testing::Values(Setting::clockwise, Setting::counterclockwise, Setting::ellipsoid));

TEST_P(Method, PolarPoint) {
  const Index a = known(0, 0), b = known(500, 100), p = unknown(-80, 210);
  directions(a, {b, p});
  observe(distance, p, a);
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, AzimuthAndDistanceFromEitherEnd) {
  const Index a = known(0, 0), p = unknown(-80, 210), q = unknown(300, 250);
  observe(azimuth, a, p);
  observe(azimuth, q, p);
  lines(distance, p, {a, q});
  EXPECT_LT(worst_error(), 0.02);
}

TEST_P(Method, AnglesThatShareTargetsFormOneBundle) {
  const Index a = known(0, 0), b = known(500, 100), p = unknown(-80, 210), q = unknown(-100, -300);
  observe(angle, a, q, p);
  observe(angle, a, p, b);
  lines(distance, a, {p, q});
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, ForwardAndSideIntersection) {
  const Index a = known(0, 0), b = known(500, 100), p = unknown(200, 400), q = unknown(250, -300);
  directions(a, {b, p, q});
  directions(b, {a, p});
  directions(q, {a, b});
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, Resection) {
  const Index a = known(0, 0), b = known(500, 100), c = known(200, 700);
  directions(unknown(220, 250), {a, b, c});
  directions(unknown(1500, -400), {c, a, b});
  directions(unknown(250, 50), {a, b, c});  // on the line between two of them
  EXPECT_LT(worst_error(), 0.01);
}

TEST_P(Method, HansensProblem) {
  const Index a = known(0, 0), b = known(500, 100), p = unknown(50, 400), q = unknown(450, 450);
  directions(p, {a, b, q});
  directions(q, {a, b, p});
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, FreeStationsPassOnTheirTargets) {
  std::vector<Index> targets{known(0, 0), known(0, 30)};
  for (int k = 1; k <= 6; ++k) {
    targets = {targets[targets.size() - 2], targets.back(), unknown(100 * k, 3), unknown(100 * k, 35)};
    const Index station = unknown(100 * k - 40, 10);
    directions(station, targets);
    lines(distance, station, targets);
  }
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, TraverseWithoutOrientation) {
  traverse({known(0, 0), unknown(200, 50), unknown(350, -80), unknown(600, 20), known(800, 300)});
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, TraverseOrientedByOneSightAtItsFarEnd) {
  const Index a = known(0, 0), p = unknown(200, 50), q = unknown(350, -80), spire = known(2000, 1500);
  traverse({a, p, q});
  observe(angle, q, p, spire);
  EXPECT_LT(worst_error(), 0.01);
}

TEST_P(Method, TraverseOrientedByAnAzimuthAtItsFarEnd) {
  const Index a = known(0, 0), p = unknown(200, 50), q = unknown(350, -80), r = unknown(500, 90);
  traverse({a, p, q, r});
  observe(azimuth, q, r);
  EXPECT_LT(worst_error(), 0.05);
}

TEST_P(Method, ThirdDistanceDecidesTheMirror) {
  const Index a = known(0, 0), b = known(500, 0), c = known(250, 300);
  lines(distance, unknown(250, 100), {a, b, c});
  lines(distance, unknown(250, -100), {a, b, c});
  EXPECT_LT(worst_error(), exact);
}

TEST_P(Method, DistanceBetweenNewPointsDecidesTheMirror) {
  const Index a = known(0, 0), b = known(500, 0), c = known(700, 500), p = unknown(250, 200), q = unknown(400, 350);
  lines(distance, p, {a, b, q});
  lines(distance, q, {b, c});
  EXPECT_LT(worst_error(), exact);
  EXPECT_TRUE(progress.warnings().empty());
}

TEST_P(Method, TrigonometricHeightsWithInstrumentAndTarget) {
  const Index a = known(0, 0, 50), b = known(500, 100, 60), p = unknown(-80, 210, 90), q = unknown(300, 900, 20);
  directions(a, {b, p, q});
  directions(b, {a, q});
  observe({.type = slope, .from = a, .to = p, .from_height = 1.5, .to_height = 2.4});
  observe({.type = zenith, .from = a, .to = p, .from_height = 1.5, .to_height = 2.4});
  observe({.type = elevation, .from = q, .to = b, .from_height = 1.2, .to_height = 7});
  EXPECT_LT(worst_error(all_axes), 0.01);
}

TEST_P(Method, SlopeDistanceIsReducedByLevelling) {
  const Index a = known(0, 0, 50), b = known(500, 100, 60), p = unknown(-80, 210, 120);
  directions(a, {b, p});
  observe(slope, a, p);
  observe(dh, p, a);
  EXPECT_LT(worst_error(all_axes), 0.01);
}

TEST_P(Method, FourSlopeDistances) {
  const std::vector anchors{known(0, 0, 0), known(50, 0, 30), known(0, 50, 25), known(45, 55, 2)};
  lines(slope, unknown(20, 22, 40), anchors);
  EXPECT_LT(worst_error(all_axes), 0.01);
}

TEST_P(Method, BaselinesFromAnObservedPosition) {
  const Index a = unknown(0, 0, 5), b = unknown(4000, 100, 70), c = unknown(1000, 3000, 9), p = unknown(1100, 3100, 9);
  observe(position, a);
  observe(baseline, a, b);
  observe(baseline, c, b);
  directions(c, {a, p});
  observe(distance, c, p);
  observe(dh, c, p);
  EXPECT_LT(worst_error(all_axes), 0.01);
}

TEST_P(Method, LevellingNeedsNoHorizontalPosition) {
  const Index a = known(0, 0, 10), b = unknown(900, 0, 14), c = unknown(0, 900, 3);
  observe(dh, a, b);
  observe(dh, c, b);
  const Vec3 found = prepared().positions[c];
  EXPECT_NEAR(network.frame == Frame::local ? found[2] : network.ellipsoid.to_geodetic(found).height, 3, exact);
}

TEST_P(Method, NetworkWithOneKnownPointKeepsItsShape) {
  const Index a = known(0, 0), p = unknown(200, 50), q = unknown(350, -80);
  traverse({a, p, q});
  lines(dh, p, {a, q});
  const auto found = prepared().positions;
  EXPECT_EQ(found[a], truth[a]);
  EXPECT_NEAR(norm(found[q] - found[a]), norm(truth[q] - truth[a]), exact);
}

TEST_P(Method, NetworkWithoutAnyCoordinatesKeepsItsShape) {
  const Index a = unknown(0, 0, 1), p = unknown(200, 50, 5), q = unknown(350, -80, 2);
  traverse({a, p, q});
  lines(dh, p, {a, q});
  const auto found = prepared().positions;
  EXPECT_NEAR(norm(found[q] - found[a]), norm(truth[q] - truth[a]), exact);
  EXPECT_NEAR(wrapped(evaluate(network, network.observations[1], found).value[0] - network.values[1]), 0, 1e-5);
  EXPECT_EQ(progress.warnings().size(), network.frame == Frame::local ? 0U : 1U);
}

TEST(Start, SingleCoordinatesAndTheirDifferences) {
  Field field;
  const Index a = field.unknown(10, 20, 30), b = field.unknown(50, 70, 90);
  for (const ObservationType type : {east, north, height}) field.observe(type, a);
  for (const ObservationType type : {de, dn, dh}) field.observe(type, b, a);
  EXPECT_LT(field.worst_error(all_axes), 1e-9);
}

TEST(Start, GivenLatitudeAndLongitudeStayWhileTheHeightIsDerived) {
  for (const ObservationType type : {dh, baseline}) {
    Field field;
    field.network.frame = Frame::ellipsoidal;
    const Index a = field.known(0, 0, 700), b = field.unknown(3000, 500, 900);
    Geodetic foot = field.network.ellipsoid.to_geodetic(field.truth[b]);
    foot.height = 0;
    field.network.points[b].position = field.network.ellipsoid.to_ecef(foot);
    field.network.points[b].height_missing = true;
    field.observe(type, a, b);
    EXPECT_LT(field.worst_error(all_axes), 1e-6);
  }
}

TEST(Start, TwoDistancesAloneAreRefusedOrLeftOut) {
  Field field;
  const Index a = field.known(0, 0), b = field.known(500, 0), p = field.unknown(250, 100);
  field.lines(distance, p, {a, b});
  field.observe(distance, a, b);
  try {
    field.prepared();
    FAIL();
  } catch (const NoSolution& error) {
    EXPECT_TRUE(std::string(error.what()).starts_with("no starting coordinates can be derived for point P2:"));
  }
  field.options.drop_undetermined = true;
  const Selection selection = field.prepared().selection;
  ASSERT_EQ(selection.dropped_points.size(), 1U);
  EXPECT_EQ(selection.dropped_points[0].point, p);
  EXPECT_EQ(selection.in_use, (std::vector<std::uint8_t>{0, 0, 1}));
}

TEST(Start, AGuessedSideIsReported) {
  Field field;
  const Index a = field.known(0, 0), b = field.known(500, 0), c = field.known(250, 300);
  field.lines(distance, c, {a, b});
  field.lines(distance, field.unknown(240, -280), {a, b});
  EXPECT_LT(field.worst_error(), exact);
  ASSERT_EQ(field.progress.warnings().size(), 1U);
  EXPECT_NE(field.progress.warnings()[0].find("two positions of point P3"), std::string::npos);
}

TEST(Start, ResectionOnTheDangerCircleIsRefused) {
  Field field;
  const std::vector targets{field.known(100, 0), field.known(0, 100), field.known(-100, 0)};
  field.directions(field.unknown(0, -100), targets);
  EXPECT_THROW(field.prepared(), NoSolution);
}

TEST(Start, ALevellingLineThatReachesNoBenchmarkIsRefused) {
  Field field;
  field.observe(dh, field.known(0, 0, 1), field.unknown(0, 0, 2));
  field.observe(dh, field.unknown(0, 0, 3), field.unknown(0, 0, 4));
  EXPECT_THROW(field.prepared(), NoSolution);
}

TEST(Start, UnobservedPointsAreListed) {
  Field field;
  field.observe(dh, field.known(0, 0, 1), field.unknown(0, 0, 2));
  const Index idle = field.unknown(5, 5);
  const auto dropped = field.prepared().selection.dropped_points;
  ASSERT_EQ(dropped.size(), 1U);
  EXPECT_EQ(dropped[0].point, idle);
  EXPECT_EQ(dropped[0].reason, "nothing observes it");
}

}  // namespace
}  // namespace trigpoint::testing
