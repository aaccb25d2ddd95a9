// The steps of components that are too many or too thin for one matrix S: pooling, and scoring group by group.
#include <algorithm>

#include "vce/bounded_step.hpp"
#include "vce/estimation.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

/// tr(PVᵢPVⱼ) within each set of components, from the covariance model alone. Those of lone terms are left at 1.
std::vector<std::vector<double>> overlaps(const Problem& problem, std::span<const double> values,
                                          const std::vector<std::vector<Index>>& sets) {
  std::vector<std::vector<double>> matrices(sets.size(), {1});
  const auto alone = [&](const std::vector<Index>& set) { return problem.covariance.components()[set[0]].alone; };
  std::vector<Offset> set_start(values.size(), no_index);  // per component: of its set's matrix among the sums
  std::vector<Offset> row_start(values.size());
  std::vector<Offset> column(values.size());
  Offset width = 0;
  for (const std::vector<Index>& set : sets) {
    const Offset start = width;
    for (Index k = 0; k < count_of(set) && !alone(set); ++k, width += count_of(set)) {
      set_start[set[k]] = start;
      row_start[set[k]] = width;
      column[set[k]] = k;
    }
  }
  if (width == 0) return matrices;
  const Design& design = problem.design;
  std::vector<double> sums = sum_in_parallel(design.over_blocks(), width, [&](Index begin, Index end, auto totals) {
    Derivatives derivatives;
    Buffer<double> weight;
    Buffer<double> products;
    for (Index block = begin; block < end; ++block) {
      const int rows = design.rows(block);
      const Offset size = Offset{rows} * rows;
      problem.covariance.evaluate(block, values, zeroed(weight, size), &derivatives);
      mask_inactive(design, block, 1, weight.data());
      invert_in_place(rows, weight.data());
      mask_inactive(design, block, 0, weight.data());
      zeroed(products, size * derivatives.count());
      for (Index a = 0; a < derivatives.count(); ++a) {
        square_product(rows, rows, weight.data(), derivatives.matrix(a), &products[a * size]);
        for (Index b = 0; b <= a; ++b) {
          const Index i = derivatives.component(a);
          const Index j = derivatives.component(b);
          if (set_start[i] == no_index || set_start[i] != set_start[j]) continue;
          double trace = 0;
          for (Offset k = 0; k < size; ++k)
            trace += products[a * size + k] * products[b * size + k % rows * rows + k / rows];
          totals[row_start[i] + column[j]] += trace;
          if (i != j) totals[row_start[j] + column[i]] += trace;
        }
      }
    }
  });
  problem.team.sum(sums);
  for (std::size_t k = 0; k < sets.size(); ++k) {
    if (alone(sets[k])) continue;
    const auto first = sums.begin() + set_start[sets[k][0]];
    matrices[k].assign(first, first + Offset{count_of(sets[k])} * count_of(sets[k]));
  }
  return matrices;
}

}  // namespace

/// A group that is far overweighted has little redundancy, but spread over many independent checks: t²/S is large.
std::vector<bool> Estimation::find_overweighted() {
  std::vector<bool> overweighted(specs().size(), false);
  std::vector<Index> doubtful;
  for (Index i = 0; i < count_of(specs()); ++i) {
    const Evidence& own = evidence_[i];
    const bool starving = own.carrying < std::min(thin_redundancy, overweighted_share * own.rows);
    if (spec(i).estimate && spec(i).kind != no_index && starving && own.rows > thin_redundancy) doubtful.push_back(i);
  }
  const Offset size = count_of(doubtful);
  if (size == 0 || size > most_joint_components) return overweighted;
  const std::vector<double> average = solver_.information(settings_.estimator, Information::average, doubtful, {});
  for (Offset k = 0; k < size; ++k) {
    const Index i = doubtful[k];
    // The average information is S·q/t.
    const double checks = moments_.quadratic[i] * moments_.trace[i] / average[k * size + k];
    overweighted[i] = moments_.trace[i] > least_trace * moments_.capacity[i] && checks >= thin_redundancy &&
                      evidence_[i].carrying < overweighted_share * checks;
  }
  return overweighted;
}

