#include <gtest/gtest.h>

#include "start/field.hpp"

namespace trigpoint::testing {
namespace {

using enum ObservationType;

enum class Kind : std::uint8_t { combined, triangulation, trilateration };

/// Held at its corners only, so that no known point can orient itself.
Field square(Kind kind, int side, double noise = 1e-5, double spacing = 500, Frame frame = Frame::local) {
  Field field;
  field.network.frame = frame;
  field.noise = noise;
  field.lattice(side, spacing, [&](Index point, const std::vector<Index>& neighbours) {
    if (kind != Kind::trilateration) field.directions(point, neighbours);
    if (kind != Kind::triangulation) field.lines(distance, point, Field::later(point, neighbours));
  });
  for (const Index corner : {0, side - 1, side * (side - 1), side * side - 1}) field.fix(corner);
  return field;
}

TEST(Growth, ErrorsStaySmallAcrossLargeNetworks) {
  for (const Kind kind : {Kind::combined, Kind::triangulation, Kind::trilateration}) {
    EXPECT_LT(square(kind, 70).worst_error(), 2) << static_cast<int>(kind);
  }
}

TEST(Growth, AContinentOnTheEllipsoid) {
  EXPECT_LT(square(Kind::combined, 40, 0, 40000, Frame::ellipsoidal).worst_error(), 20);  // over 1,600 km
}

TEST(Growth, NoSingleBlunderSpoilsANetwork) {
  Field clean = square(Kind::combined, 5);
  for (Index row = 0; row < clean.network.rows(); ++row) {
    Field field = clean;
    field.network.values[row] += field.network.observations[row].type == distance ? 200 : 1;
    EXPECT_LT(field.worst_error(), 1) << field.network.describe(field.network.observations[row]);
  }
}

TEST(Growth, BlundersDoNotFoldATrilateration) {
  Field field = square(Kind::trilateration, 30);
  for (Index row = 150; row < field.network.rows(); row += 301) field.network.values[row] += 200;
  EXPECT_LT(field.worst_error(), 2);
}

TEST(Growth, ResectionOutvotesAWrongDirection) {
  for (Index wrong = 0; wrong < 6; ++wrong) {
    Field field;
    std::vector<Index> targets;
    for (int k = 0; k < 6; ++k) targets.push_back(field.known((400 + 90 * k) * std::sin(k), 500 * std::cos(k)));
    field.directions(field.unknown(30, -40), targets);
    field.network.values[wrong] += 0.5;
    EXPECT_LT(field.worst_error(), 1e-3) << wrong;
  }
}

TEST(Growth, LevellingOutvotesAWrongLine) {
  for (Index wrong = 0; wrong < 3; ++wrong) {
    Field field;
    const std::vector benchmarks{field.known(0, 0, 1), field.known(0, 0, 2), field.known(0, 0, 3)};
    field.lines(dh, field.unknown(0, 0, 9), benchmarks);
    field.network.values[wrong] += 5;
    EXPECT_LT(field.worst_error(height_axis), 1e-9);
  }
}

std::vector<Index> rejected_by(Field& field) {
  std::vector<Index> observations;
  for (const Rejection& rejection : field.prepared().selection.rejected) observations.push_back(rejection.observation);
  return observations;
}

TEST(Screening, AnglesAreMeasuredAcrossTheirSight) {
  Field field;
  const Index a = field.known(0, 0);
  field.directions(a, {field.known(0, 100), field.known(2000, 0), field.known(-100, 0), field.known(0, -300),
                       field.known(200, 200)});
  field.network.values[0] += 0.005;  // 0.5 m
  field.network.values[1] += 0.005;  // 10 m
  EXPECT_TRUE(rejected_by(field).empty());
  field.options.max_misclosure = 1;
  EXPECT_EQ(rejected_by(field), std::vector<Index>{1});
}

TEST(Screening, ABlunderAmongDerivedPointsIsFound) {
  Field field = square(Kind::combined, 5);
  const Index row = field.observe(distance, 11, 13);
  field.network.values[row] += 100;
  field.options.max_misclosure = 1;
  EXPECT_EQ(rejected_by(field), std::vector<Index>{row});
}

TEST(Screening, RoughDerivedValuesCostNoObservation) {
  Field field;
  field.noise = 2e-3;
  std::vector<Index> line{field.known(-900, 0), field.known(0, 0)};
  for (int k = 1; k < 12; ++k) line.push_back(field.unknown(900 * k, 200 * (k % 2)));
  line.push_back(field.known(10800, 0));
  for (std::size_t k = 1; k + 1 < line.size(); ++k) {
    field.directions(line[k], {line[k - 1], line[k + 1]});
    field.observe(distance, line[k], line[k + 1]);
  }
  field.options.max_misclosure = 0.1;
  ASSERT_GT(field.worst_error(), 2);
  EXPECT_TRUE(rejected_by(field).empty());
  EXPECT_TRUE(field.progress.warnings().at(0).starts_with("kept despite a misclosure above 0.1 m"));
}

TEST(Screening, SetsWithOneTargetGo) {
  Field field;
  const Index a = field.known(0, 0), b = field.known(100, 0), c = field.known(0, 100);
  field.directions(a, {b, b});
  field.directions(b, {a, c});
  field.options.drop_single_directions = true;
  EXPECT_EQ(rejected_by(field), (std::vector<Index>{0, 1}));
}

/// Angles measured on a sphere, once reduced, are those of the Cartesian frame that touches it at the centroid.
TEST(PlumbLine, ReductionsMatchRigorousGeometry) {
  constexpr double radius = 6.38e6;
  for (const double sense : {1, -1}) {
    Field field;
    field.network.plumb_line_radius = radius;
    field.network.counterclockwise = sense < 0;
    const Index a = field.known(600, 200, 0), b = field.known(-100, 500, 300);
    field.known(-500, -700, 0);
    const Vec3 line = field.truth[b] - field.truth[a];
    Vec3 up = field.truth[a] + Vec3{0, 0, radius};
    up = 1 / norm(up) * up;
    const Vec3 east = cross({0, 1, 0}, up);
    const double flat_zenith = field.network.values[field.observe(zenith, a, b)];
    field.directions(a, {b});
    field.network.values[0] = std::acos(dot(line, up) / norm(line));
    const double turn = std::atan2(line[0], line[1]) - std::atan2(dot(line, east), dot(line, cross(up, east)));
    field.network.values[field.observe(elevation, a, b)] = pi / 2 - field.network.values[0];
    field.observe(angle, a, 2, b);  // no zenith angle is measured to its backsight
    const std::vector<double> reductions = field.prepared().reductions;
    EXPECT_NEAR(field.network.values[2] + reductions[2], pi / 2 - flat_zenith, 2e-8);
    EXPECT_NEAR(reductions[3], sense * turn, 2e-8);
    EXPECT_NEAR(field.network.values[0] + reductions[0], flat_zenith, 2e-8);
    EXPECT_NEAR(reductions[1], sense * turn, 2e-8);
    EXPECT_GT(std::abs(turn), 1e-5);
  }
}

}  // namespace
}  // namespace trigpoint::testing
