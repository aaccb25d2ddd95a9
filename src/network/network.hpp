#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "geodesy/ellipsoid.hpp"
#include "network/error_model.hpp"
#include "network/observation_type.hpp"
#include "network/setups.hpp"
#include "network/share.hpp"
#include "platform/buffer.hpp"
#include "platform/index.hpp"

namespace trigpoint {

/// Index of the element (i, j), j ≤ i, in a lower triangle stored row by row.
constexpr Offset packed(Offset i, Offset j) { return i * (i + 1) / 2 + j; }

/// A network as it was given, in metres and radians. An adjustment never changes it.
struct Network : CoordinateSystem {
  std::string title;
  std::vector<std::string> files;
  std::vector<Group> groups;
  std::vector<std::string> frames;  ///< the reference frames that points and observations name
  std::vector<Discontinuity> discontinuities;
  Setups setups;
  Buffer<Point> points;
  Buffer<Observation> observations;
  Buffer<double> values;  ///< per row

  /// Consecutive observations form blocks, which are independent of each other.
  Buffer<Index> block_start{0};        ///< per block its first observation, then their number
  Buffer<Offset> covariance_start{0};  ///< per block, then the size of `covariances`
  /// Each block's `packed` lower triangle. A variance is missing where the group's error model supplies it.
  Buffer<double> covariances;

  std::vector<LeftOut> left_out;
  Share share;  ///< which observations these are, if ranks have divided them

  [[nodiscard]] Index blocks() const { return count_of(block_start) - 1; }
  [[nodiscard]] Index rows() const { return count_of(values); }
  /// What comes before a block.
  [[nodiscard]] Counts counts_before(Index block) const;
  /// With those of other ranks.
  [[nodiscard]] Offset total(Per unit) const {
    return share.whole() ? counts_before(blocks())[unit] : share.total(unit);
  }
  /// The number of direction sets. Linear in the observations, and collective.
  [[nodiscard]] Index count_sets() const;

  /// Makes room for so many more. Memory that is never touched costs nothing, while growing would copy everything.
  void reserve_more(std::size_t more_observations, std::size_t more_values, std::size_t more_covariances);
  /// Appends an observation to the block being built, and sets its `row`.
  void add(Observation observation, std::span<const double> value);
  /// Ends the block of the observations added since the last one.
  void close_block(std::span<const double> lower_triangle);
  /// Appends an uncorrelated scalar observation.
  void add(const Observation& observation, double value, double variance);

  /// "file:line", or an empty text for a record that came from no file.
  [[nodiscard]] std::string where(Source source) const;
  /// Such as "distance A to B (lines.csv:7)".
  [[nodiscard]] std::string describe(const Observation& observation) const;
};

/// The matrix that takes east, north and height to the user's x, y and z for `Network::axes`.
Mat3 user_axes(std::string_view axes);

}  // namespace trigpoint
