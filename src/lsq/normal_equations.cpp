#include "lsq/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lsq/assembly.hpp"
#include "platform/blas_info.hpp"

namespace trigpoint {
namespace {

/// Where the diagonal entry of a node's k-th unknown lies among the values.
Offset diagonal_entry(const BlockPattern& pattern, Index node, Offset k) {
  return pattern.value_start[pattern.column_start[node]] + k * (pattern.size(node) + 1);
}

template <class Action>
void for_diagonal(const BlockPattern& pattern, const Action& action) {
  in_parallel({pattern.nodes(), pattern.nodes() / 8}, [&](Index begin, Index end) {
    for (Index node = begin; node < end; ++node) {
      for (int k = 0; k < pattern.size(node); ++k)
        action(node, pattern.first_unknown[node] + k, diagonal_entry(pattern, node, k));
    }
  });
}

/// The team's own if it has one, and otherwise the solver's.
std::unique_ptr<Cholesky> make_cholesky(Solver solver, const Problem& problem, std::span<const NodePlace> places) {
  const BlockPattern& pattern = problem.design.pattern;
  if (auto* team = dynamic_cast<FactorisingTeam*>(&problem.team)) {
    std::vector<Index> own;
    for (Index node = 0; node < pattern.nodes(); ++node) {
      if (!problem.design.incidences_of(node).empty()) own.push_back(node);
    }
    return team->factorisation(pattern, own, places);
  }
  return solver == Solver::cholmod && pattern.unknowns() > 0 ? make_cholmod_cholesky(pattern)
                                                             : make_sparse_cholesky(pattern, places);
}

}  // namespace

NormalEquations::NormalEquations(const Problem& problem, std::span<const NodePlace> places, Solver solver)
    : problem_(problem), weights_(problem.design, problem.covariance) {
  const Phase phase(problem.progress, "ordering");
  cholesky_ = make_cholesky(solver, problem, places);
  const std::string notice = solver == Solver::cholmod || solver == Solver::mumps ? blas_notice() : "";
  if (!notice.empty()) problem.progress.warn(notice);
}

double NormalEquations::weigh(std::span<const double> values, Perturbation perturbation) {
  const Phase phase(problem_.progress, "weights");
  double log_determinant = weights_.compute(values, perturbation);
  problem_.team.sum({&log_determinant, 1});
  return log_determinant;
}

double NormalEquations::factorise(double damping, Scaling scaling) {
  const BlockPattern& pattern = problem_.design.pattern;
  {
    const Phase phase(problem_.progress, "assembly");
    normal_.resize(pattern.values());
    right_side_.resize(pattern.unknowns());
    diagonal_.resize(pattern.unknowns());
    assemble(problem_.design, weights_.all(), normal_, right_side_);
    for_diagonal(pattern, [&](Index /*node*/, Index unknown, Offset entry) { diagonal_[unknown] = normal_[entry]; });
    problem_.team.sum(right_side_);
    problem_.team.sum(diagonal_);
  }
  for (const Datum::Part& part : problem_.datum.parts) {
    for (const Index unknown : part.held) {
      const auto& starts = pattern.first_unknown;
      const auto node =
          static_cast<Index>(std::upper_bound(starts.begin(), starts.end(), unknown) - starts.begin() - 1);
      if (cholesky_->owns(node))
        normal_[diagonal_entry(pattern, node, unknown - starts[node])] += holding_weight(unknown);
    }
  }
  if (damping > 0) {
    for_diagonal(pattern, [&](Index node, Index unknown, Offset entry) {
      if (cholesky_->owns(node)) normal_[entry] += damping * scale_of(node, unknown, scaling);
    });
  }
  const Phase phase(problem_.progress, "factorisation");
  return cholesky_->factorise(normal_);
}

double NormalEquations::scale_of(Index node, Index unknown, Scaling scaling) const {
  if (scaling == Scaling::by_unknown) return holding_weight(unknown);
  const BlockPattern& pattern = problem_.design.pattern;
  const double* entries = &diagonal_[pattern.first_unknown[node]];
  const double sum = std::accumulate(entries, entries + pattern.size(node), 0.0);
  return sum > 0 ? sum / pattern.size(node) : 1;
}

double NormalEquations::misfit() const {
  const Design& design = problem_.design;
  std::vector<double> sum =
      sum_in_parallel(design.over_blocks(), 1, [&](Index begin, Index end, std::span<double> part) {
        for (Index block = begin; block < end; ++block) part[0] += block_misfit(block);
      });
  problem_.team.sum(sum);
  return sum[0];
}

double NormalEquations::log_determinant() const {
  double sum = cholesky_->log_determinant() - problem_.datum.log_determinant_excess();
  for (const Datum::Part& part : problem_.datum.parts) {
    for (const Index unknown : part.held) sum -= std::log(holding_weight(unknown));
  }
  return sum;
}

void NormalEquations::solve(std::span<double> columns, int count) {
  const Phase phase(problem_.progress, "solves");
  cholesky_->solve(columns, count);
}

void NormalEquations::solve_own(std::span<double> columns, int count) {
  const Phase phase(problem_.progress, "solves");
  cholesky_->solve_own(columns, count);
}

const double* NormalEquations::solve_weighted(std::span<const double> weighted, int count) {
  const Design& design = problem_.design;
  solution_.clear();
  solution_.resize(Offset{design.first_unknown(Design::Extent::own).back()} * count);
  design.transposed_product(weighted, count, solution_, Design::Extent::own);
  cholesky_->solve_own(solution_, count);
  return solution_.data();
}

std::vector<double> NormalEquations::inverse_forms(std::span<double> columns, int count) {
  const Phase phase(problem_.progress, "solves");
  return cholesky_->inverse_forms(columns, count);
}

void NormalEquations::project(std::span<double> columns, int count) {
  const Phase phase(problem_.progress, "solves");
  const Design& design = problem_.design;
  const double* solution = solve_weighted(columns, count);
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      const int rows = design.rows(block);
      const Offset size = Offset{rows} * count;
      double* adjusted = zeroed(scratch, 2 * size);
      design.add_product(block, solution, count, adjusted, Design::Extent::own);
      square_product(rows, count, weight(block), adjusted, adjusted + size);
      double* target = &columns[Offset{design.row_start[block]} * count];
      for (Offset k = 0; k < size; ++k) target[k] -= adjusted[size + k];
    }
  });
}

void NormalEquations::invert(Buffer<double>& inverse) {
  const Phase phase(problem_.progress, "selected inversion");
  solution_ = Buffer<double>();
  right_side_ = Buffer<double>();  // the next assembly brings another
  // The factor no longer needs the matrix, so its memory can hold the inverse.
  if (inverse.empty()) inverse.swap(normal_);
  inverse.resize(problem_.design.pattern.values());
  cholesky_->selected_inverse(inverse);
}

}  // namespace trigpoint
