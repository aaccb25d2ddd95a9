#pragma once

#include "adjust/network_problem.hpp"

// Levenberg-Marquardt steps: (N + λD)x = AᵀPl, where D holds each node's mean diagonal entry, so that no direction is
// favoured. A step that fails raises λ by the step's own Rayleigh quotient, which about halves the next (Fletcher
// 1971); one that succeeds lowers it by Nielsen's rule (1999). From any start this reaches a local minimum of lᵀPl,
// also where N is singular. It leaves the datum where it finds it.
namespace trigpoint {

/// A problem with the things that it follows, for code that moves them.
struct Workpiece {
  NetworkProblem& problem;
  Coordinates& coordinates;
  std::vector<double>& inflation;
  std::span<const double> values;  ///< of the components
};

/// Rounding moves lᵀPl by less than this: the last bit of an Earth-centred coordinate is 1e-5 of a σ of 0.1 mm.
inline double misfit_noise(double misfit) { return 1e-7 + 2e-5 * std::sqrt(misfit) + 1e-12 * misfit; }

class Descent {
 public:
  /// Borrows the solver's factor, so the last fit is void afterwards.
  explicit Descent(const Workpiece& piece);

  /// Starts afresh from the present coordinates. Returns false if some equation has no value there.
  [[nodiscard]] bool restart();
  /// One step under the present weights. Returns the share of lᵀPl, plus 1, that it was predicted to remove; 0 if there
  /// was no way down.
  double step();
  /// Steps until nothing is left to gain, and returns whether that was reached.
  bool minimise(int most_steps);

  /// Of the network's rows, times the factorisations so far.
  [[nodiscard]] Offset work() const { return factorisations_ * piece_.problem.context().network.total(Per::row); }

 private:
  /// xᵀDx.
  [[nodiscard]] double scaled_square(std::span<const double> step) const;

  Workpiece piece_;
  std::unique_ptr<NormalEquations> own_;
  NormalEquations* equations_;
  double damping_ = 0;
  double last_predicted_ = 0;
  Offset factorisations_ = 0;
};

}  // namespace trigpoint
