#include "blunders/helpers.hpp"
#include "start/preparation.hpp"

namespace trigpoint::testing {
namespace {

TEST(GrossBlunders, AreRemovedWithOrWithoutStartsAndTheSlipIsNamed) {
  struct Case {
    Survey survey;
    ObservationType type;
    double factor;
    double offset;
    const char* slip;
  };
  unsigned seed = 0;
  for (const auto& [survey, type, factor, offset, slip] :
       {Case{Survey::spatial, direction, 1, pi, "other face"}, Case{Survey::spatial, slope, 100, 0, "divided by 100"},
        Case{Survey::spatial, slope, 1 / 0.3048, 0, "in feet"},
        Case{Survey::trilateration, distance, 0.1, 0, "multiplied by ten"},
        Case{Survey::levelling, dh, -1, 0, "opposite sign"},
        Case{Survey::gnss, baseline, 10, 0, "first component would fit if divided by ten"}}) {
    for (const bool with_starts : {true, false}) {
      SCOPED_TRACE(std::string(slip) + (with_starts ? ", with starts" : ""));
      const bool curved = ++seed % 4 == 1 ? survey == Survey::spatial : survey == Survey::gnss;
      Sketch sketch = grid_survey(survey, curved ? Frame::ellipsoidal : Frame::local, 4, 3, seed);
      const Index blunder = observation_from(sketch, type, 5);
      value_of(sketch, blunder) = factor * value_of(sketch, blunder) + offset;
      if (!with_starts && survey != Survey::trilateration) forget_starts(sketch.network);
      for (const Options& options : {snooping_options, Options{.vce = Estimator::reml, .robust = Robust::huber}}) {
        const Results results = adjusted(sketch.network, options);
        EXPECT_LT(worst_error(sketch, results), 0.05);
        if (options.robust == Robust::huber) {
          EXPECT_THAT(removed(results), IsEmpty());
          EXPECT_LT(results.per_observation.robust_weight.at(blunder), 0.01);
          continue;
        }
        ASSERT_THAT(removed(results), UnorderedElementsAreArray({blunder}));
        EXPECT_THAT(results.rejected[0].reason, HasSubstr(slip));
      }
    }
  }
}

TEST(GrossBlunders, SwappedTargetsAreNamed) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 3, 3, 5);
  const Index first = observation_from(sketch, direction, 4, 0);
  const Index second = observation_from(sketch, direction, 4, 2);
  auto& observations = sketch.network.observations;
  std::swap(observations[first].to, observations[second].to);
  const Results results = adjusted(sketch.network, snooping_options);
  ASSERT_THAT(removed(results), UnorderedElementsAreArray({first, second}));
  const Index other = results.rejected[0].observation == first ? second : first;
  EXPECT_THAT(results.rejected[0].reason,
              HasSubstr("with the point " + sketch.network.points[observations[other].to].id));
}

TEST(GrossBlunders, SwappedTargetsGoEvenIfTheyAreHalfOfAStation) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    Sketch sketch(seed);
    std::vector<Index> targets;
    for (const Vec3& place : {Vec3{900, 200, 0}, Vec3{-100, 700, 0}, Vec3{-800, -300, 0}, Vec3{300, -500, 0}})
      targets.push_back(sketch.point(place, "en"));
    for (const Vec3& place : {Vec3{0, 0, 0}, Vec3{400, 300, 0}}) {
      const Index station = sketch.point(place);
      sketch.new_set();
      for (const Index target : targets) {
        sketch.observe(direction, {station, target, no_index}, 1e-5);
        sketch.observe(distance, {station, target, no_index}, 0.005);
      }
    }
    const Index first = static_cast<Index>(seed % 3) * 2;
    auto& observations = sketch.network.observations;
    for (const Index k : {first, first + 1}) std::swap(observations[k].to, observations[k + 2].to);
    forget_starts(sketch.network);
    const Results results = adjusted(sketch.network, snooping_options);
    EXPECT_THAT(removed(results), UnorderedElementsAreArray({first, first + 1, first + 2, first + 3})) << seed;
    EXPECT_LT(worst_error(sketch, results), 0.05);
  }
}

TEST(GrossBlunders, DoNotKeepAPointFromGettingItsStart) {
  Sketch sketch(1);
  const Index rover = sketch.point({1, 2, 1.5});
  for (const Vec3& place :
       {Vec3{-4, 5, 2.1}, Vec3{5, 6, 2.7}, Vec3{6, -3, 2}, Vec3{-3, -4, 2.9}, Vec3{0, 7, 2.2}, Vec3{-6, 1, 2.5}})
    sketch.observe(slope, {rover, sketch.point(place, "enh"), no_index}, 0.005);
  value_of(sketch, 3) *= 100;
  forget_starts(sketch.network);
  const Results results = adjusted(sketch.network, snooping_options);
  EXPECT_THAT(removed(results), UnorderedElementsAreArray({3}));
  EXPECT_LT(worst_error(sketch, results), 0.2);
}

