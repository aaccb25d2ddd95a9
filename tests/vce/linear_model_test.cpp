#include "trigpoint/linear_model.hpp"

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numeric>
#include <random>

namespace trigpoint {
namespace {

constexpr std::array estimators{Estimator::reml,    Estimator::helmert, Estimator::minque,
                                Estimator::lmvquie, Estimator::aue,     Estimator::foerstner};
constexpr std::array solvers{Solver::sparse, Solver::dense};

/// Groups of equal size, each with a random effect, around one mean. Its REML estimates have a closed form.
struct OneWayLayout {
  static constexpr int groups = 12;
  static constexpr int size = 4;
  LinearModel model{1, {{"between"}, {"within"}}, {}, {}};
  double within = 0;  ///< mean squares
  double between = 0;

  OneWayLayout(double effect_sd, unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    std::vector<double> identity(size * size, 0);
    for (int k = 0; k < size; ++k) identity[k * size + k] = 1;
    std::vector<double> means;
    for (int group = 0; group < groups; ++group) {
      LinearModel::Block block{{}, {}, {{0, std::vector<double>(size * size, 1)}, {1, identity}}};
      const double effect = effect_sd * normal(random);
      for (int row = 0; row < size; ++row) {
        block.observations.push_back(10 + effect + normal(random));
        block.design.push_back({row, 0, 1});
      }
      means.push_back(std::accumulate(block.observations.begin(), block.observations.end(), 0.0) / size);
      for (const double value : block.observations) within += std::pow(value - means.back(), 2) / (groups * (size - 1));
      model.blocks.push_back(block);
    }
    const double mean = std::accumulate(means.begin(), means.end(), 0.0) / groups;
    for (const double value : means) between += size * std::pow(value - mean, 2) / (groups - 1);
  }
};

/// Pairs of correlated observations of random sums of unknowns, with a known part.
LinearModel paired_model(unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  LinearModel model{30, {{"first"}, {"second"}, {"covariance", 0, true, true}}, {}, {}};
  for (int k = 0; k < 150; ++k) {
    const double common = normal(random);
    model.blocks.push_back({{2 * common + normal(random), normal(random) - common},
                            {{0, k % 30, 1}, {0, (7 * k + 1) % 30, normal(random)}, {1, (k / 5) % 30, normal(random)}},
                            {{0, {1, 0, 0, 0}}, {1, {0, 0, 0, 1}}, {2, {0, 1, 1, 0}}},
                            {0.25, 0, 0, 0.25}});
  }
  return model;
}

TEST(LinearModel, AllEstimatorsGiveTheAnalysisOfVarianceForBalancedData) {
  const OneWayLayout layout(2, 1);
  const double within_variance = 2 * layout.within * layout.within / 36;
  for (const Solver solver : solvers) {
    for (const Estimator estimator : estimators) {
      const LinearEstimate found =
          estimate(layout.model, {.estimator = estimator, .solver = solver, .tolerance = 1e-10});
      ASSERT_TRUE(found.converged);
      EXPECT_NEAR(found.components[0], (layout.between - layout.within) / 4, 1e-7);
      EXPECT_NEAR(found.components[1], layout.within, 1e-7);
      EXPECT_NEAR(found.component_covariance[0], (2 * layout.between * layout.between / 11 + within_variance) / 16,
                  1e-5);
      EXPECT_NEAR(found.component_covariance[1], -within_variance / 4, 1e-7);
      EXPECT_NEAR(found.component_covariance[3], within_variance, 1e-7);
      EXPECT_NEAR(found.solution_sd[0], std::sqrt(layout.between / 48), 1e-7);
    }
  }
}

TEST(LinearModel, OneStepOfMinqueIsAlreadyExactForBalancedData) {
  const OneWayLayout layout(2, 2);
  for (const Solver solver : solvers) {
    for (const Estimator estimator : {Estimator::helmert, Estimator::minque, Estimator::lmvquie}) {
      const LinearEstimate found = estimate(layout.model, {.estimator = estimator, .solver = solver, .one_step = true});
      EXPECT_EQ(found.steps, 1);
      EXPECT_NEAR(found.components[0] / ((layout.between - layout.within) / 4), 1, 1e-6);
      EXPECT_NEAR(found.components[1] / layout.within, 1, 1e-6);
    }
  }
}

TEST(LinearModel, ANegativeComponentIsHeldAtZeroUnlessAllowed) {
  unsigned seed = 1;
  while (OneWayLayout(0, seed).between > 0.7 * OneWayLayout(0, seed).within) ++seed;
  const OneWayLayout layout(0, seed);
  for (const Estimator estimator : estimators) {
    const LinearEstimate bounded = estimate(layout.model, {.estimator = estimator});
    ASSERT_TRUE(bounded.converged);
    EXPECT_EQ(bounded.status[0], ComponentStatus::at_bound);
    EXPECT_NEAR(bounded.components[0], 0, 1e-6);
    // The constrained optimum pools both sums of squares; cutting the negative value off would leave `within`.
    EXPECT_NEAR(bounded.components[1], (11 * layout.between + 36 * layout.within) / 47, 1e-5);

    const LinearEstimate free = estimate(layout.model, {.estimator = estimator, .allow_negative = true});
    EXPECT_NEAR(free.components[0], (layout.between - layout.within) / 4, 1e-5);
    EXPECT_GT(free.log_likelihood, bounded.log_likelihood);
  }
}

TEST(LinearModel, CovarianceComponentsAndAKnownPartAgreeAcrossEstimatorsAndSolvers) {
  const LinearModel model = paired_model(3);
  const LinearEstimate reference = estimate(model, {.estimator = Estimator::minque, .solver = Solver::dense});
  const std::array truth{4.75, 1.75, -2.0};
  for (int i = 0; i < 3; ++i) {
    EXPECT_NEAR(reference.components[i], truth[i], 3 * std::sqrt(reference.component_covariance[4 * i]));
  }
  for (const Solver solver : solvers) {
    for (const Estimator estimator : estimators) {
      const LinearEstimate found = estimate(model, {.estimator = estimator, .solver = solver});
      ASSERT_TRUE(found.converged);
      EXPECT_NEAR(found.log_likelihood, reference.log_likelihood, 1e-7);
      for (int i = 0; i < 3; ++i) EXPECT_NEAR(found.components[i], reference.components[i], 2e-5);
      for (int k = 0; k < 9; ++k) EXPECT_NEAR(found.component_covariance[k], reference.component_covariance[k], 1e-5);
    }
  }
}

TEST(LinearModel, ARankDefectNeedsItsNullSpace) {
  LinearModel model{3, {{"variance"}}, {}, {}};
  for (int k = 0; k < 3; ++k)
    model.blocks.push_back({{k == 2 ? -2.7 : 1.5}, {{0, k, -1}, {0, (k + 1) % 3, 1}}, {{0, {1}}}});
  EXPECT_THROW(estimate(model), NoSolution);
  model.null_space = {{1, 1, 0}};
  EXPECT_THROW(estimate(model), InputError);
  model.null_space = {{2, 2, 2}};
  for (const Solver solver : solvers) {
    const LinearEstimate found = estimate(model, {.solver = solver});
    EXPECT_EQ(found.dof, 1);
    EXPECT_NEAR(found.solution[0], -1.4, 1e-12);
    EXPECT_NEAR(found.solution[1], 0, 1e-12);
    EXPECT_NEAR(found.components[0], 0.03, 1e-9);
    EXPECT_NEAR(found.solution_sd[0], std::sqrt(0.03 * 2 / 9), 1e-9);
  }
}

TEST(LinearModel, MalformedModelsAreRefused) {
  const auto refused = [](const auto& spoil) {
    LinearModel model = paired_model(1);
    spoil(model);
    EXPECT_THROW(estimate(model), InputError);
  };
  refused([](LinearModel& model) { model.blocks.clear(); });
  refused([](LinearModel& model) { model.blocks[3].design[0].unknown = 30; });
  refused([](LinearModel& model) { model.blocks[3].design[0].row = 2; });
  refused([](LinearModel& model) { model.blocks[3].observations[0] = NAN; });
  refused([](LinearModel& model) { model.blocks[3].terms[0].component = 3; });
  refused([](LinearModel& model) { model.blocks[3].terms[0].matrix = {1, 0.5, 0, 1}; });
  refused([](LinearModel& model) { model.blocks[3].known = {1}; });
  refused([](LinearModel& model) { model.components[2].start = 5; });
}

}  // namespace
}  // namespace trigpoint
