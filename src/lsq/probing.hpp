#pragma once

#include "lsq/least_squares.hpp"

// Traces and information matrices from solves alone, without any inverse.

namespace trigpoint {

/// Evaluates the derivatives of one block after another; one for each thread.
class BlockDerivatives {
 public:
  BlockDerivatives(const Problem& problem, std::span<const double> values) : problem_(problem), values_(values) {}

  const Derivatives& operator()(Index block) {
    const Offset rows = problem_.design.rows(block);
    problem_.covariance.evaluate(block, values_, zeroed(covariance_, rows * rows), &derivatives_);
    return derivatives_;
  }

 private:
  const Problem& problem_;
  std::span<const double> values_;
  Derivatives derivatives_;
  Buffer<double> covariance_;
};

/// Calls action(block, rows, derivatives) for a range of blocks.
template <class Action>
void for_derivatives(const Problem& problem, std::span<const double> values, Index begin, Index end,
                     const Action& action) {
  BlockDerivatives derivatives_of(problem, values);
  for (Index block = begin; block < end; ++block) action(block, problem.design.rows(block), derivatives_of(block));
}

/// Adds one block's uᵀVᵢu, tr(RVᵢ) and tr(PVᵢ) to each component's three sums. `projector` may be null.
template <class Rows>
void add_moments(Rows rows, const Derivatives& derivatives, const double* u, const double* projector,
                 const double* weight, std::span<double> sums) {
  const Offset size = Offset{rows} * rows;
  for (Index k = 0; k < derivatives.count(); ++k) {
    const double* matrix = derivatives.matrix(k);
    double* sum = &sums[Offset{3} * derivatives.component(k)];
    for (Offset i = 0; i < rows; ++i) sum[0] += u[i] * inner_product(rows, matrix + i * rows, u);
    if (projector != nullptr) sum[1] += inner_product(size, projector, matrix);
    sum[2] += inner_product(size, weight, matrix);
  }
}

/// How many columns are solved at once: enough for level-3 kernels, few enough to stay small beside the factor.
int batch_width(const Problem& problem);

/// Columns first … first + count − 1 of K·Z, with KKᵀ = P and Z the probes, over this rank's rows. Their covariance
/// is P, so that of their projections g is R, and gᵀVᵢg is a sample of tr(RVᵢ).
void draw_probes(const Problem& problem, const NormalEquations& equations, Probes probes, int first, int count,
                 Buffer<double>& columns);

/// gᵀVᵢg for each component and each of the `count` columns g: components × count.
std::vector<double> quadratic_forms(const Problem& problem, std::span<const double> values,
                                    std::span<const double> columns, int count);

/// gᵀVᵢRVⱼg among the wanted components, at half a solve for each. It saves time to know the `width`: the most of them
/// that enter one block.
std::vector<double> information_along(const Problem& problem, NormalEquations& equations,
                                      std::span<const double> values, std::span<const Index> wanted,
                                      std::span<const double> g, Offset width = 1);

}  // namespace trigpoint