TEST(GrossBlunders, APointOnOneDirectionGetsNoStartByLeavingOutTheBacksight) {
  Sketch sketch(1);
  const Index station = sketch.point({0, 0, 0}, "en");
  sketch.new_set();
  for (const Index target : {sketch.point({30, 400, 0}, "en"), sketch.point({200, -90, 0}), sketch.point({90, 9, 0})})
    sketch.observe(direction, {station, target, no_index}, 1e-5);
  forget_starts(sketch.network);
  Progress progress;
  Options options;
  options.drop_undetermined = true;
  const Preparation preparation = prepare(sketch.network, options, progress);
  EXPECT_EQ(preparation.selection.dropped_points.size(), 2U);
}

TEST(GrossBlunders, ARemovalThatLeavesAHeightToLevelSightsIsPutBack) {
  Sketch sketch(2);
  const Index mark = sketch.point({10, 20, 0});
  for (const Vec3& place : {Vec3{300, 0, 0}, Vec3{0, 350, 0}, Vec3{-280, 0, 0}, Vec3{0, -320, 0}, Vec3{200, 200, 0}}) {
    const Index index = sketch.observe(slope, {sketch.point(place, "enh"), mark, no_index}, 0.002);
    value_of(sketch, index) -= 0.002;  // so that no height fits them better than the level one
  }
  const Index vertical = sketch.observe(zenith, {1, mark, no_index}, 1e-5);
  value_of(sketch, vertical) -= 0.01;
  const Results results = adjusted(sketch.network, snooping_options);
  EXPECT_THAT(results.dropped_points, IsEmpty());
  EXPECT_THAT(results.warnings, Contains(HasSubstr("the network needs them: zenith")));
}

TEST(GrossBlunders, ARemovalThatLeavesTheNetworkAllButSingularIsPutBack) {
  Sketch sketch(2);
  const std::array marks{sketch.point({10, 20, 0}), sketch.point({-30, 15, 0.01})};
  for (const Vec3& place : {Vec3{300, 0, 0}, Vec3{0, 350, 0}, Vec3{-280, 0, 0}, Vec3{0, -320, 0}, Vec3{200, 200, 0}}) {
    const Index station = sketch.point(place, "enh");
    for (const Index mark : marks)
      value_of(sketch, sketch.observe(slope, {station, mark, no_index}, 0.02)) =
          norm(sketch.truth[mark] - place) - 0.04;
  }
  value_of(sketch, sketch.observe(dh, {marks[0], marks[1], no_index}, 1e-5)) = 0.01;
  value_of(sketch, sketch.observe(zenith, {2, marks[0], no_index}, 1e-5)) = pi / 2 - 0.03;
  const Results results = adjusted(sketch.network, snooping_options);
  EXPECT_TRUE(results.converged);
  EXPECT_THAT(results.warnings, Contains(::testing::AllOf(HasSubstr("the network needs them"), HasSubstr("zenith"))));
}

TEST(GrossBlunders, StayWithoutAFlagButAreNamedWithIt) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 3, 3, 6);
  const Index blunder = observation_from(sketch, slope, 4);
  value_of(sketch, blunder) *= 100;
  std::string said;
  try {
    const Results results = adjusted(sketch.network);
    EXPECT_THAT(removed(results), IsEmpty());
    said = results.converged ? results.warnings.back() : results.failure;
  } catch (const NoSolution& error) {
    said = error.what();
  }
  EXPECT_THAT(said, HasSubstr(sketch.network.describe(sketch.network.observations[blunder])));
  EXPECT_THAT(said, HasSubstr("--snoop baarda"));
}

TEST(GrossBlunders, ManyGoFromALargeNetwork) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 12, 3, 7);
  std::vector<Index> blunders;
  for (Index from = 14; from < 130; from += 13) {
    blunders.push_back(observation_from(sketch, from % 2 == 0 ? direction : slope, from));
    value_of(sketch, blunders.back()) += from % 2 == 0 ? pi : 9000;
  }
  const Results results = adjusted(sketch.network, snooping_options);
  EXPECT_THAT(removed(results), UnorderedElementsAreArray(blunders));
  EXPECT_LT(worst_error(sketch, results), 0.05);
}

