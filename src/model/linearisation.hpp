#pragma once

#include "linalg/team.hpp"
#include "model/design.hpp"
#include "model/equations.hpp"
#include "model/unknowns.hpp"

namespace trigpoint {

/// An equation with its auxiliary unknowns applied.
struct FullEquation : Equation {
  std::array<Index, 4> auxiliaries{};  ///< as Unknowns::auxiliaries_of gives them
  std::array<Vec3, 4> by_auxiliary{};  ///< per row
};

FullEquation full_equation(const Network& network, const Unknowns& unknowns, const Observation& observation,
                           const Coordinates& coordinates);

/// Turns a network into a Design, for this rank's share of its blocks.
class Linearisation {
 public:
  /// Lays out the design once. Keeps references to the network, the unknowns and the reductions.
  Linearisation(const Network& network, const Selection& selection, const Unknowns& unknowns,
                const std::vector<double>& reductions, const Team& team);

  /// Starting values of the auxiliary unknowns: each set's median orientation, and zeros.
  [[nodiscard]] std::vector<double> starting_auxiliaries(std::span<const Vec3> positions) const;

  /// Computes coefficients and misclosures. Returns an observation whose equation is not finite there, or `no_index`.
  [[nodiscard]] Index update(const Coordinates& coordinates);

  /// Gives weight to the observations in use, which must be among those that the design was laid out for.
  void activate(const Selection& selection);

  /// Observed less computed, per row.
  [[nodiscard]] Vec3 misclosure_of(const Observation& observation, const Vec3& computed) const;

  [[nodiscard]] const Design& design() const { return design_; }
  [[nodiscard]] bool laid_out(Index observation) const { return laid_out_[observation] != 0; }

 private:
  void add_slabs(const Observation& observation, Offset& coefficient_count);
  bool fill(const Observation& observation, const Coordinates& coordinates, Index& slab);

  const Network& network_;
  const Unknowns& unknowns_;
  const std::vector<double>& reductions_;
  std::vector<std::uint8_t> laid_out_;
  Design design_;
};

}  // namespace trigpoint
