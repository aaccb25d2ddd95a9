#pragma once

#include <optional>

#include "lsq/least_squares.hpp"
#include "vce/acceleration.hpp"
#include "vce/pooling.hpp"

// Restricted maximum likelihood for Σ(θ). The estimate is where qᵢ = uᵀVᵢu equals tᵢ = tr(RVᵢ) (Patterson and Thompson
// 1971; Koch 1986). It is reached by scaling, θ·q/t (Förstner 1979), or by scoring, θ + S⁻¹(q − t), with the exact S
// (Helmert, MINQUE) or the average information (Gilmour, Thompson and Cullis 1995). S is dense, so many or thin
// components step group by group instead, and their covariance is approximate. Only small problems are searched for a
// second maximum.
namespace trigpoint {

/// All that an estimation carries from one step to the next.
struct EstimationState {
  std::vector<double> values;
  /// `no_redundancy` and `inseparable` are examined again at each step; the others are final as to that.
  std::vector<ComponentStatus> status;

  std::vector<VceStep> history{};

  std::vector<double> previous_values{};    ///< before the last step; empty if that cannot be judged
  std::vector<double> previous_gradient{};  ///< q − t there; empty unless the step was a short scoring step
  double previous_log_likelihood = 0;
  double change = missing;  ///< of the last step
  int steps = 0;            ///< since the last restart
  int stalls = 0;
  int probes = 0;           ///< 0 for exact traces
  bool warming_up = false;  ///< probes stand in for exact traces
  bool searched = false;    ///< for a higher maximum
  PoolingState pooling{};
  AccelerationMemory acceleration{};
};

/// Whether the pooling and acceleration of a stored state fit its number of components.
bool is_consistent(const EstimationState& state);

/// The precision of the estimates. The vectors of numbers are per component.
struct ComponentPrecision {
  /// Components of different sets count as uncorrelated.
  struct Correlated {
    std::vector<Index> members;
    std::vector<double> covariance;            ///< 2·S⁻¹; square, and zero for those not estimated freely
    std::vector<double> unbounded_covariance;  ///< the same as if those at a bound were free too
  };
  std::vector<Correlated> sets;
  std::vector<Index> set;  ///< `no_index` if it is taken as known
  std::vector<Index> place;
  std::vector<double> monte_carlo_sd;
  std::vector<double> checks;  ///< t²/S: the degrees of freedom that it would have if the others were known
  std::vector<Evidence> evidence;
  Information information = Information::exact;  ///< of the first set
  bool by_group = false;                         ///< there are further sets, with an approximate S
  bool one_step = false;

  [[nodiscard]] double covariance(Index i, Index j, bool unbounded = false) const;
  [[nodiscard]] std::vector<double> covariance_matrix() const;
};

/// Ends the rule of a step under `one_step` that is not the estimator's own.
inline constexpr std::string_view cut_short = ", cut short";

/// The iteration that takes variance components to their estimate. It sees only moments, never observations.
class Estimation {
 public:
  /// Keeps references to the solver, `rows` and the state. `rows` counts the active rows of all ranks.
  Estimation(const Problem& problem, Likelihood& solver, const EstimationSettings& settings, const Index& rows,
             EstimationState& state);

  /// One that works on the same state by REML's steps, with another likelihood.
  [[nodiscard]] Estimation with(Likelihood& stand_in) const;

  /// Sets the state to the components' starting values.
  void start();
  /// Call after `start`, to go on from values that are so near the estimate that no step needs to be spent on probes.
  void start_near(std::vector<double> values);
  /// Call before a fit of a linear problem. Before the first, it may find such values at little cost.
  void rehearse_start();
  /// From now on, only how the likelihood compares with this one matters. A scoring step whose outcome is foreseen well
  /// enough for that ends the estimation, without a fit at its values.
  void compare_with(double log_likelihood) { rival_ = log_likelihood; }
  /// After that: how the log-likelihood and vᵀPv at the estimate differ from those of the last fit.
  struct Foreseen {
    double gain = 0;
    double vtpv = 0;
  };
  [[nodiscard]] const Foreseen& foreseen() const { return foreseen_; }
  /// Call when observations were taken out or put back.
  void restart();
  /// Call when the weights were changed from outside: the last step can no longer be judged by its outcome.
  void forget_last_step();

  /// Given the fit at the state's values, returns true if they are the estimate. Otherwise moves them on.
  bool step(const Fit& fit);
  /// Call first. If the last step has led to components without a solution, goes part of the way back and returns true.
  bool recover(const Fit& fit) {
    if (fit.conditioning > 0 || state_.previous_values.empty()) return false;
    retreat(fit);
    return !exhausted();
  }

  [[nodiscard]] bool exhausted() const { return state_.steps > settings_.max_steps; }
  [[nodiscard]] const EstimationState& state() const { return state_; }
  [[nodiscard]] const std::vector<ComponentSpec>& specs() const { return problem_.covariance.components(); }

