#include "adjust/huber.hpp"

#include <algorithm>

#include "adjust/convergence.hpp"
#include "adjust/reliability.hpp"
#include "adjust/search/descent.hpp"
#include "adjust/search/rescue.hpp"
#include "lsq/huber_shifts.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

/// A row with a smaller redundancy number is as good as unchecked, and keeps its weight.
constexpr double least_robust_redundancy = 1e-4;
/// The weights are found anew while the solution moves a point by more than this. Metres.
constexpr double reweighing_shift = 0.01;
/// But no more often: rows in series share a shift in any proportion, so a weak point between them need never rest.
constexpr int most_reweighings = 4;

/// Sets the run's inflation from a fit with the plain weights. Returns false if it does not settle.
bool reweigh(NetworkRun& run, const Step& step, std::span<const double> residuals, bool sound) {
  const NetworkProblem& problem = run.problem;
  const Design& design = problem.design();
  run.measure(step);
  const Phase phase(problem.context().progress, "reweighting");
  const RowResults& rows = run.results.rows;
  std::vector<double> limits(design.rows(), HUGE_VAL);
  for (Index row = 0; row < design.rows(); ++row) {
    // The minimal detectable bias is a constant over √Rᵢᵢ.
    const double root = (run.results.critical_w + power_quantile) / rows.mdb[row];
    if (std::pow(root * rows.sd_observed[row], 2) > least_robust_redundancy)
      limits[row] = run.options.huber_limit * root;
  }
  const auto shifts = huber_shifts(problem.problem(), problem.solver(), step.values, limits, residuals, sound);
  if (!shifts) return false;
  // The extra variance |b|/λ gives the same solution as the shift b.
  run.inflation.resize(design.rows());
  for (Index row = 0; row < design.rows(); ++row) {
    const double shift = std::abs((*shifts)[row]);
    run.inflation[row] = 1 + (shift > 0 ? shift / limits[row] / std::pow(rows.sd_observed[row], 2) : 0);
  }
  return true;
}

/// Returns the largest shift of a point; infinite without a solution.
double refit(NetworkRun& run, const Step& step) {
  run.group_vtpv.clear();
  const Fit& fit = run.problem.solver().fit(step.values);
  return fit.conditioning == 0 ? HUGE_VAL : largest_shift(run.problem.unknowns(), fit);
}

}  // namespace

std::string solve_robustly(NetworkRun& run, const Step& step) {
  NetworkProblem& problem = run.problem;
  const Fit& fit = *step.fit;
  bool sound = !run.state.snooping.removed.empty();
  run.state.snooping.removed.clear();
  run.state.snooping.indispensable.clear();
  run.state.snooping.passes = 0;
  problem.suspend({});
  double shift = HUGE_VAL;
  for (int round = 0; round < run.options.max_iterations; ++round, sound = true) {
    if (shift > reweighing_shift && round < most_reweighings) {
      const Buffer<double> residuals = fit.residual;
      run.inflation.clear();
      run.state.at_minimum = false;
      if (sound && std::isinf(refit(run, step))) break;
      if (!reweigh(run, step, residuals, sound)) break;
    }
    shift = refit(run, step);
    if (std::isinf(shift)) break;
    ++run.state.iterations;
    const bool stationary = run.state.at_minimum && fit.explained < misfit_noise(fit.misfit);
    if (problem.unknowns().linear() || stationary || shift <= run.options.tolerance || fit.explained < 1e-10) {
      run.measure(step);
      for (const Observation& observation : problem.context().network.observations) {
        const double* inflation = &run.inflation[observation.row];
        run.results.per_observation.robust_weight.push_back(
            1 / *std::max_element(inflation, inflation + observation.rows()));
      }
      return {};
    }
    // Blunders that stay in can bend the network so far that plain steps overshoot.
    run.state.at_minimum = false;
    if (!keeps_promise(fit, try_step(run, fit))) descend(run, step.values);
    problem.update_datum();
  }
  if (fit.conditioning == 0) throw NoSolution("the robust weights leave the normal equations singular");
  run.measure(step);
  return "the robust weights did not settle";
}

}  // namespace trigpoint