TEST(GrossBlunders, AMissingInstrumentHeightLeadsToItsStation) {
  Sketch sketch = grid_survey(Survey::spatial, Frame::local, 4, 3, 8);
  for (Observation& observation : sketch.network.observations) {
    if (observation.from == 5) observation.from_height -= 1.55;
  }
  EXPECT_THAT(adjusted(sketch.network, snooping_options).warnings,
              Contains(::testing::ContainsRegex("at " + sketch.network.points[5].id + " would fit .* 1.5[4-6] m")));
}

TEST(Control, HasTheTestAndShiftThatFreeingItGives) {
  for (const auto& [survey, frame] : {std::pair{Survey::levelling, Frame::local},
                                      {Survey::gnss, Frame::ellipsoidal},
                                      {Survey::spatial, Frame::ellipsoidal}}) {
    for (const Solver solver : {Solver::sparse, Solver::dense}) {
      Sketch sketch = grid_survey(survey, frame, 3, 3, 9);
      const Results held = adjusted(sketch.network, {.solver = solver});
      ASSERT_EQ(held.control.size(), 3);
      const ControlTest& test = held.control[0];
      EXPECT_FALSE(test.failed());
      sketch.network.points[test.point].role.fill(Role::free);
      const Results freed = adjusted(sketch.network);
      EXPECT_NEAR(test.statistic, held.vtpv - freed.vtpv, 1e-3);
      EXPECT_EQ(test.dof, held.dof - freed.dof);
      Vec3 shift = freed.points.position[test.point] - held.points.position[test.point];
      if (frame == Frame::ellipsoidal) shift = sketch.network.ellipsoid.local_axes_at(sketch.truth[test.point]) * shift;
      for (int axis = survey == Survey::levelling ? 2 : 0; axis < 3; ++axis)
        EXPECT_NEAR(test.shift[axis], shift[axis], 1e-6);
    }
  }
}

TEST(Control, AWeightedPointHasTheTestOfItsPosition) {
  Sketch sketch = grid_survey(Survey::gnss, Frame::ellipsoidal, 3, 0, 10);
  std::vector<Index> positions;
  for (const Index point : {0, 2, 8}) positions.push_back(sketch.observe(position, {point, no_index, no_index}, 0.003));
  const Vec3 up = sketch.network.ellipsoid.local_axes_at(sketch.truth[2])[2];
  for (int axis = 0; axis < 3; ++axis) (&value_of(sketch, positions[1]))[axis] += 0.1 * up[axis];
  const Results results = adjusted(sketch.network);
  const ControlTest& test = results.control.at(0);
  EXPECT_EQ(test.point, 2);
  EXPECT_NEAR(test.statistic, results.per_observation.vector_test[positions[1]], 1e-6);
  EXPECT_NEAR(test.shift[2], -0.1, 0.02);
}

TEST(Control, ThatIsWrongCostsNoObservationWhileABlunderStillGoes) {
  for (const auto& [survey, axis, error] :
       {std::tuple{Survey::levelling, 2, 0.04}, {Survey::spatial, 0, 0.1}, {Survey::spatial, 1, 10.0}}) {
    SCOPED_TRACE(error);
    Sketch sketch = grid_survey(survey, Frame::local, 4, 3, 11);
    sketch.network.points[3].position[axis] += error;
    const Index blunder = observation_from(sketch, survey == Survey::levelling ? dh : slope, 9);
    value_of(sketch, blunder) += 0.03;
    const Results results = adjusted(sketch.network, snooping_options);
    EXPECT_THAT(removed(results), UnorderedElementsAreArray({blunder}));
    EXPECT_EQ(results.points.position[3][axis], sketch.network.points[3].position[axis]);
    ASSERT_EQ(results.control.at(0).point, 3);
    EXPECT_NEAR(results.control[0].shift[axis], -error, 0.3 * error);
    EXPECT_THAT(results.warnings, Contains(HasSubstr("the control is suspect")));
  }
}

TEST(GeneralMisfit, StopsTheRemovalsButForWhatStandsOut) {
  for (const int side : {6, 16}) {
    Sketch sketch = grid_survey(Survey::gnss, Frame::ellipsoidal, side, 3, 12);
    for (double& element : sketch.network.covariances) element /= 49;
    const Index blunder = observation_from(sketch, baseline, 8);
    value_of(sketch, blunder) += 2;
    const Results results = adjusted(sketch.network, snooping_options);
    EXPECT_THAT(removed(results), UnorderedElementsAreArray({blunder})) << side;
    EXPECT_THAT(results.warnings, Contains(HasSubstr("--vce reml, or use --snoop pope")));
  }
}

}  // namespace
}  // namespace trigpoint::testing
