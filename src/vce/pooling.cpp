#include "vce/pooling.hpp"

#include <algorithm>
#include <map>

#include "platform/parallel.hpp"
#include "vce/prior_learning.hpp"
#include "vce/thresholds.hpp"

namespace trigpoint {
namespace {

bool can_pool(const ComponentSpec& spec) {
  return spec.estimate && spec.kind != no_index && spec.prior_dof == 0 && spec.start > 0 &&
         spec.range != ComponentSpec::Range::any;
}

/// The variance over that at the start.
double factor_of(const ComponentSpec& spec, double value) { return spec.to_variance(value / spec.start); }

/// The components whose residuals tell about a pool.
std::vector<Index> lenders_of(Index pool, const std::vector<ComponentSpec>& specs, const PoolingState& state) {
  std::vector<Index> lenders;
  for (Index i = 0; i < count_of(specs); ++i) {
    const bool belongs = pool == all_kinds ? specs[i].alone : specs[i].kind == pool;
    if (belongs && can_pool(specs[i]) && state.treatment[i] != Treatment::unchecked) lenders.push_back(i);
  }
  return lenders;
}

/// Gives the borrowers of each pool the prior that `find` makes of its lenders.
template <class Find>
void set_priors(const std::vector<ComponentSpec>& specs, PoolingState& state, const Find& find) {
  std::map<Index, LearntPrior> priors;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (state.pool[i] == no_index) continue;
    const auto [entry, is_new] = priors.try_emplace(state.pool[i]);
    if (is_new) entry->second = find(lenders_of(state.pool[i], specs, state));
    state.dof[i] = entry->second.dof;
    const double ratio = specs[i].from_variance(entry->second.factor);
    state.centre[i] = specs[i].start * std::max(ratio, negligible_of_start);
  }
}

/// Thin components go to the pool of their kind, or to that of all kinds if theirs is thin itself.
void assign_pools(const std::vector<ComponentSpec>& specs, std::span<const Evidence> evidence, PoolingState& state) {
  std::map<Index, std::pair<Index, double>> totals;  // lenders, and their redundancy
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (!can_pool(specs[i]) || state.treatment[i] == Treatment::unchecked) continue;
    for (const Index pool : {specs[i].kind, specs[i].alone ? all_kinds : no_index}) {
      ++totals[pool].first;
      totals[pool].second += evidence[i].carrying;
    }
  }
  std::map<Index, Index> pool_of_kind;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (state.treatment[i] != Treatment::pooled) continue;
    const bool thin_kind = totals[specs[i].kind].second < thin_kind_redundancy;
    const Index pool = thin_kind && specs[i].alone ? all_kinds : specs[i].kind;
    if (totals[pool].first < 2) {
      state.treatment[i] = Treatment::plain;
    } else {
      state.pool[i] = pool_of_kind[specs[i].kind] = pool;
    }
  }
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const auto found = pool_of_kind.find(specs[i].kind);
    if (state.treatment[i] == Treatment::unchecked && can_pool(specs[i]) && found != pool_of_kind.end()) {
      state.pool[i] = found->second;
    }
  }
}

}  // namespace

std::vector<Evidence> evidence_of(const std::vector<ComponentSpec>& specs, std::span<const double> values,
                                  const Moments& moments, Index dof) {
  std::vector<Evidence> evidence;
  evidence.reserve(specs.size());
  std::vector<Evidence> groups;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const double share = values[i] / specs[i].degree;
    const double redundancy = share * moments.trace[i];
    evidence.push_back(
        {redundancy, share * moments.quadratic[i], share * moments.capacity[i], specs[i].alone ? redundancy : dof});
    if (specs[i].group == no_index) continue;
    if (specs[i].group >= count_of(groups)) groups.resize(specs[i].group + 1);
    groups[specs[i].group].rows += evidence[i].rows;
    groups[specs[i].group].carrying += redundancy;
  }
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (specs[i].group == no_index) continue;
    evidence[i].rows = groups[specs[i].group].rows;
    evidence[i].carrying = groups[specs[i].group].carrying;
    // A term at zero beside a shared one has no share of its own, yet its rows have redundancy.
    if (evidence[i].rows == 0 && moments.capacity[i] > 0) evidence[i].carrying = dof;
  }
  return evidence;
}

