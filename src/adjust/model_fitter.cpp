#include "adjust/model_fitter.hpp"

#include "adjust/adjust.hpp"
#include "adjust/estimate_results.hpp"
#include "adjust/setting.hpp"
#include "lsq/nearby_likelihood.hpp"
#include "quality/statistics.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

/// Steps on the nearby likelihood, which is quadratic for most models, before a candidate is fitted exactly instead.
constexpr int most_nearby_steps = 6;
/// The error accepted in a contender's log-likelihood: a tenth of the least difference that is evidence.
constexpr double tolerated_nearby_error = 0.1;

/// Scales each group whose variances at these values are far from those of the last fit, which saves a step.
void match_last_weights(const NetworkRun& run, std::vector<double>& values) {
  constexpr double tolerated = 1.3;
  const NormalEquations* equations = run.problem.solver().lend_equations();
  if (equations == nullptr) return;
  const Network& network = run.problem.context().network;
  const Design& design = run.problem.design();
  const auto add_blocks = [&](Index begin, Index end, std::span<double> sums) {
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      const Offset rows = design.rows(block);
      const Offset group = network.observations[network.block_start[block]].group;
      double* covariance = zeroed(scratch, rows * rows);
      run.problem.covariance().evaluate(block, values, covariance, nullptr);
      sums[2 * group] += inner_product(rows * rows, covariance, equations->weight(block));
      sums[2 * group + 1] += static_cast<double>(rows);
    }
  };
  const std::vector<double> sums = sum_in_parallel(design.over_blocks(), 2 * std::ssize(network.groups), add_blocks);
  for (Index i = 0; i < count_of(values); ++i) {
    const ComponentSpec& spec = run.estimation.specs()[i];
    if (!spec.estimate || spec.group == no_index) continue;
    const double ratio = sums[Offset{2} * spec.group] / sums[Offset{2} * spec.group + 1];
    if (ratio > 0 && std::max(ratio, 1 / ratio) > tolerated) values[i] /= spec.from_variance(ratio);
  }
}

}  // namespace

struct ModelFitter::Run {
  Run(const Network& network, const Options& options, Progress& progress)
      : setting(network, options, progress, {}), state(setting.first_state()), run(setting.context, state) {}

  [[nodiscard]] bool is_large() const {
    // A pooled component cannot start at 0.
    return run.problem.active_rows() >= warm_up_rows && count_of(run.estimation.specs()) <= most_tabulated_components;
  }

  void start(const std::vector<Group>& near) {
    run.problem.bind_groups();
    run.results = {};
    state.iterations_in_a_row = 0;
    state.at_minimum = false;
    run.estimation.start();
    if (!is_large()) return;
    std::vector<double> values = state.estimation.values;
    for (Index group = 0; group < count_of(near); ++group) {
      const std::vector<Index>& components = run.problem.covariance().components_of(group);
      for (std::size_t k = 0; k < components.size(); ++k) {
        const bool may_vanish = run.estimation.specs()[components[k]].range != ComponentSpec::Range::positive;
        if (near[group].terms[k].value != 0 || may_vanish) values[components[k]] = near[group].terms[k].value;
      }
    }
    if (state.iterations > 0) match_last_weights(run, values);
    run.estimation.start_near(std::move(values));
  }

  void report(Estimation& estimation, const Fit& fit) {
    const Index dof = run.problem.dof();
    run.results.converged = true;
    run.results.log_likelihood = fit.log_likelihood(dof) + estimation.foreseen().gain;
    run.results.statistics.global = global_test(fit.vtpv + estimation.foreseen().vtpv, dof, setting.options.confidence);
    report_estimates(run, estimation, true);
  }

  /// Returns false, with the state as it was, if the estimate lies too far from the best exact fit.
  bool fit_nearby(double rival) {
    if (!nearby || count_of(run.estimation.specs()) > most_joint_components) return false;
    const EstimationState before = state.estimation;
    Estimation estimation = run.estimation.with(*nearby);
    estimation.compare_with(rival);
    for (int step = 0; step < most_nearby_steps; ++step) {
      const Fit& fit = nearby->fit(state.estimation.values);
      if (fit.conditioning == 0) break;
      if (!estimation.step(fit)) continue;
      const auto [remainder, error] = nearby->remainder_at(state.estimation.values);
      const double deficit = rival - fit.log_likelihood(run.problem.dof()) - estimation.foreseen().gain - remainder;
      if (!(error < std::max(tolerated_nearby_error, foreseeable_share * deficit))) break;
      report(estimation, fit);
      run.results.log_likelihood += remainder;
      return true;
    }
    state.estimation = before;
    return false;
  }

  /// Returns false if this layout of the unknowns cannot serve.
  bool fit_exactly(double rival) {
    if (is_large()) run.estimation.compare_with(rival);
    Driver driver(run.problem.solver(), state.estimation, stages_of(run));
    while (!run.spent && !driver.take_step()) continue;
    const Step& last = driver.last_step();
    if (run.spent || last.fit->conditioning < suspect_conditioning) return false;
    run.results.failure = driver.failure();
    if (!driver.failure().empty()) return true;
    report(run.estimation, *last.fit);
    const bool expands = setting.options.traces == Traces::exact && run.problem.solver().lend_equations() != nullptr;
    if (is_large() && expands && run.results.log_likelihood > highest) {
      highest = run.results.log_likelihood;
      nearby.emplace(run.problem.problem(), run.problem.solver(), *last.fit, last.values);
    } else if (nearby) {
      nearby->reclaim_equations();
    }
    return true;
  }

  Setting setting;
  RunState state;
  NetworkRun run;
  std::optional<NearbyLikelihood> nearby;  ///< around the likeliest exact fit
  double highest = -HUGE_VAL;              ///< that fit's log-likelihood
};

ModelFitter::ModelFitter(const Network& network, const Options& options) : network_(network), options_(options) {}

ModelFitter::~ModelFitter() = default;

Results ModelFitter::fit(const std::vector<Group>& near, double rival) {
  // Only a fit that ends well hands its run on.
  std::unique_ptr<Run> own = run_ ? std::move(run_) : std::make_unique<Run>(network_, options_, unheard_);
  own->start(near);
  if (!own->fit_nearby(rival) && !own->fit_exactly(rival)) {
    own.reset();
    return adjust(network_, options_, unheard_, {.brief = true});
  }
  Results results = std::move(own->run.results);
  if (results.converged) run_ = std::move(own);
  return results;
}

}  // namespace trigpoint
