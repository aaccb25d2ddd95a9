#include "adjust/select.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "adjust/adjust.hpp"
#include "adjust/candidates.hpp"
#include "adjust/model_fitter.hpp"
#include "adjust/run_state.hpp"
#include "network/removal.hpp"
#include "quality/distributions.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

constexpr std::size_t most_separate_groups = 12;
/// Closer values of AIC mean the same model in two forms; the one listed first stays.
constexpr double least_aic_gain = 0.01;
/// A formula that gains less log-likelihood than this per degree of freedom moves the network's variances by under 2 %.
constexpr double marked_gain = 1e-4;

/// Groups that get one formula together.
struct Subject {
  std::string name;
  std::vector<Index> groups{};
};

std::vector<Subject> find_subjects(const Network& network, const std::vector<GroupProfile>& profiles,
                                   SelectionScope scope) {
  const bool by_type = scope == SelectionScope::type ||
                       (scope == SelectionScope::automatic && network.groups.size() > most_separate_groups);
  std::vector<Subject> subjects;
  std::map<std::string, std::size_t> numbers;
  for (Index group = 0; group < count_of(network.groups); ++group) {
    if (profiles[group].kind == GroupKind::empty) continue;
    const std::string name = by_type ? std::string(name_of(profiles[group].kind)) : network.groups[group].name;
    const auto [entry, is_new] = numbers.try_emplace(name, subjects.size());
    if (is_new) subjects.push_back({name});
    subjects[entry->second].groups.push_back(group);
  }
  return subjects;
}

Formula formula_of(const Group& group) {
  Formula formula;
  for (const Term& term : group.terms) formula.push_back(term.kind);
  std::sort(formula.begin(), formula.end());
  return formula;
}

bool is_special(const Term& term) { return !term.estimate || !term.shared.empty(); }

Index recommend(const std::vector<CandidateModel>& candidates) {
  Index best = no_index;
  for (Index index = 0; index < count_of(candidates); ++index) {
    const CandidateModel& candidate = candidates[index];
    if (!candidate.failure.empty()) continue;
    if (best == no_index || candidate.aic < candidates[best].aic - least_aic_gain) best = index;
  }
  return best;
}

/// Of the recommended candidate's log-likelihood; missing if that formula was not fitted.
double gain_over(const ModelChoice& choice, const Formula& formula) {
  const auto other = std::ranges::find(choice.candidates, name_formula(formula), &CandidateModel::name);
  if (other == choice.candidates.end()) return missing;
  return std::abs(choice.candidates[choice.recommended].log_likelihood - other->log_likelihood);
}

class Selector {
 public:
  /// `selection.groups` holds the best models so far, and is kept up to date.
  Selector(Job& job, const std::vector<GroupProfile>& profiles, ModelSelection& selection)
      : job_(job),
        profiles_(profiles),
        selection_(selection),
        declared_(selection.groups),
        fitter_(job.network, job.options) {}

  ModelChoice choose(const Subject& subject) {
    ModelChoice choice{subject.name};
    std::vector<std::vector<Group>> fitted;
    const auto fit = [&](std::string name, const auto& terms_of) {
      std::vector<Group>& groups = job_.network.groups = selection_.groups;
      for (const Index group : subject.groups) groups[group].terms = terms_of(group);
      // The estimates so far come from these same data, and are no priors for them.
      for (Group& group : groups) {
        for (Term& term : group.terms) term.dof = 0;
      }
      double rival = -HUGE_VAL;
      for (const CandidateModel& other : choice.candidates) rival = std::fmax(rival, other.log_likelihood);
      choice.candidates.push_back(
          fit_candidate(std::move(name), subject, nearest_start(subject, choice, fitted), rival));
      fitted.push_back(groups);
    };
    const std::vector<Formula> formulas = shared_formulas(subject);
    for (const Formula& formula : formulas) {
      fit(name_formula(formula), [&](Index group) { return starting_terms(formula, profiles_[group]); });
    }
    if (declared_differs(subject, formulas)) fit("as declared", [&](Index group) { return declared_[group].terms; });
    choice.recommended = recommend(choice.candidates);
    if (choice.recommended != no_index) selection_.groups = std::move(fitted[choice.recommended]);
    return choice;
  }

 private:
  [[nodiscard]] std::vector<Formula> shared_formulas(const Subject& subject) const {
    std::vector<Formula> formulas = candidate_formulas(profiles_[subject.groups[0]]);
    for (const Index group : subject.groups) {
      const std::vector<Formula> own = candidate_formulas(profiles_[group]);
      std::erase_if(formulas, [&](const Formula& f) { return std::find(own.begin(), own.end(), f) == own.end(); });
    }
    return formulas;
  }

  [[nodiscard]] bool declared_differs(const Subject& subject, const std::vector<Formula>& formulas) const {
    const Formula first = formula_of(declared_[subject.groups[0]]);
    return std::find(formulas.begin(), formulas.end(), first) == formulas.end() ||
           std::any_of(subject.groups.begin(), subject.groups.end(), [&](Index group) {
             const std::vector<Term>& terms = declared_[group].terms;
             return formula_of(declared_[group]) != first || std::any_of(terms.begin(), terms.end(), is_special);
           });
  }

