#pragma once

#include <span>

#include "adjust/conventional.hpp"

namespace trigpoint {

/// The criteria of Yavuz, Baykal and Ersoy (2011), in the order of ComparedModel::ranks.
inline constexpr std::array<std::string_view, 4> comparison_criteria{"time", "global_test", "homogeneity", "isotropy"};

/// The mean of a quantity over the points that are not fixed, with the standard deviation of that mean. Metres.
struct PointMean {
  double mean = missing;
  double sd = missing;
  Index count = 0;
};

/// One stochastic model. Where `failure` is set, the figures are missing and every rank is the last.
struct ComparedModel {
  std::string name;  ///< "conventional" or an estimator
  std::string failure{};
  double seconds = missing;
  int steps = 0;  ///< of variance estimation
  std::vector<Component> components{};
  Index dof = 0;
  Index removed = 0;  ///< as blunders
  double sigma0 = missing;
  double global_statistic = missing;  ///< the larger of sigma0² and its inverse
  double global_critical = missing;
  bool global_passed = false;
  PointMean homogeneity{};     ///< of a + b of the a posteriori ellipses; without any, of twice the height's σ
  PointMean isotropy{};        ///< of a − b
  std::array<int, 4> ranks{};  ///< 1 more than the number of superior models
  int total = 0;               ///< the sum of the ranks
  int rank = 0;                ///< by that sum
};

/// The F test of two scatters and, where it finds no difference, the t test of the two means.
struct MeansTest {
  enum class Verdict : std::uint8_t { equivalent, first, second };  ///< which is superior

  double f = missing;
  double f_critical = missing;
  double t = missing;
  double t_critical = missing;
  Verdict verdict = Verdict::equivalent;
};

struct ModelPair {
  Index first = 0;  ///< into Comparison::models
  Index second = 0;
  MeansTest homogeneity;
  MeansTest isotropy;
};

struct Comparison {
  std::string title;
  double confidence = 0.95;
  Snooping snoop = Snooping::baarda;
  std::vector<ConventionalWeight> weights{};  ///< of the conventional model
  std::vector<ComparedModel> models{};        ///< the conventional one first
  std::vector<ModelPair> pairs{};
};

MeansTest test_means(const PointMean& first, const PointMean& second, double confidence);

/// Fills in the pairs, ranks and totals from the models' figures.
void rank_models(Comparison& comparison);

/// Adjusts the network with conventional weights, then with each estimator on its own error models, always removing
/// blunders (by Baarda's test unless the options choose Pope's).
Comparison compare_models(Job job, std::span<const Estimator> estimators, const ConventionalOptions& conventional,
                          Progress& progress);

}  // namespace trigpoint
