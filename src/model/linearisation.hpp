#pragma once

#include "linalg/cholesky.hpp"
#include "lsq/design.hpp"
#include "model/unknowns.hpp"

// The linear model l + v = A·x of one Gauss-Newton step (Koch, "Parameter Estimation and Hypothesis Testing in Linear
// Models", chapter 3), with the derivatives of full_equation.hpp. The layout of A is fixed once. One process holds at
// most 2³² coefficients; plain baselines share theirs.

namespace trigpoint {

/// Turns a network into a Design, block for block.
class Linearisation {
 public:
  /// Lays out the design once. Keeps references to the network, the unknowns and the reductions.
  Linearisation(const Network& network, const Selection& selection, const Unknowns& unknowns,
                const std::vector<double>& reductions);

  /// Computes coefficients and misclosures. Returns an observation whose equation is not finite there, or `no_index`.
  [[nodiscard]] Index update(const Coordinates& coordinates);

  /// Gives weight to the observations in use, which must be among those that the design was laid out for.
  void activate(const Selection& selection);

  [[nodiscard]] const Design& design() const { return design_; }
  [[nodiscard]] bool laid_out(Index observation) const { return laid_out_[observation] != 0; }

 private:
  void add_slabs(const Observation& observation, Index row, Offset& coefficient_count);
  template <int rows>
  bool fill(const Observation& observation, const Coordinates& coordinates, Index& slab);

  const Network& network_;
  const Unknowns& unknowns_;
  const std::vector<double>& reductions_;
  std::vector<std::uint8_t> laid_out_;
  Design design_;
};

}  // namespace trigpoint
