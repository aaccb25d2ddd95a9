#include "lsq/null_space.hpp"

#include <algorithm>
#include <cmath>

#include "lsq/least_squares.hpp"

namespace trigpoint {
namespace {

constexpr int samples = NullSpace::samples;

/// Σ (Ax)ᵀP(Ax) over the samples. Taken from A rather than N, it is accurate far below N's rounding error.
double strain_energy(const Problem& problem, const NormalEquations& equations, const Buffer<double>& vectors) {
  const Design& design = problem.design;
  std::vector<double> energy = sum_in_parallel(design.over_blocks(), 1, [&](Index begin, Index end, auto sum) {
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      const Offset size = Offset{design.rows(block)} * samples;
      double* strain = zeroed(scratch, 2 * size);
      design.add_product(block, vectors.data(), samples, strain);
      square_product(design.rows(block), samples, equations.weight(block), strain, strain + size);
      sum[0] += inner_product(size, strain, strain + size);
    }
  });
  problem.team.sum(energy);
  return energy[0];
}

}  // namespace

NullSpace find_null_space(const Problem& problem, std::span<const NodePlace> places, std::span<const double> values,
                          double most_strain) {
  NormalEquations equations(problem, places);
  if (std::isnan(equations.weigh(values))) return {};
  for (double damping = 1e-13; equations.factorise(damping) == 0; damping *= 30) {
    if (damping > 1e-6) return {};
  }
  const Offset unknowns = problem.design.unknowns();
  // An unknown with no coefficients at all takes the weight that damping gave it.
  const auto weight = [&](Offset k) {
    return equations.diagonal()[k / samples] > 0 ? equations.diagonal()[k / samples] : 1;
  };
  Buffer<double> vectors(unknowns * samples);
  for (Offset k = 0; k < unknowns * samples; ++k) vectors[k] = Probes{}.uniform(k) / std::sqrt(weight(k));
  for (int round = 0; round < 8; ++round) {
    for (Offset k = 0; k < unknowns * samples; ++k) vectors[k] *= weight(k);
    equations.solve(vectors, samples);
    double square = 0;
    for (Offset k = 0; k < unknowns * samples; ++k) square += weight(k) * vectors[k] * vectors[k];
    for (double& element : vectors) element /= std::sqrt(square);
  }
  if (strain_energy(problem, equations, vectors) > most_strain) return {};

  double largest = 0;
  for (Offset k = 0; k < unknowns * samples; ++k) largest = std::max(largest, weight(k) * vectors[k] * vectors[k]);
  for (Offset k = 0; k < unknowns * samples; ++k) {
    if (weight(k) * vectors[k] * vectors[k] < 1e-12 * largest) vectors[k] = 0;
  }
  return {std::move(vectors)};
}

}  // namespace trigpoint
