#pragma once

#include <memory>
#include <string>
#include <vector>

#include "network/spread_results.hpp"

namespace trigpoint {

enum class PointStatus : std::uint8_t { adjusted, fixed, left_out, not_converged };
constexpr auto names_of(PointStatus /*any*/) {
  return std::to_array<std::string_view>({"adjusted", "fixed", "left_out", "not_converged"});
}

struct ShownUnit {
  std::string_view name;
  double size;  ///< in metres or radians
};

struct Suspects {
  Index failed = 0;          ///< how many observations in use fail their test
  std::vector<Index> worst;  ///< by falling ratio
};

/// Something that takes no part, from the input, the adjustment or its tests.
struct Exclusion {
  LeftOut record;
  std::string third{};
  std::string group{};
  Index observation = no_index;
  double statistic = missing;
  Index inseparable_from = no_index;
  double misfit = missing;  ///< the size of a rejected observation's residual, in metres or radians
  ObservationType type{};
};

/// A finished run as every output shows it. If it did not converge, all its estimates are missing here, so that no
/// output can pass them off as a result. Keeps references to its arguments.
class ResultView {
 public:
  /// `run` replaces the record in the results, to include what has been written since.
  ResultView(const Job& job, const Results& results, const RunRecord* run = nullptr);

  [[nodiscard]] const Network& network() const { return job_.network; }
  [[nodiscard]] const Options& options() const { return job_.options; }
  [[nodiscard]] const Results& results() const { return withheld_ ? *withheld_ : results_; }
  [[nodiscard]] const RunRecord& run() const { return run_; }

  /// Reads the columns per row and observation of a run that converged, even while they are spread over ranks.
  [[nodiscard]] const EntryReader& entries() const { return entries_; }
  /// Likewise of the whole network.
  [[nodiscard]] Index observations() const { return count_of(rejected_); }
  [[nodiscard]] Observation record(Index observation) const { return entries_(network().observations, observation); }

  [[nodiscard]] PointStatus status(Index point) const;
  /// Along east, north and up. Missing along an axis that is neither adjusted nor fixed.
  [[nodiscard]] Vec3 standard_deviations(Index point) const;
  [[nodiscard]] ConfidenceFactors confidence_factors(Index point) const;
  /// Along east, north and up, and its standard deviations. Missing along an axis that is neither observed nor given
  /// one. Some point must move.
  [[nodiscard]] std::array<Vec3, 2> velocity(Index point) const;
  /// The network's, with the frame and the epoch of the result.
  [[nodiscard]] CoordinateSystem system() const;
  /// Where to draw the points: as adjusted, or as given if the run did not converge.
  [[nodiscard]] std::vector<Vec3> map_positions() const;

  /// Whether the user distrusts the a priori scale, so that observations are judged by Pope's τ instead of Baarda's w.
  [[nodiscard]] bool studentised() const { return studentised_; }
  [[nodiscard]] double test_limit() const { return test_limit_; }
  [[nodiscard]] ObservationTest test(Index observation) const;
  /// Of a vector, along the east, north and up of its `from`; missing for other types.
  [[nodiscard]] Vec3 local_residual(Index observation) const;
  [[nodiscard]] Suspects suspects(std::size_t most) const;
  [[nodiscard]] bool is_rejected(Index observation) const { return rejected_[observation]; }

  [[nodiscard]] Index exclusion_count() const;
  [[nodiscard]] Exclusion exclusion(Index number) const;

  [[nodiscard]] ShownUnit angle_unit() const;
  [[nodiscard]] ShownUnit value_unit(ObservationType type) const;
  /// For residuals and standard deviations that people read: mm, arcsec or mgon.
  [[nodiscard]] ShownUnit small_unit(ObservationType type) const;
  /// Empty for a scalar observation.
  [[nodiscard]] std::string_view axis_name(const Observation& observation, Index row) const;

  /// False for the factor of 1 that a group has when nothing is declared or estimated.
  [[nodiscard]] bool is_reported(const Component& component) const;

 private:
  const Job& job_;
  const Results& results_;
  const RunRecord& run_;
  std::unique_ptr<Results> withheld_;
  EntryReader entries_;
  std::vector<bool> rejected_;
  bool studentised_;
  double test_limit_;
  double vector_limit_;
};

/// The square root of a term that is a variance, as data sheets give it. Missing for other terms.
struct ComponentRoot {
  double value = missing;
  double sd = missing;
  std::string_view unit{};
};
ComponentRoot root_of(const Component& component);

/// The standard deviation that the term gives, over that at its start.
double deviation_ratio(const Component& component);

/// Lower and upper bound. Results of the first release have none stored, and get Satterthwaite's χ² interval.
std::array<double, 2> interval_of(const Component& component, double confidence);

}  // namespace trigpoint