  /// After a step that returned true.
  [[nodiscard]] ComponentPrecision precision();

  /// Whether the last step's fit had thin groups at their common factor, where they cannot absorb a blunder.
  [[nodiscard]] bool nominating() const { return nominating_; }
  /// The degrees of freedom behind the variance of a component's rows in the last step; infinite if it is held.
  [[nodiscard]] double dof_of(Index component) const;

  /// Whether the problem is cheap enough for `maximise`.
  [[nodiscard]] bool is_small() const;
  /// The restricted log-likelihood of a fit at the state's values, with the priors.
  [[nodiscard]] double objective(const Fit& fit) const;
  /// Moves `values` to the maximum of the objective over all components but `held`, and returns that; missing if they
  /// have no solution. Call `restore_fit` when done.
  double maximise(std::vector<double>& values, std::span<const Index> held);
  /// Fits and inverts at the state's values again.
  void restore_fit();

 private:
  struct Proposal {
    std::string rule;
    std::vector<double> target;  ///< of all components
    double change = 0;           ///< the largest, relative to the value or the standard deviation
    double length = missing;     ///< δᵀSδ/2, the squared length in standard deviations; scoring steps only
    bool whole = true;           ///< it is the estimator's own step, and no bound has cut it
  };
  using Range = ComponentSpec::Range;

  [[nodiscard]] const ComponentSpec& spec(Index component) const { return specs()[component]; }
  [[nodiscard]] Probes probes() const { return {state_.probes, settings_.seed}; }
  [[nodiscard]] Index dof() const { return rows_ - problem_.design.unknowns() + problem_.datum.defect(); }
  [[nodiscard]] static bool is_scaling(Estimator estimator) {
    return estimator == Estimator::aue || estimator == Estimator::foerstner;
  }
  [[nodiscard]] Range range_of(Index component) const;
  [[nodiscard]] double least_positive(Index component, double sd) const;
  [[nodiscard]] double prior_information(Index component) const;
  [[nodiscard]] double gradient(Index component) const;
  [[nodiscard]] double ratio(Index component) const;
  [[nodiscard]] bool starved() const;
  [[nodiscard]] bool scales_only() const;
  [[nodiscard]] bool far_off() const;
  [[nodiscard]] Information information_kind(bool final) const;

  [[nodiscard]] bool repays_warm_up() const;
  [[nodiscard]] double expected_error(const Proposal& proposal) const;
  void end_warm_up();
  bool take_step(const Fit& fit);
  bool step_and_rehearse(const Fit& fit);
  bool rehearse(const Fit& fit, std::span<const double> fitted);
  void extrapolate(Proposal& proposal);
  [[nodiscard]] std::vector<bool> find_overweighted();
  void gather_evidence();
  void separate_groups();
  [[nodiscard]] std::vector<std::vector<double>> group_information(bool realistic) const;
  void step_groups(Proposal& proposal);
  void hold_unchecked(Proposal& proposal) const;
  void pooling_step(const Fit& fit);
  bool find_higher_maximum(const Fit& fit);
  void add_precision(const std::vector<Index>& members, const std::vector<double>& information,
                     ComponentPrecision& result) const;

  void measure();
  void form_information(Information kind);
  void find_inseparable();
  [[nodiscard]] Proposal scaling_step() const;
  [[nodiscard]] Proposal scoring_step();
  [[nodiscard]] bool foresee(const Proposal& proposal, const Fit& fit);
  [[nodiscard]] bool settles(const Proposal& proposal, const Fit& fit);
  [[nodiscard]] bool needs_more_probes();
  void keep_moving(std::vector<int> places);
  [[nodiscard]] bool slide_along_edge(std::span<const double> offending, std::vector<double>& target) const;
  [[nodiscard]] bool keep_positive_definite(std::vector<double>& target);
  bool retreat(const Fit& fit);
  bool shorten(const Fit& fit);
  void record(const Fit& fit, const std::string& rule, double change);

  Problem problem_;
  Likelihood& solver_;
  EstimationSettings settings_;
  const Index& rows_;
  EstimationState& state_;
  double rival_ = missing;
  Foreseen foreseen_;
  bool rehearsal_ = false;  ///< the solver is a stand-in

  // Of the present step.
  Moments moments_;  ///< with the priors
  std::vector<Evidence> evidence_;
  bool nominating_ = false;
  std::vector<std::vector<Index>> separate_;  ///< the components that step group by group
  std::vector<Index> moving_;                 ///< the others that the step may change
  std::vector<double> information_;           ///< among those
  std::optional<Information> formed_;

  std::optional<Neighbourhoods> neighbourhoods_;  ///< found when first needed
};

}  // namespace trigpoint
