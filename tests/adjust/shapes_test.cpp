// The short cuts for large, correlated and star-shaped networks, each against the plain way.
#include <gtest/gtest.h>

#include "adjust/adjust.hpp"
#include "adjust/model_fitter.hpp"
#include "adjust/network_run.hpp"
#include "adjust/run_state.hpp"
#include "adjust/setting.hpp"
#include "lsq/nearby_likelihood.hpp"
#include "simulate/simulate.hpp"
#include "support/sketch.hpp"

namespace trigpoint::testing {
namespace {

Options estimating_with(Snooping snoop = Snooping::none, Solver solver = Solver::sparse) {
  Options options;
  options.vce = Estimator::reml;
  options.snoop = snoop;
  options.solver = solver;
  return options;
}

void expect_like_dense(const Network& network, Snooping snoop) {
  const Results sparse = adjusted(network, estimating_with(snoop));
  const Results dense = adjusted(network, estimating_with(snoop, Solver::dense));
  ASSERT_TRUE(sparse.converged && dense.converged);
  ASSERT_EQ(sparse.rejected.size(), dense.rejected.size());
  EXPECT_EQ(sparse.rejected.empty(), snoop == Snooping::none);
  EXPECT_NEAR(sparse.log_likelihood, dense.log_likelihood, 1e-4);
  for (std::size_t i = 0; i < sparse.components.size(); ++i) {
    EXPECT_NEAR(sparse.components[i].value / dense.components[i].value, 1, 1e-5);
    EXPECT_NEAR(sparse.components[i].sd / dense.components[i].sd, 1, 1e-5);
  }
  for (std::size_t point = 1; point < network.points.size(); ++point) {
    EXPECT_NEAR(sparse.points.covariance[point][5] / dense.points.covariance[point][5], 1, 1e-5);
  }
}

TEST(Shapes, RescaledWeightsOfCorrelatedBlocksFollowTheRemovals) {
  expect_like_dense(
      simulate_network(
          {.points = 36, .groups = 2, .spread = 2, .sessions = true, .blunders = 0.03, .frame_stations = 9})
          .network,
      Snooping::baarda);
}

TEST(Shapes, PointsOnTheSameStationsShareFronts) {
  expect_like_dense(simulate_network({.shape = Shape::radial, .points = 70, .groups = 2}).network, Snooping::none);
}

TEST(Shapes, BlundersGoWhileTheComponentsStillFall) {
  SimulationSpec spec{.kind = SurveyKind::levelling, .points = 4000, .groups = 2, .spread = 2, .regions = true};
  const Network clean = simulate_network(spec).network;
  spec.blunders = 0.02;
  const Network spoilt = simulate_network(spec).network;
  const Results results = adjusted(spoilt, estimating_with(Snooping::baarda));
  ASSERT_TRUE(results.converged);
  EXPECT_LE(results.iterations, results.snooping_passes + 5);
  Index planted = 0;
  for (Index row = 0; row < clean.rows(); ++row) planted += clean.values[row] != spoilt.values[row] ? 1 : 0;
  const auto is_planted = [&](const Rejection& one) {
    return clean.values[one.observation] != spoilt.values[one.observation];
  };
  EXPECT_GE(std::ranges::count_if(results.rejected, is_planted), 0.98 * planted);
  EXPECT_LE(count_of(results.rejected), 1.02 * planted);
}

TEST(Shapes, ALargeModelFittedAfterAnotherHasTheLikelihoodOfItsOwnAdjustment) {
  Network network =
      simulate_network({.kind = SurveyKind::levelling, .points = 34000, .model = ErrorFamily::quadratic}).network;
  ASSERT_GT(network.rows(), 100'000);
  const Options options = estimating_with();
  const Results whole = adjusted(network, options);
  const std::vector<Term> both = network.groups[0].terms;
  ModelFitter fitter(network, options);
  network.groups[0].terms = {both[0]};
  std::vector<Group> near = fitter.fit(network.groups).groups;
  near[0].terms.push_back({both[1].kind, 0});
  network.groups[0].terms = both;
  const Results fitted = fitter.fit(near);
  ASSERT_TRUE(whole.converged && fitted.converged);
  EXPECT_NEAR(fitted.log_likelihood, whole.log_likelihood, 2e-3);
  for (std::size_t i = 0; i < both.size(); ++i) {
    EXPECT_NEAR(fitted.components[i].value, whole.components[i].value, 0.05 * whole.components[i].sd);
  }
}

TEST(Shapes, AModelNearTheLastOneHasTheLikelihoodOfItsOwnAdjustment) {
  using enum TermKind;
  for (const bool free : {false, true}) {
    Network network = simulate_network({.points = 11500, .groups = 2, .free = free}).network;
    const Options options = estimating_with();
    ModelFitter fitter(network, options);
    const std::vector<Group> plain = network.groups = fitter.fit(network.groups).groups;
    const double value = plain[0].terms[0].value;
    const std::vector<std::vector<Term>> models{{{horizontal, value}, {vertical, value}},
                                                {{factor, value}, {horizontal_constant, 1}, {vertical_constant, 1}},
                                                {{factor, value}, {proportional, 0.1}}};
    for (const std::vector<Term>& terms : models) {
      network.groups[0].terms = terms;
      std::vector<Group> near = network.groups;
      for (Term& term : near[0].terms) term.value = term.value == value ? value : 0;
      const Results fitted = fitter.fit(near);
      const Results whole = adjusted(network, options);
      ASSERT_TRUE(whole.converged && fitted.converged);
      EXPECT_NEAR(fitted.log_likelihood, whole.log_likelihood, 0.05) << terms.size();
      for (std::size_t i = 0; i < whole.components.size(); ++i) {
        if (whole.components[i].status != ComponentStatus::estimated) continue;
        EXPECT_NEAR(fitted.components[i].value, whole.components[i].value, 0.1 * whole.components[i].sd) << i;
        EXPECT_NEAR(fitted.components[i].sd / whole.components[i].sd, 1, 0.05) << i;
      }
    }
  }
}

TEST(Shapes, TheNearbyLikelihoodFollowsTheExactOneAndRefusesFarValues) {
  const Network network = simulate_network({.points = 2000, .groups = 2, .spread = 1}).network;
  const Options options = estimating_with();
  Progress progress;
  Setting setting(network, options, progress, {});
  RunState state = setting.first_state();
  const NetworkRun run(setting.context, state);
  LeastSquares& solver = run.problem.solver();
  const std::vector<double> origin{1, 1};
  NearbyLikelihood nearby(run.problem.problem(), solver, solver.fit(origin), origin);
  const std::vector<double> values{1.03, 0.98};
  const double exact = solver.fit(values).log_likelihood(run.problem.dof());
  const Moments moments = solver.moments(Estimator::reml, {});
  nearby.reclaim_equations();
  const double second_order = nearby.fit(values).log_likelihood(run.problem.dof());
  EXPECT_NEAR(second_order + nearby.remainder_at(values).log_likelihood, exact, 0.05);
  const Moments near = nearby.moments(Estimator::reml, {});
  for (const int i : {0, 1}) {
    EXPECT_NEAR(near.quadratic[i] / moments.quadratic[i], 1, 4e-3);
    EXPECT_NEAR(near.trace[i] / moments.trace[i], 1, 4e-3);
  }
  EXPECT_EQ(nearby.fit(std::vector<double>{2, 1}).conditioning, 0);
}

/// With its prior, each component's squares must equal its redundancy in the exact final fit.
void expect_exact_estimates(const Results& results) {
  ASSERT_TRUE(results.converged) << results.failure;
  for (std::size_t i = 0; i < results.components.size(); ++i) {
    const Component& found = results.components[i];
    const GlobalTest& own = results.statistics.groups[i].test;
    const double prior_dof = found.pooled ? found.prior_dof : 0;
    const double squares = (found.pooled ? prior_dof * found.prior_value / found.value : 0) + own.vtpv;
    ASSERT_NEAR(squares / (prior_dof + own.redundancy), 1, 2e-6) << i;
  }
}

TEST(Shapes, SessionsRehearsedOnOneAxisEndAtTheExactEstimate) {
  for (const bool free : {false, true}) {
    const Network network =
        simulate_network({.points = 11500, .groups = 11000, .spread = 2, .free = free, .sessions = true}).network;
    const Results results = adjusted(network, estimating_with());
    expect_exact_estimates(results);
    EXPECT_TRUE(results.history.front().rule.ends_with("on one axis"));
    EXPECT_LT(results.history.size(), 15U);
  }
}

TEST(Shapes, ARehearsedStartIsNearTheEstimate) {
  const Network network = simulate_network({.points = 11500, .groups = 3}).network;
  const Options options = estimating_with();
  Progress progress;
  Team alone;
  const Preparation preparation = prepare(network, options, progress);
  RunState state{{preparation.positions, {}}};
  NetworkRun({network, options, preparation, alone, progress}, state).estimation.rehearse_start();
  EXPECT_FALSE(state.estimation.warming_up);
  const Results results = adjusted(network, options);
  for (std::size_t i = 0; i < 3; ++i) EXPECT_NEAR(state.estimation.values[i] / results.components[i].value, 1, 0.03);
}

TEST(Shapes, ThePredictedMemoryCountsComponentsAndLargeBlocks) {
  const auto added_by = [](const SimulationSpec& spec) {
    const Network network = simulate_network(spec).network;
    Progress progress;
    const Offset predicted = size_of(network, estimating_with(), progress, {}).memory;
    return static_cast<double>(predicted - progress.record().peak_memory);
  };
  const double plain = added_by({.points = 4000});
  EXPECT_GT(added_by({.points = 4000, .groups = 3998}) - plain, 3998 * 1500);
  EXPECT_GT(added_by({.points = 4000, .frame_stations = 300}) - plain, 8 * 900 * 900 * sizeof(double));
}

TEST(Shapes, AStepThatTurnsNoSightIsTheLast) {
  const Network network = simulate_network({.kind = SurveyKind::horizontal, .points = 12000, .groups = 2}).network;
  ASSERT_GT(network.rows(), 100'000);
  Options options = estimating_with();
  options.vce_tolerance = 1e-3;
  options.tolerance = 1e-8;
  const Results results = adjusted(network, options);
  Network again = network;
  again.groups = results.groups;
  options.vce = Estimator::none;
  options.tolerance = 1e-10;
  const Results exact = adjusted(again, options);
  ASSERT_TRUE(results.converged && exact.converged);
  for (std::size_t point = 0; point < network.points.size(); ++point) {
    for (const int axis : {0, 1})
      ASSERT_NEAR(results.points.position[point][axis], exact.points.position[point][axis], 1e-8);
    ASSERT_NEAR(results.points.covariance[point][0], exact.points.covariance[point][0],
                1e-8 * exact.points.covariance[point][0]);
  }
}

// No row may pull by more than its limit, and one that has lost weight pulls by exactly that.
TEST(Huber, ALargeNetworkEndsAtTheOptimum) {
  for (const bool free : {false, true}) {
    const Network network =
        simulate_network({.kind = SurveyKind::levelling, .points = 34000, .spread = 1, .free = free, .blunders = 0.02})
            .network;
    ASSERT_GT(network.rows(), 100'000);
    Options options;
    const Results plain = adjusted(network, options);
    options.robust = Robust::huber;
    const Results robust = adjusted(network, options);
    ASSERT_TRUE(robust.converged) << robust.failure;
    for (Index row = 0; row < network.rows(); ++row) {
      const double weight = robust.per_observation.robust_weight[row];
      const double pull = std::abs(robust.rows.residual[row]) * weight / plain.rows.sd_residual[row];
      ASSERT_LT(pull, 1.001 * options.huber_limit) << row;
      ASSERT_TRUE(weight > 0.999 || pull > 0.999 * options.huber_limit) << row;
    }
  }
}

TEST(Huber, EndsWhereWrongHeightsBendAFigureOfShortSights) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    Sketch sketch(seed);
    sketch.start_error = 0.01;
    for (int k = 0; k < 7; ++k)
      sketch.point({4 * sketch.normal(), 4 * sketch.normal(), sketch.normal()}, k < 2 ? "enh" : "");
    for (Index from = 0; from < 7; ++from) {
      sketch.new_set();
      for (Index to = 0; to < 7; ++to) {
        if (to == from) continue;
        sketch.observe(ObservationType::direction, {from, to, no_index}, 1e-5);
        sketch.observe(ObservationType::zenith, {from, to, no_index}, 1e-5);
        sketch.observe(ObservationType::slope, {from, to, no_index}, 5e-4);
      }
    }
    for (Observation& observation : sketch.network.observations)
      observation.to_height = (observation.from + observation.to) % 3 == 0 ? 1.5 : 0;
    Options options;
    options.robust = Robust::huber;
    const Results results = adjusted(sketch.network, options);
    EXPECT_TRUE(results.converged) << seed << results.failure;
  }
}

}  // namespace
}  // namespace trigpoint::testing
