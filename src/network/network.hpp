#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "linalg/buffer.hpp"
#include "linalg/index.hpp"
#include "network/ellipsoid.hpp"
#include "network/error_model.hpp"
#include "network/observation_type.hpp"

namespace trigpoint {

/// What a position or a vector holds: east, north and height in a flat frame, or Earth-centred X, Y and Z.
enum class Frame : std::uint8_t { local, ellipsoidal };

/// A coordinate that no observation depends on is no unknown, whatever its role.
enum class Role : std::uint8_t {
  free,
  fixed,
  datum,  ///< free, and chosen to carry the inner constraints; where a part has none, all its coordinates do
};

/// Where a record was read.
struct Source {
  Index file = no_index;  ///< into Network::files
  Index line = 0;
};

struct Point {
  std::string id;
  /// Missing coordinates are derived. On the ellipsoid all three are missing or none.
  Vec3 position{missing, missing, missing};
  std::array<Role, 3> role{};  ///< along east, north and up, or along X, Y and Z with `ecef_roles`
  bool ecef_roles = false;
  bool height_missing = false;  ///< on the ellipsoid: only latitude and longitude were given, and `position` has h = 0
  double geoid_height = 0;      ///< N = h − H
  double xi = 0;                ///< deflection of the vertical, north-south, radians
  double eta = 0;               ///< east-west
  Source source{};
};

struct Observation {
  ObservationType type = ObservationType::dh;
  Index from = no_index;
  Index to = no_index;
  Index third = no_index;
  Index group = 0;
  Index set = no_index;  ///< directions: numbered from 0 over the network; one set has one station and orientation
  Index row = 0;         ///< of its first value
  Source source{};
  double length = missing;  ///< of the line, for error models; if missing, taken from the value or the coordinates
  double from_height = 0;   ///< instrument above the mark
  double to_height = 0;     ///< target above the mark

  [[nodiscard]] int rows() const { return info(type).rows; }
  [[nodiscard]] std::array<Index, 3> points() const { return {from, to, third}; }  ///< `no_index` where unused
};

/// A record of the input that is no part of the network, kept so that every output can list it.
struct LeftOut {
  std::string type;  ///< an observation type, or "point"
  std::string from;
  std::string to;
  std::string reason;
  Source source{};
};

/// Index of the element (i, j), j ≤ i, in a lower triangle stored row by row.
constexpr Offset packed(Offset i, Offset j) { return i * (i + 1) / 2 + j; }

/// A network as it was given, in metres and radians. An adjustment never changes it.
struct Network {
  std::string title;
  Frame frame = Frame::local;
  Ellipsoid ellipsoid;
  std::string crs;  ///< the CRS that coordinates were given in, as PROJ names it ("EPSG:28355"), or empty
  /// Local frames: empty, or where the user's x and y point ("ne", "sw", …). Results then report x, y and z.
  std::string axes;
  bool counterclockwise = false;  ///< the sense of directions, angles and azimuths in a local frame
  /// Local frames: the Earth's radius, if plumb lines converge towards the network's centroid; otherwise missing.
  double plumb_line_radius = missing;

  std::vector<std::string> files;
  std::vector<Group> groups;
  Buffer<Point> points;
  Buffer<Observation> observations;
  Buffer<double> values;  ///< per row

  /// Consecutive observations form blocks, which are independent of each other.
  Buffer<Index> block_start{0};        ///< per block its first observation, then their number
  Buffer<Offset> covariance_start{0};  ///< per block, then the size of `covariances`
  /// Each block's `packed` lower triangle. A variance is missing where the group's error model supplies it.
  Buffer<double> covariances;

  std::vector<LeftOut> left_out;

  [[nodiscard]] Index blocks() const { return count_of(block_start) - 1; }
  [[nodiscard]] Index rows() const { return count_of(values); }
  /// The number of direction sets. Linear in the observations.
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
