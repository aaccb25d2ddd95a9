#include "adjust/network_problem.hpp"

#include <fmt/format.h>

#include "adjust/diagnosis.hpp"
#include "adjust/memory_need.hpp"
#include "datum/inner_constraints.hpp"
#include "network/spread_network.hpp"
#include "platform/memory.hpp"
#include "start/orientations.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {

NetworkProblem::NetworkProblem(const RunContext& context, Selection layout, Coordinates& coordinates,
                               const std::vector<double>& inflation)
    : context_(context),
      layout_(std::move(layout)),
      selection_(layout_),
      coordinates_(coordinates),
      building_(std::in_place, context.progress, "structure"),
      unknowns_(context.network, layout_, context.preparation.timeline),
      linearisation_(context.network, layout_, unknowns_, context.preparation.reductions),
      covariance_(context.network, layout_, coordinates, inflation) {
  const Buffer<Vec3>& start = context.preparation.positions;
  std::vector<double>& orientations = coordinates.parameters[ParameterKind::orientation];
  if (orientations.empty())
    orientations = start::orientations(context.network, layout_, context.preparation.reductions, start);
  unknowns_.make_room(coordinates);
  suspend({});
  building_.reset();
  if (active_rows_ == 0) throw NoSolution(describe_nothing_left(context.network, layout_));
  linearise();
  {
    const Phase phase(context.progress, "datum");
    Coordinates at_start{start, coordinates.parameters};
    std::ranges::fill(at_start.parameters[ParameterKind::velocity], 0);
    datum_ = inner_constraints(context.network, layout_, unknowns_, at_start, start);
  }
  solver_ = make_least_squares(context.options.solver, problem(), places());
}

Index NetworkProblem::try_linearise() {
  const Phase phase(context_.progress, "linearisation");
  const Index failed = linearisation_.update(coordinates_);
  return context_.team.maximum_of(failed == no_index ? no_index : context_.network.share.number_of(failed));
}

Index NetworkProblem::linearise_nearby() {
  if (try_linearise() == no_index) return no_index;
  constexpr double nudge = 0.01;  // metres
  std::vector<double> shifts(unknowns_.count(), 0);
  for (Index k = 0; k < unknowns_.first_unknown()[unknowns_.point_nodes()]; ++k) shifts[k] = Probes{}.uniform(k);
  unknowns_.apply(shifts, nudge, coordinates_);
  return try_linearise();
}

void NetworkProblem::linearise() {
  const Index failed = linearise_nearby();
  if (failed == no_index) return;
  throw NoSolution(context_.network.describe(records_of(context_.network, {&failed, 1})[0]) +
                   " cannot be computed from the present coordinates: its points coincide, or lie on one vertical");
}

void NetworkProblem::update_datum() {
  if (datum_.width == 0 || unknowns_.linear()) return;
  const Phase phase(context_.progress, "datum");
  datum_ = inner_constraints(context_.network, layout_, unknowns_, coordinates_, context_.preparation.positions);
}

void NetworkProblem::suspend(const std::vector<Rejection>& rejections) {
  selection_ = layout_;
  for (const Rejection& rejection : rejections) selection_.reject(rejection);
  linearisation_.activate(selection_);
  active_rows_ = context_.team.sum_of(static_cast<Index>(std::ranges::count(design().active, 1)));
}

void NetworkProblem::check_memory() const {
  // Every rank must come to the same decision.
  std::array<double, 2> bytes{static_cast<double>(memory_needed(*this)), -static_cast<double>(available_memory())};
  context_.team.maximum(bytes);
  if (bytes[0] <= -bytes[1]) return;
  const bool dense = context_.options.solver == Solver::dense;
  throw InputError(fmt::format(
      "the {} solver needs another {} of memory for {} unknowns and {} observations, but only {} are available; {}",
      name_of(context_.options.solver), memory_text(bytes[0]), unknowns_.count(), active_rows_, memory_text(-bytes[1]),
      dense ? "use --solver sparse" : "ask for more, or spread the job over machines with --solver mumps"));
}

}  // namespace trigpoint
