#include "lsq/nearby_likelihood.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>

#include "lsq/probing.hpp"

namespace trigpoint {
namespace {

/// The series in Δ is of no use where the variances that change do so by more than this share.
constexpr double farthest_departure = 0.5;
/// What the blocks do together is about this share of the higher terms that they show alone. Tuned.
constexpr double unseen_share = 0.1;

/// A model with one more component, whose derivative is Δ.
class WithDeparture : public CovarianceModel {
 public:
  WithDeparture(const Problem& problem, std::span<const double> origin) : problem_(problem), origin_(origin) {}

  void evaluate(Index block, std::span<const double> values, double* covariance,
                Derivatives* derivatives) const override {
    problem_.covariance.evaluate(block, values, covariance, derivatives);
    const Offset first = problem_.design.square_start[block];
    std::transform(covariance, covariance + (problem_.design.square_start[block + 1] - first), &origin_[first],
                   derivatives->of(count_of(values) - 1), std::minus());
  }
  [[nodiscard]] bool homogeneous() const override { return false; }

 private:
  const Problem& problem_;
  std::span<const double> origin_;
};

/// The traces of the second, third and fourth power of the product M of two matrices. M is left in `scratch`.
template <class Rows>
std::array<double, 3> powers_of(Rows rows, const double* left, const double* right, Buffer<double>& scratch) {
  const Offset size = Offset{rows} * rows;
  double* once = zeroed(scratch, 2 * size);
  double* twice = once + size;
  square_product(rows, rows, left, right, once);
  square_product(rows, rows, once, once, twice);
  std::array<double, 3> traces{};
  for (Offset i = 0; i < rows; ++i) {
    traces[0] += twice[i * rows + i];
    for (Offset j = 0; j < rows; ++j) {
      traces[1] += twice[i * rows + j] * once[j * rows + i];
      traces[2] += twice[i * rows + j] * twice[j * rows + i];
    }
  }
  return traces;
}

}  // namespace

NearbyLikelihood::NearbyLikelihood(const Problem& problem, LeastSquares& solver, const Fit& fit,
                                   std::span<const double> values)
    : problem_(problem),
      equations_(*solver.lend_equations()),
      exact_(fit),
      covariances_(problem.design.square_start.back()),
      projectors_(covariances_.size()) {
  solver.prepare_cofactors();
  weights_.assign(equations_.weights().all().begin(), equations_.weights().all().end());
  in_parallel(problem.design.over_blocks(), [&](Index begin, Index end) {
    BlockCofactors cofactors;
    for (Index block = begin; block < end; ++block) {
      const Offset first = problem.design.square_start[block];
      problem.covariance.evaluate(block, values, &covariances_[first], nullptr);
      solver.block_cofactors(block, cofactors);
      std::copy_n(cofactors.projector.begin(), problem.design.square_start[block + 1] - first, &projectors_[first]);
    }
  });
}

void NearbyLikelihood::reclaim_equations() {
  equations_.adopt_weights(weights_);
  factorised_ = false;
}

/// Were only one block changed, 2ℓ would gain uᵀΔ(I + M)⁻¹u − log|I + M| with M = RΔ. This sums that series to the
/// fourth order, less what the fit has of it.
NearbyLikelihood::Remainder NearbyLikelihood::remainder_at(std::span<const double> values) const {
  const Design& design = problem_.design;
  std::vector<double> totals = sum_in_parallel(design.over_blocks(), 4, [&](Index begin, Index end, auto sums) {
    Buffer<double> covariance;
    Buffer<double> product;
    Buffer<double> vectors;
    for (Index block = begin; block < end; ++block) {
      design.with_rows(block, [&](auto rows) {
        const Offset first = design.square_start[block];
        const Offset size = Offset{rows} * rows;
        double* departure = zeroed(covariance, size);
        problem_.covariance.evaluate(block, values, departure, nullptr);
        for (Offset k = 0; k < size; ++k) departure[k] -= covariances_[first + k];
        const auto [second, third, fourth] = powers_of(rows, &projectors_[first], departure, product);
        const double* u = &exact_.weighted[design.row_start[block]];
        double* delta_u = zeroed(vectors, Offset{4} * rows);
        double* m_u = delta_u + rows;
        double* m_m_u = m_u + rows;
        double* delta_m_u = m_m_u + rows;
        square_product(rows, 1, departure, u, delta_u);
        square_product(rows, 1, product.data(), u, m_u);
        square_product(rows, 1, product.data(), m_u, m_m_u);
        square_product(rows, 1, departure, m_u, delta_m_u);
        sums[0] += (second - inner_product(rows, delta_u, m_u)) / 4;
        sums[1] += (inner_product(rows, delta_u, m_m_u) - third / 3) / 2;
        sums[2] += (fourth / 4 - inner_product(rows, delta_m_u, m_m_u)) / 2;
        sums[3] += fourth;
      });
    }
  });
  problem_.team.sum(totals);
  const double size = std::abs(totals[1]) + std::abs(totals[2]) + std::sqrt(totals[3]) / 2;
  return {totals[0] + totals[1] + totals[2], unseen_share * size};
}

const Fit& NearbyLikelihood::fit(std::span<const double> values) {
  const Design& design = problem_.design;
  const WithDeparture model(problem_, covariances_);
  const Problem widened{design, model, problem_.datum, problem_.team, problem_.progress};
  const Offset last = count_of(values);
  std::vector<double> all(values.begin(), values.end());
  all.push_back(0);

  std::atomic<Index> width = 1;
  // Three moments of each component and of Δ, and then the traces of (PΔ)² and (PΔ)⁴.
  std::vector<double> sums = sum_in_parallel(design.over_blocks(), 3 * last + 5, [&](Index begin, Index end, auto sum) {
    BlockDerivatives derivatives_of(widened, all);
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      const Derivatives& derivatives = derivatives_of(block);
      if (derivatives.count() > width) width = derivatives.count();
      design.with_rows(block, [&](auto rows) {
        const double* weight = &weights_[design.square_start[block]];
        add_moments(rows, derivatives, &exact_.weighted[design.row_start[block]],
                    &projectors_[design.square_start[block]], weight, sum);
        const auto powers = powers_of(rows, weight, derivatives.matrix(derivatives.count() - 1), scratch);
        sum[3 * last + 3] += powers[0];
        sum[3 * last + 4] += powers[2];
      });
    }
  });
  problem_.team.sum(sums);
  fit_ = {};
  if (!(sums[3 * last + 4] <= farthest_departure * farthest_departure * sums[3 * last + 3])) return fit_;
  if (!std::exchange(factorised_, true) && equations_.factorise() == 0) return fit_;

