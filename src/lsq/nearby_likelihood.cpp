#include "lsq/nearby_likelihood.hpp"

#include <algorithm>
#include <numeric>

#include "lsq/probing.hpp"

namespace trigpoint {
namespace {

/// The series in Δ is of no use where the variances that change do so by more than this share.
constexpr double farthest_departure = 0.5;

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

/// Adds the traces of the second, third and fourth power of PΔ.
void add_powers(int rows, const double* weight, const double* departure, Buffer<double>& scratch, double* sums) {
  const Offset size = Offset{rows} * rows;
  double* once = zeroed(scratch, 2 * size);
  double* twice = once + size;
  square_product(rows, rows, weight, departure, once);
  square_product(rows, rows, once, once, twice);
  for (Offset i = 0; i < rows; ++i) {
    sums[0] += twice[i * rows + i];
    for (Offset j = 0; j < rows; ++j) {
      sums[1] += twice[i * rows + j] * once[j * rows + i];
      sums[2] += twice[i * rows + j] * twice[j * rows + i];
    }
  }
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

/// A row whose variance grows by the share d loses d²/4 − d³/3 + 3d⁴/8 − …, and the residuals sample d² with noise.
double NearbyLikelihood::error_at(std::span<const double> values) const {
  const Design& design = problem_.design;
  std::vector<double> powers = sum_in_parallel(design.over_blocks(), 3, [&](Index begin, Index end, auto sums) {
    Buffer<double> covariance;
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      const Offset first = design.square_start[block];
      const Offset size = design.square_start[block + 1] - first;
      double* departure = zeroed(covariance, size);
      problem_.covariance.evaluate(block, values, departure, nullptr);
      for (Offset k = 0; k < size; ++k) departure[k] -= covariances_[first + k];
      add_powers(design.rows(block), &weights_[first], departure, scratch, sums.data());
    }
  });
  problem_.team.sum(powers);
  return std::abs(powers[1]) / 3 + 3 * powers[2] / 8 + std::sqrt(powers[2]) / 2;
}

const Fit& NearbyLikelihood::fit(std::span<const double> values) {
  const Design& design = problem_.design;
  const WithDeparture model(problem_, covariances_);
  const Problem widened{design, model, problem_.datum, problem_.team, problem_.progress};
  const Offset last = count_of(values);
  std::vector<double> all(values.begin(), values.end());
  all.push_back(0);

  // Three moments of each component and of Δ, and then the powers.
  std::vector<double> sums = sum_in_parallel(design.over_blocks(), 3 * last + 6, [&](Index begin, Index end, auto sum) {
    Buffer<double> scratch;
    for_derivatives(widened, all, begin, end, [&](Index block, int rows, const Derivatives& derivatives) {
      const Offset first = design.square_start[block];
      add_moments(rows, derivatives, &exact_.weighted[design.row_start[block]], &projectors_[first], &weights_[first],
                  sum);
      add_powers(rows, &weights_[first], derivatives.matrix(derivatives.count() - 1), scratch, &sum[3 * last + 3]);
    });
  });
  problem_.team.sum(sums);
  fit_ = {};
  if (!(sums[3 * last + 5] <= farthest_departure * farthest_departure * sums[3 * last + 3])) return fit_;
  if (!std::exchange(factorised_, true) && equations_.factorise() == 0) return fit_;

  std::vector<Index> wanted(all.size());
  std::iota(wanted.begin(), wanted.end(), 0);
  information_ = information_along(widened, equations_, all, wanted, exact_.weighted);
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
