#include "lsq/projector.hpp"

namespace trigpoint {

Projector::Projector(const Problem& problem, LeastSquares& solver, std::span<const double> values)
    : problem_(problem), solver_(solver), weights_(problem.design, problem.covariance) {
  weights_.compute(values);
}

const double* Projector::solve(std::span<const double> weighted, int count) {
  const Design& design = problem_.design;
  solution_.resize(Offset{design.first_unknown(Design::Extent::own).back()} * count);
  design.transposed_product(weighted, count, solution_, Design::Extent::own);
  solver_.solve_own(solution_, count);
  return solution_.data();
}

void Projector::reduce(std::span<double> columns, int count) {
  const Design& design = problem_.design;
  Buffer<double> weighted(columns.size());
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    for (Index block = begin; block < end; ++block) {
      const Offset first = Offset{design.row_start[block]} * count;
      square_product(design.rows(block), count, weights_.of(block), &columns[first], &weighted[first]);
    }
  });
  for (double& element : weighted) element = -element;
  const double* solution = solve(weighted, count);
  in_parallel(design.over_blocks(), [&](Index begin, Index end) {
    for (Index block = begin; block < end; ++block)
      design.add_product(block, solution, count, &columns[Offset{design.row_start[block]} * count],
                         Design::Extent::own);
  });
}

}  // namespace trigpoint