/// Takes the moments of the fit, moves the pooling on, and adds the priors.
void Estimation::gather_evidence() {
  const auto gather = [&] {
    moments_ = solver_.moments(settings_.estimator, probes());
    evidence_ = evidence_of(specs(), state_.values, moments_, dof());
  };
  gather();
  PoolingState& pooling = state_.pooling;
  if (pooling.phase == PoolingPhase::sorting) {
    const auto small = [](const Evidence& own) { return own.carrying < 2 * thin_redundancy; };
    if (state_.warming_up && std::any_of(evidence_.begin(), evidence_.end(), small)) {
      end_warm_up();  // a few probes say little about a few rows
      gather();
    }
    sort_components(specs(), evidence_, find_overweighted(), settings_.pool == Pooling::kind && !settings_.one_step,
                    pooling);
  } else if (!state_.warming_up && admit_to_pools(specs(), evidence_, pooling)) {
    forget_last_step();
  }
  if (pooling.phase == PoolingPhase::common) {
    find_common_factors(specs(), state_.values, evidence_, pooling);
    double change = 0;
    for (Index i = 0; i < count_of(specs()); ++i) {
      if (pooling.treatment[i] == Treatment::pooled) {
        change = std::max(change, std::abs(pooling.centre[i] / state_.values[i] - 1));
      } else if (state_.status[i] == ComponentStatus::estimated && spec(i).alone) {
        change = std::max(change, std::abs(ratio(i) - 1));
      }
    }
    nominating_ = pooling.steps > 0 && (change < common_factor_change || pooling.steps >= most_common_steps);
    if (nominating_) {
      pooling.phase = PoolingPhase::learning;
      pooling.steps = 0;
    }
  }
  if (pooling.phase == PoolingPhase::learning) learn_priors(specs(), state_.values, evidence_, pooling);
  add_priors(specs(), state_.values, pooling, moments_);
}

/// Moves from `moving_` to `separate_` the pooled components, and all that belong to a group if they are too many.
void Estimation::separate_groups() {
  const auto pooled = [&](Index i) { return state_.pooling.treatment[i] == Treatment::pooled; };
  const Offset plain = count_of(moving_) - std::count_if(moving_.begin(), moving_.end(), pooled);
  const bool many =
      plain > most_joint_components && (plain > most_tabulated_components || plain * rows_ > cheap_joint_work);
  std::vector<std::pair<Index, Index>> members;  // each behind the number of its set
  std::erase_if(moving_, [&](Index i) {
    const bool own = spec(i).group != no_index;
    if (!pooled(i) && !(many && own && spec(i).range != Range::any)) return false;
    members.emplace_back(own ? spec(i).group : -1 - i, i);
    return true;
  });
  if (!std::ranges::is_sorted(members)) std::ranges::sort(members);
  std::size_t sets = 0;
  for_each_run(members, &std::pair<Index, Index>::first, [&](auto run) {
    if (sets++ == separate_.size()) separate_.emplace_back();
    separate_[sets - 1].clear();  // keeps its memory for the next step
    for (const auto& member : run) separate_[sets - 1].push_back(member.second);
  });
  separate_.resize(sets);
}

/// Per set of `separate_`: tr(PVᵢPVⱼ) times the mean redundancy number, with the priors. That is no less than S, so the
/// steps of all groups together do not overshoot; for a lone term the step is Förstner's. `realistic` multiplies by
/// the mean redundancy number once more, which gives S for independent residuals, but by no less than a half, since
/// low redundancy comes with dependent ones.
std::vector<std::vector<double>> Estimation::group_information(bool realistic) const {
  std::vector<std::vector<double>> matrices = overlaps(problem_, state_.values, separate_);
  std::vector<double> roots;
  for (std::size_t set = 0; set < separate_.size(); ++set) {
    const std::vector<Index>& members = separate_[set];
    const std::size_t size = members.size();
    roots.clear();
    for (const Index i : members) {
      const double prior = prior_information(i) * state_.values[i] / spec(i).degree;
      const double capacity = moments_.capacity[i] - prior;
      const double share = std::clamp((moments_.trace[i] - prior) / capacity, least_trace, 1.0);
      if (spec(i).alone) matrices[set][0] = capacity * spec(i).degree / state_.values[i];
      roots.push_back(std::sqrt(share * (realistic ? std::max(share, 0.5) : 1)));
    }
    for (std::size_t k = 0; k < size * size; ++k) matrices[set][k] *= roots[k / size] * roots[k % size];
    for (std::size_t k = 0; k < size; ++k) matrices[set][k * size + k] += prior_information(members[k]);
  }
  return matrices;
}