  /// The job's groups, with the estimates of the likeliest fitted candidate that theirs contains, and zero for the
  /// terms that it lacks.
  [[nodiscard]] std::vector<Group> nearest_start(const Subject& subject, const ModelChoice& choice,
                                                 const std::vector<std::vector<Group>>& fitted) const {
    std::vector<Group> groups = job_.network.groups;
    const auto contained = [&](const std::vector<Group>& other) {
      return std::ranges::all_of(subject.groups, [&](Index group) {
        return std::ranges::includes(formula_of(groups[group]), formula_of(other[group])) &&
               std::ranges::none_of(groups[group].terms, is_special);
      });
    };
    const std::vector<Group>* nearest = contained(selection_.groups) ? &selection_.groups : nullptr;
    double highest = -HUGE_VAL;
    for (std::size_t k = 0; k < fitted.size(); ++k) {
      if (!(choice.candidates[k].log_likelihood > highest) || !contained(fitted[k])) continue;
      highest = choice.candidates[k].log_likelihood;
      nearest = &fitted[k];
    }
    if (nearest == nullptr) return groups;
    for (const Index group : subject.groups) {
      const std::vector<Term>& known = (*nearest)[group].terms;
      for (Term& term : groups[group].terms) {
        const auto found = std::ranges::find(known, term.kind, &Term::kind);
        term.value = found != known.end() ? found->value : 0;
      }
    }
    return groups;
  }

  /// Leaves the estimates in the job's groups.
  CandidateModel fit_candidate(std::string name, const Subject& subject, const std::vector<Group>& near, double rival) {
    CandidateModel candidate{std::move(name)};
    Results results;
    try {
      results = fitter_.fit(near, rival);
    } catch (const Error& error) {
      results.failure = error.what();
    }
    candidate.failure = results.failure;
    if (!results.converged) return candidate;

    std::vector<std::pair<std::string, TermKind>> own;
    for (const Index group : subject.groups) {
      const Group& definition = results.groups[group];
      for (const Term& term : definition.terms)
        own.emplace_back(term.shared.empty() ? definition.name : term.shared, term.kind);
    }
    std::sort(own.begin(), own.end());
    candidate.global = results.statistics.global;
    candidate.accepted = candidate.global.passed;
    candidate.log_likelihood = results.log_likelihood;
    candidate.aic = -2 * results.log_likelihood;
    for (const Component& component : results.components) {
      const bool held = component.status == ComponentStatus::held;
      // A pooled component is free only as far as its own residuals decide it.
      const bool counts = !held && component.status != ComponentStatus::no_redundancy;
      candidate.aic += counts ? 2 * (1 - prior_share(component)) : 0;
      if (!std::binary_search(own.begin(), own.end(), std::pair(component.group, component.kind))) continue;
      const double z = component.value / component.sd;
      candidate.components.push_back({component, z, held || component.pooled || z > selection_.critical_z});
      candidate.accepted &= candidate.components.back().significant;
    }
    job_.network.groups = std::move(results.groups);
    return candidate;
  }

  Job& job_;
  const std::vector<GroupProfile>& profiles_;
  ModelSelection& selection_;
  std::vector<Group> declared_;
  ModelFitter fitter_;
};

/// Adjusts with the declared models, and leaves the job with the observations that all candidates will share.
std::vector<GroupProfile> settle_observations(Job& job, ModelSelection& selection, Index& dof, Progress& progress) {
  Results first = adjust(job.network, job.options, progress, {.brief = true});
  if (!first.converged) throw NoSolution(first.failure);
  if (first.dof == 0) throw InputError("the network has no redundancy, so no error model can be fitted to it");
  std::vector<GroupProfile> profiles = profile_groups(job.network, first);
  dof = first.dof;
  selection.groups = std::move(first.groups);
  selection.removed = count_of(first.rejected);
  std::vector<Index> rejected;
  for (const Rejection& rejection : first.rejected) rejected.push_back(rejection.observation);
  if (!rejected.empty()) remove_observations(job.network, rejected);
  job.options.snoop = Snooping::none;
  job.options.max_point_sd = job.options.max_misclosure = missing;
  job.options.covariance_points.clear();
  return profiles;
}

}  // namespace

ModelSelection select_models(Job job, SelectionScope scope, Progress& progress) {
  Options& options = job.options;
  if (options.robust != Robust::none) progress.warn("likelihoods need plain weights, so none is robust; use --snoop");
  options.robust = Robust::none;
  options.one_step = false;
  options.sigma = SigmaUsed::apriori;
  if (options.vce == Estimator::none) options.vce = Estimator::reml;
  ModelSelection selection{job.network.title, options.confidence, normal_critical(1 - options.confidence), options.vce};

  Index dof = 0;
  const std::vector<GroupProfile> profiles = settle_observations(job, selection, dof, progress);
  const std::vector<Subject> subjects = find_subjects(job.network, profiles, scope);
  Selector selector(job, profiles, selection);
  selection.choices.resize(subjects.size());
  // Subjects before the last one that changed markedly were judged beside a poor model, and get a second round.
  for (std::size_t round = 0, end = subjects.size(); round < 2; ++round) {
    for (std::size_t index = 0, count = std::exchange(end, 0); index < count; ++index) {
      const Subject& subject = subjects[index];
      const Formula before = formula_of(selection.groups[subject.groups[0]]);
      selection.choices[index] = selector.choose(subject);
      const bool changed = formula_of(selection.groups[subject.groups[0]]) != before;
      if (changed && !(gain_over(selection.choices[index], before) < marked_gain * dof)) end = index;
      progress.step(
          "fitted the candidates for " + subject.name,
          static_cast<double>(round * subjects.size() + index + 1) / static_cast<double>(2 * subjects.size()));
    }
  }
  return selection;
}

}  // namespace trigpoint
