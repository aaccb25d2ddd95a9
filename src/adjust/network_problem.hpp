#pragma once

#include <optional>

#include "lsq/least_squares.hpp"
#include "model/linearisation.hpp"
#include "model/network_covariance.hpp"
#include "start/preparation.hpp"

namespace trigpoint {

/// What stays the same through a run.
struct RunContext {
  const Network& network;
  const Options& options;
  const Preparation& preparation;
  Team& team;
  Progress& progress;
};

/// A network as a least-squares problem: its unknowns, design, covariance and datum, and a solver for them.
/// The layout is fixed on construction; observations may lose and regain their weight afterwards.
class NetworkProblem {
 public:
  /// Follows `coordinates` and `inflation` (see NetworkCovariance), and gives the former starting values of the
  /// parameters that it lacks.
  NetworkProblem(const RunContext& context, Selection layout, Coordinates& coordinates,
                 const std::vector<double>& inflation);

  /// Linearises at the present coordinates. Returns the number of an observation with no equation there, or `no_index`.
  [[nodiscard]] Index try_linearise();
  /// The same, but first nudges apart any points that coincide or lie on one vertical, if they are free.
  [[nodiscard]] Index linearise_nearby();
  /// Like that, but throws NoSolution instead.
  void linearise();
  void update_datum();
  /// Call when the network's groups have other terms.
  void bind_groups() { covariance_.bind_groups(); }
  /// Takes the weight of these observations, and gives it back to all others.
  void suspend(const std::vector<Rejection>& rejections);

  /// Throws InputError if solving and its results need more memory than there is.
  void check_memory() const;

  [[nodiscard]] const RunContext& context() const { return context_; }
  [[nodiscard]] const Selection& layout() const { return layout_; }
  [[nodiscard]] const Selection& selection() const { return selection_; }  ///< the layout, less the suspended
  [[nodiscard]] const Unknowns& unknowns() const { return unknowns_; }
  [[nodiscard]] const Coordinates& coordinates() const { return coordinates_; }
  [[nodiscard]] const Design& design() const { return linearisation_.design(); }
  [[nodiscard]] const NetworkCovariance& covariance() const { return covariance_; }
  [[nodiscard]] const Datum& datum() const { return datum_; }
  [[nodiscard]] Problem problem() const { return {design(), covariance_, datum_, context_.team, context_.progress}; }
  [[nodiscard]] Buffer<NodePlace> places() const { return unknowns_.places(context_.preparation.positions); }
  [[nodiscard]] LeastSquares& solver() const { return *solver_; }
  [[nodiscard]] const Index& active_rows() const { return active_rows_; }
  [[nodiscard]] Index dof() const { return active_rows_ - unknowns_.count() + datum_.defect(); }

 private:
  RunContext context_;
  Selection layout_;
  Selection selection_;
  Coordinates& coordinates_;
  std::optional<Phase> building_;
  Unknowns unknowns_;
  Linearisation linearisation_;
  NetworkCovariance covariance_;
  Datum datum_;
  std::unique_ptr<LeastSquares> solver_;
  Index active_rows_ = 0;
};

}  // namespace trigpoint
