#pragma once

#include "adjust/search/descent.hpp"

// How well coordinates explain the observations, if some of those may be blunders and the weights may be too hopeful.
// The cost is −2·log of the likelihood of a mixture: an observation pays its squared standardised misclosure, but never
// more than the price of a blunder, and a group whose errors must be scaled up by s pays 2·log s for each row. So the
// lowest cost belongs to the smallest set of removals that explains the misfit. Correlations are left aside.
namespace trigpoint {

/// An error of 5σ.
inline constexpr double blunder_price = 25;
/// Beyond this many standard deviations, an error is no matter of weights; smaller ones are left to snooping or Huber.
inline constexpr double gross_size = 50;
/// Of two explanations whose costs or scores are closer than this, one is at most seven times as likely as the other.
inline constexpr double rival_margin = 4;
/// The median of |z| for a standard normal z.
inline constexpr double normal_median = 0.6745;

struct Score {
  double cost = HUGE_VAL;
  std::vector<double> size;     ///< per observation of the whole: its largest misclosure, in scaled standard deviations
  std::vector<Index> outliers;  ///< those that pay the price and are no mere tail of the errors, largest first
  bool scaled = false;          ///< whether a small group needs a scale beyond any likely error of its weights

  [[nodiscard]] bool exists() const { return cost < HUGE_VAL; }
  [[nodiscard]] bool flawless() const { return exists() && outliers.empty() && !scaled; }
};

class Scorer {
 public:
  /// The covariance must not be inflated at this moment. Keeps a reference to the problem.
  Scorer(const NetworkProblem& problem, std::span<const double> values);

  /// Per row of the network, the size of these misclosures or residuals in standard deviations; 0 if not in use.
  [[nodiscard]] std::vector<double> standardised(std::span<const double> of_design) const;
  /// Per group, the scale that its median shows if it is large, or else the whole network's if that is; at least 1.
  [[nodiscard]] std::vector<double> typical_scales(std::span<const double> rows) const;
  /// Per observation of the share, the largest of its rows over its group's scale.
  [[nodiscard]] std::vector<double> sizes(std::span<const double> rows, std::span<const double> scales) const;
  /// The largest of all sizes under the typical scales.
  [[nodiscard]] double largest_size(std::span<const double> of_design) const;
  /// At the problem's present linearisation.
  [[nodiscard]] Score score() const;

 private:
  [[nodiscard]] std::vector<std::vector<double>> by_group(std::span<const double> rows) const;

  const NetworkProblem& problem_;
  const Network& network_;
  std::vector<double> sd_;  ///< per row of the design
};

/// Up to so many rows, a blunder can spread over most of a network, and a search of it takes milliseconds.
inline constexpr Index small_network_rows = 1000;

}  // namespace trigpoint
