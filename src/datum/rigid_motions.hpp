#pragma once

#include <vector>

#include "model/unknowns.hpp"

// The datum defect, found numerically: the seven similarity motions of each connected part are tried on its
// observations and fixed coordinates, and those that nothing resists are free. A motion of 1 m that strains a network
// by under 1 µm, or 30 µm on the ellipsoid, counts as free. Where velocities are unknowns, each motion may also
// proceed at a steady rate: at a time τ, a part has then moved by a + b·τ.
namespace trigpoint {

/// Three shifts, three rotations and a change of scale.
inline constexpr int similarity_count = 7;
inline constexpr int first_rotation = 3;
/// Amounts of those motions, or responses to each.
using Amounts = std::array<double, similarity_count>;
/// The same for a, then for b. A time of 1 is Movements::reach.
using Motion = std::array<double, std::size_t{2} * similarity_count>;
/// How each similarity motion shifts one point.
using PointShifts = std::array<Vec3, similarity_count>;

inline Amounts along(const Vec3& direction, const PointShifts& shifts) {
  Amounts response{};
  for (int k = 0; k < similarity_count; ++k) response[k] = dot(direction, shifts[k]);
  return response;
}

/// The response of what takes so much of a and of b.
inline Motion spread(const Amounts& response, double of_a, double of_b) {
  Motion motion{};
  for (int k = 0; k < similarity_count; ++k) {
    motion[k] = of_a * response[k];
    motion[similarity_count + k] = of_b * response[k];
  }
  return motion;
}

/// The vector with 0 for each missing coordinate.
inline Vec3 known(Vec3 vector) {
  for (double& coordinate : vector) coordinate = std::isnan(coordinate) ? 0 : coordinate;
  return vector;
}

/// Coordinates that observations tie together. A network's plane positions and its heights are separate parts unless
/// an observation involves both.
struct ConnectedPart {
  unsigned axes = 0;  ///< horizontal, height, or all
  Index first_point = no_index;
  int motions = similarity_count;  ///< twice that with unknown velocities
  Index points = 0;
  Index free_points = 0;
  Vec3 centre{};  ///< of the fixed points if there are any, or else of all
  Mat3 centre_axes = identity3;
  double radius = 1;  ///< root mean square distance from the centre
  bool has_length = false;
  bool has_vectors = false;  ///< baselines fix its orientation in space, so it cannot slide along the ellipsoid
  /// Those that no observation sees and that move no fixed coordinate, with a root mean square shift of 1.
  std::vector<Motion> free_motions;
};

inline bool applies(const ConnectedPart& part, int motion) {
  motion %= similarity_count;
  if (part.axes == height_axis) return motion == 2;
  return part.axes == all_axes || motion < 2 || motion >= first_rotation + 2;
}

/// Finds a network's connected parts and the similarity transformations that each is free to undergo.
class RigidMotions {
 public:
  /// Keeps references to all arguments.
  RigidMotions(const Network& network, const Selection& selection, const Unknowns& unknowns,
               const Coordinates& coordinates);

  [[nodiscard]] const std::vector<ConnectedPart>& parts() const { return parts_; }
  /// The parts of a point's plane position and of its height; `no_index` where unused, or for the second if the same.
  [[nodiscard]] std::array<Index, 2> parts_of(Index point) const;
  [[nodiscard]] Index part_of(const Observation& observation) const;

  [[nodiscard]] PointShifts shifts(const ConnectedPart& part, Index point) const;
  /// How a motion changes a position, a velocity or a step of the point with these shifts.
  [[nodiscard]] Vec3 change_of(ParameterBlock block, const Motion& motion, const PointShifts& shifts) const;
  /// The part whose motions an orientation or a group's unknown takes up, or `no_index`, and by how much the node's
  /// k-th unknown changes with each.
  [[nodiscard]] Index following_part(Index node) const { return followers_[node - unknowns_.point_nodes()].part; }
  [[nodiscard]] Motion response(Index node, int k) const;

 private:
  struct Follower {
    Index part = no_index;
    Index first_response = no_index;
    double time = 0;  ///< of the observation that it keeps unchanged
  };
  Follower& follower(Index node) { return followers_[node - unknowns_.point_nodes()]; }

  struct Resistance;

  void find_parts();
  void find_followers();
  void measure_parts();
  void follow_by_group(Index node);
  [[nodiscard]] double time_of(const Observation& observation) const;
  /// Per axis, the time at which a point's own coordinates are seen; 0 where its velocity is an unknown.
  [[nodiscard]] Vec3 times_of(Index point) const;
  void try_motions();
  void resist_by_held_axes(std::vector<Resistance>& resistances) const;
  void resist_by_observation(const Observation& observation, Resistance& resistance);
  void combine(std::vector<Resistance>& resistances, std::vector<Numbered<Observation>> leaders);
  void find_free_motions(const std::vector<Resistance>& resistances);

  const Network& network_;
  const Selection& selection_;
  const Unknowns& unknowns_;
  const Coordinates& coordinates_;
  Buffer<Index> half_part_;  ///< two per point: plane position, height
  std::vector<ConnectedPart> parts_;
  std::vector<Follower> followers_;  ///< per node that is no position
  std::vector<Amounts> responses_;   ///< of the followers' unknowns
};

}  // namespace trigpoint