/// Adds to a proposal the bounded scoring step of each separate group.
void Estimation::step_groups(Proposal& proposal) {
  const std::vector<std::vector<double>> matrices = group_information(false);
  const auto step_sets = [&](Index begin, Index end, std::span<double> largest) {
    double& change = largest[0];
    double& cut = largest[1];
    std::vector<double> gradients;
    std::vector<double> lower;
    std::vector<double> sd;
    std::vector<bool> bounded;  // whether `lower` is the true bound, or only one step's reach
    for (Index set = begin; set < end; ++set) {
      const std::vector<Index>& members = separate_[set];
      for (std::vector<double>* list : {&gradients, &lower, &sd}) list->clear();
      bounded.clear();
      for (const Index i : members) {
        const double value = state_.values[i];
        const double rows = std::max(evidence_[i].rows + state_.pooling.dof[i], 1.0);
        gradients.push_back(gradient(i));
        sd.push_back(std::sqrt(2 * rows) / moments_.trace[i]);
        const bool minor = value * moments_.capacity[i] < (1 - longest_descent) * rows;
        const double least = range_of(i) == Range::positive ? least_positive(i, sd.back()) : 0;
        const double reach = minor ? 0 : (1 - longest_descent) * value;
        lower.push_back(std::min(std::max(least, reach) - value, 0.0));
        bounded.push_back(least >= reach);
      }
      const BoundedStep result = bounded_step(matrices[set], gradients, lower);
      for (std::size_t k = 0; k < members.size(); ++k) {
        const Index i = members[k];
        proposal.target[i] += result.step[k];
        change = std::max(change, std::abs(result.step[k]) / std::max(state_.values[i], sd[k]));
        if (result.at_bound[k]) cut = 1;
        state_.status[i] = result.at_bound[k] && bounded[k] ? ComponentStatus::at_bound : ComponentStatus::estimated;
      }
    }
  };
  const std::vector<double> largest = max_in_parallel({count_of(separate_), count_of(separate_)}, 2, step_sets);
  proposal.change = std::max(proposal.change, largest[0]);
  proposal.rule = moving_.empty() ? "group by group" : proposal.rule + ", and group by group";
  proposal.length = missing;
  proposal.whole = proposal.whole && largest[1] == 0 && is_scaling(settings_.estimator);
}

/// Group by group the steps shrink slowly. Joint ones shrink a hundredfold, by the error of the average information,
/// which the last step shows: where steps are dear, that saves one.
void Estimation::extrapolate(Proposal& proposal) {
  if (separate_.empty()) {
    const bool dear = rows_ >= warm_up_rows && settings_.estimator == Estimator::reml && !state_.warming_up;
    if (!dear || std::isnan(proposal.length) || proposal.change > linear_change) {
      state_.acceleration = {};
      return;
    }
  }
  const std::vector<double> plain = proposal.target;
  std::vector<double> weights;
  for (Index i = 0; i < count_of(state_.values); ++i) weights.push_back(std::abs(state_.values[i] * moments_.trace[i]));
  const bool local =
      count_of(separate_) >= least_local_groups && state_.steps < most_local_steps && !state_.acceleration.logs.empty();
  if (local && !neighbourhoods_) neighbourhoods_.emplace(problem_, state_.values);
  accelerate(state_.values, weights, local ? &*neighbourhoods_ : nullptr, state_.acceleration, proposal.target);
  for (Index i = 0; i < count_of(plain); ++i) {
    if (state_.status[i] == ComponentStatus::at_bound) proposal.target[i] = plain[i];
  }
}

void Estimation::hold_unchecked(Proposal& proposal) const {
  for (std::size_t i = 0; i < specs().size(); ++i) {
    if (state_.pooling.treatment[i] != Treatment::unchecked || state_.values[i] == state_.pooling.centre[i]) continue;
    proposal.target[i] = state_.pooling.centre[i];
    proposal.change = std::max(proposal.change, std::abs(proposal.target[i] - state_.values[i]) /
                                                    std::max(std::abs(proposal.target[i]), std::abs(state_.values[i])));
  }
}

/// While the priors are learnt, every component scales, so that they depend on no estimator.
void Estimation::pooling_step(const Fit& fit) {
  PoolingState& pooling = state_.pooling;
  const bool common = pooling.phase == PoolingPhase::common;
  for (const std::vector<Index>& members : separate_) moving_.insert(moving_.end(), members.begin(), members.end());
  std::erase_if(moving_, [&](Index i) { return spec(i).range == Range::any; });
  Proposal proposal = scaling_step();
  for (const Index i : moving_) {
    if (pooling.treatment[i] == Treatment::pooled && common) proposal.target[i] = pooling.centre[i];
  }
  hold_unchecked(proposal);
  state_.values = proposal.target;
  state_.change = proposal.change;
  record(fit, common ? "common factor" : "pooling", proposal.change);
  if (++pooling.steps == learning_steps && !common) pooling.phase = PoolingPhase::done;
}

}  // namespace trigpoint