void sort_components(const std::vector<ComponentSpec>& specs, std::span<const Evidence> evidence,
                     const std::vector<bool>& overweighted, bool pools, PoolingState& state) {
  const std::size_t count = specs.size();
  state.treatment.resize(count, Treatment::plain);
  state.pool.assign(count, no_index);
  state.dof.clear();
  state.centre.clear();
  for (std::size_t i = 0; i < count; ++i) {
    const ComponentSpec& spec = specs[i];
    state.dof.push_back(spec.estimate ? spec.prior_dof : 0);
    state.centre.push_back(spec.start);
    const bool was_pooled = state.treatment[i] == Treatment::pooled;
    state.treatment[i] = Treatment::plain;
    if (!spec.estimate || spec.kind == no_index || spec.prior_dof > 0 || overweighted[i]) continue;
    if (evidence[i].carrying < least_group_redundancy) {
      state.treatment[i] = Treatment::unchecked;
    } else if (pools && can_pool(spec) && (was_pooled || evidence[i].carrying < thin_redundancy)) {
      state.treatment[i] = Treatment::pooled;
    }
  }
  assign_pools(specs, evidence, state);
  const bool any = std::count(state.treatment.begin(), state.treatment.end(), Treatment::pooled) > 0;
  state.phase = any ? PoolingPhase::common : PoolingPhase::done;
  state.steps = 0;
}

bool admit_to_pools(const std::vector<ComponentSpec>& specs, std::span<const Evidence> evidence, PoolingState& state) {
  const double limit = state.phase == PoolingPhase::done ? thin_kind_redundancy : thin_redundancy;
  std::map<Index, std::size_t> member_of_kind;
  bool admitted = false;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (state.treatment[i] != Treatment::plain || !can_pool(specs[i]) || !(evidence[i].carrying < limit)) continue;
    for (std::size_t k = member_of_kind.empty() ? 0 : specs.size(); k < specs.size(); ++k) {
      if (state.treatment[k] == Treatment::pooled) member_of_kind.try_emplace(specs[k].kind, k);
    }
    if (member_of_kind.empty()) break;
    const auto found = member_of_kind.find(specs[i].kind);
    const bool overweighted = evidence[i].carrying < overweighted_share * evidence[i].rows;
    if (found == member_of_kind.end() || (overweighted && evidence[i].squares > evidence[i].redundancy)) continue;
    const std::size_t member = found->second;
    state.treatment[i] = Treatment::pooled;
    state.pool[i] = state.pool[member];
    state.dof[i] = state.dof[member];
    state.centre[i] = specs[i].start * specs[i].from_variance(factor_of(specs[member], state.centre[member]));
    admitted = true;
  }
  return admitted;
}

void find_common_factors(const std::vector<ComponentSpec>& specs, std::span<const double> values,
                         std::span<const Evidence> evidence, PoolingState& state) {
  set_priors(specs, state, [&](const std::vector<Index>& lenders) {
    double squares = 0;
    double redundancy = 0;
    for (const Index i : lenders) {
      squares += factor_of(specs[i], values[i]) * evidence[i].squares;
      redundancy += evidence[i].redundancy;
    }
    return LearntPrior{redundancy > 0 ? squares / redundancy : 1, 0};
  });
}

void learn_priors(const std::vector<ComponentSpec>& specs, std::span<const double> values,
                  std::span<const Evidence> evidence, PoolingState& state) {
  set_priors(specs, state, [&](const std::vector<Index>& lenders) {
    std::vector<Witness> witnesses;
    for (const Index i : lenders) {
      if (!(values[i] > 0 && evidence[i].redundancy > 0)) continue;
      witnesses.push_back({factor_of(specs[i], values[i]), evidence[i].rows,
                           std::min(evidence[i].redundancy / evidence[i].rows, 1.0),
                           std::max(evidence[i].squares / evidence[i].redundancy, 0.0)});
    }
    return learn_prior(witnesses);
  });
}

void add_priors(const std::vector<ComponentSpec>& specs, std::span<const double> values, const PoolingState& state,
                Moments& moments) {
  const std::size_t probes = moments.by_probe.size() / std::max<std::size_t>(specs.size(), 1);
  for (std::size_t i = 0; i < state.dof.size(); ++i) {
    if (state.dof[i] == 0) continue;
    const double trace = state.dof[i] * specs[i].degree / values[i];
    moments.quadratic[i] += trace * specs[i].to_variance(state.centre[i] / values[i]);
    moments.trace[i] += trace;
    moments.capacity[i] += trace;
    for (std::size_t k = 0; k < probes; ++k) moments.by_probe[i * probes + k] += trace;
  }
}

double log_prior(const std::vector<ComponentSpec>& specs, std::span<const double> values, const PoolingState& state) {
  return sum_in_parallel({count_of(state.dof), count_of(state.dof)}, 1, [&](Index begin, Index end, auto sum) {
    for (Index i = begin; i < end; ++i) {
      if (state.dof[i] == 0) continue;
      const double ratio = specs[i].to_variance(state.centre[i] / values[i]);
      sum[0] -= state.dof[i] / 2 * (ratio - 1 - std::log(ratio));
    }
  })[0];
}

}  // namespace trigpoint