  std::vector<Index> wanted(all.size());
  std::iota(wanted.begin(), wanted.end(), 0);
  information_ = information_along(widened, equations_, all, wanted, exact_.weighted, width);
  const double* with_departure = &information_[last * (last + 1)];
  moments_ = {};
  for (Offset i = 0; i < last; ++i) {
    moments_.quadratic.push_back(sums[3 * i] - 2 * with_departure[i]);
    moments_.trace.push_back(sums[3 * i + 1] - with_departure[i]);
    moments_.capacity.push_back(sums[3 * i + 2]);
  }
  fit_.covariance_valid = true;
  fit_.conditioning = exact_.conditioning;
  fit_.vtpv = exact_.vtpv - sums[3 * last] + with_departure[last];
  fit_.log_determinants = exact_.log_determinants + sums[3 * last + 1] - with_departure[last] / 2;
  return fit_;
}

std::vector<double> NearbyLikelihood::information(Estimator /*estimator*/, Information /*kind*/,
                                                  std::span<const Index> wanted, Probes /*probes*/) {
  std::vector<double> among;
  for (const Offset i : wanted) {
    for (const Offset j : wanted) among.push_back(information_[i * (count_of(moments_.trace) + 1) + j]);
  }
  return among;
}

}  // namespace trigpoint
