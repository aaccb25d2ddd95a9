#pragma once

#include <unordered_map>

#include "adjust/estimated_limits.hpp"
#include "adjust/network_run.hpp"

// The tests of data snooping on one measured fit (Baarda 1968; Pope 1976), and which of the failed observations can go
// together. On several ranks, all that is returned covers the whole network.
namespace trigpoint {

/// About −2·log of the tail probability of χ², so that tests of 1 to 3 dimensions compare.
double tail_score(double statistic, int dof);

struct SnoopingTest {
  Index observation = no_index;  ///< its number in the whole network
  std::array<Index, 3> points{};
  double limit = missing;
  bool failed = false;
  double score = 0;
  double statistic = missing;
  bool by_vector = false;
  bool removable = true;  ///< a vector that nothing checks along one direction is all that holds its point there
};

class Snooper {
 public:
  /// Statistics are divided by `sigma0` and held against Pope's limits, unless that is missing.
  Snooper(const NetworkRun& run, double sigma0, const SnoopingState& state);

  [[nodiscard]] SnoopingTest test(Index index) const;

  /// By observation.
  [[nodiscard]] std::unordered_map<Index, SnoopingTest> tests_of(const std::vector<Rejection>& removed) const;

  /// Per group, by how much the median of its tests, removed or not, is too large, where that is beyond chance; else 1.
  /// A few blunders can raise a small group's median, so until they are gone only large groups and those already found
  /// are judged.
  [[nodiscard]] std::vector<double> find_general_misfit(bool blunders_gone) const;

  /// Per point, an observation without which it would have none to spare, and which nothing checks; else `no_index`.
  [[nodiscard]] std::vector<Index> last_supports() const;

  [[nodiscard]] Rejection rejection(const SnoopingTest& found, Index rival) const;

  /// The failed tests of observations in use, worst first.
  [[nodiscard]] std::vector<SnoopingTest> suspects() const;

  /// Those suspects that share no movable point with a worse one. Suspects with equal statistics count as one.
  [[nodiscard]] std::vector<Rejection> culprits(const std::vector<SnoopingTest>& suspects) const;

 private:
  /// The points through which a blunder spreads to other observations.
  [[nodiscard]] std::vector<std::uint8_t> transmitting_points() const;

  const NetworkProblem& problem_;
  const std::vector<double>& general_misfit_;
  const Network& network_;
  const Results& results_;
  Team& team_;
  bool studentised_;
  double scale_;
  EstimatedLimits limits_;
};

}  // namespace trigpoint
