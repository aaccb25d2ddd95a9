#pragma once

#include <random>

#include "network/results.hpp"

namespace trigpoint::testing {

/// The index of the group with this name, added if new.
Index group_named(Network& network, std::string_view name);

/// Builds a network by hand around known true positions. Observed values are computed from those, with seeded noise.
class Sketch {
 public:
  explicit Sketch(unsigned seed, Frame frame = Frame::local);

  /// At east, north and height; on the ellipsoid, these are offsets from a place in Central Europe. The letters e, n
  /// and h in `fix` hold coordinates, and the others start up to `start_error` metres off.
  Index point(const Vec3& place, const std::string& fix = "");
  /// Adds an observation in a block of its own, by default to the group named after its type.
  Index observe(ObservationType type, std::array<Index, 3> points, double sd, const std::string& group = "");
  /// Adds baselines with one random covariance between them all.
  void session(const std::vector<std::array<Index, 2>>& lines, double sd, const std::string& group);
  /// Directions that are observed from now on belong to a new set.
  void new_set();
  double normal() { return normal_(random_); }

  Network network;
  std::vector<Vec3> truth;
  double start_error = 0.05;
  double noise = 1;  ///< the true standard deviations over the stated ones
  double from_height = 0;
  double to_height = 0;

 private:
  [[nodiscard]] Vec3 position_of(const Vec3& place) const;
  Index add(ObservationType type, std::array<Index, 3> points, const std::string& group, const double* errors);

  std::mt19937 random_;
  std::normal_distribution<double> normal_;
  Index set_ = 0;
  double orientation_ = 0;
};

enum class Survey { levelling, trilateration, directions, traverse, spatial, gnss, mixed };

/// A jittered side × side grid with 400 m between points, observed along its edges and diagonals in two groups or
/// more. The first `fixed` of three corners are held.
Sketch grid_survey(Survey survey, Frame frame, int side, int fixed, unsigned seed);

/// `adjust` with a progress report that shows nothing.
Results adjusted(const Network& network, const Options& options = {});

}  // namespace trigpoint::testing
