#include "linalg/small_matrix.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "linalg/dense/front_algebra.hpp"
#include "platform/parallel.hpp"
#include "platform/threads.hpp"

namespace trigpoint {
namespace {

/// The pivots dₖ of a 3 × 3 matrix's LDLᵀ, and the multipliers below them.
struct Elimination3 {
  double d0, l10, l20, d1, l21, d2;

  explicit Elimination3(const double* a)
      : d0(a[0]),
        l10(a[3] / d0),
        l20(a[6] / d0),
        d1(a[4] - l10 * a[3]),
        l21((a[7] - l20 * a[3]) / d1),
        d2(a[8] - l20 * a[6] - l21 * l21 * d1) {}

  [[nodiscard]] bool positive() const { return d0 > 0 && d1 > 0 && d2 > 0 && std::isfinite(d0 + d1 + d2); }
};

bool positive(double value) { return value > 0 && std::isfinite(value); }

/// Calls `work` with the dense algebra, on all threads if a matrix of this size repays waking them.
template <class Work>
void with_algebra(int n, const Work& work) {
  constexpr int least_shared = 256;
  const dense::FrontAlgebra algebra(dense::fastest_kernels(), n >= least_shared);
  if (n < least_shared) return work(algebra);
  run_tasks([&] { work(algebra); });
}

/// Leaves the factor in the lower triangle of the matrix read as column-major.
bool factor_by_columns(int n, double* a) {
  bool definite = false;
  with_algebra(n, [&](const dense::FrontAlgebra& algebra) { definite = algebra.factorise(n, n, {a, n}); });
  for (Offset k = 0; k < n; ++k) definite = definite && positive(a[k * n + k]);
  return definite;
}

}  // namespace

void large_product(int n, int columns, const double* a, const double* b, double* c) {
  // Read as column-major, the three arrays are the transposes: Cᵀ = BᵀAᵀ.
  const dense::Product product{columns, n, n, {const_cast<double*>(b), columns}, {a, 1, n}, {c, columns}, true};
  with_algebra(n, [&](const dense::FrontAlgebra& algebra) { algebra.subtract_product(product); });
  for (Offset k = 0; k < Offset{n} * columns; ++k) c[k] = -c[k];
}

std::vector<double> column_products(std::span<const double> a, std::span<const double> b, int count) {
  const auto rows = static_cast<Index>(std::ssize(a) / std::max(count, 1));
  const auto subtract_rows = [&](Index begin, Index end, std::span<double> sums) {
    const Offset first = Offset{begin} * count;
    dense::fastest_kernels().subtract_product({count,
                                               count,
                                               end - begin,
                                               {const_cast<double*>(b.data()) + first, count},
                                               {a.data() + first, count, 1},
                                               {sums.data(), count}});
  };
  std::vector<double> products = sum_in_parallel({rows, rows / 8}, Offset{count} * count, subtract_rows);
  for (double& product : products) product = -product;
  return products;
}

bool factor_in_place(int n, double* a) {
  if (n == 1) return positive(a[0] = std::sqrt(a[0]));
  if (n == 3) {
    const Elimination3 e(a);
    const std::array<double, 3> root{std::sqrt(e.d0), std::sqrt(e.d1), std::sqrt(e.d2)};
    const std::array<double, 9> factor{root[0],         0,      0, e.l10 * root[0], root[1], 0, e.l20 * root[0],
                                       e.l21 * root[1], root[2]};
    std::copy(factor.begin(), factor.end(), a);
    return e.positive();
  }
  if (!factor_by_columns(n, a)) return false;
  for (Offset i = 0; i < n; ++i) {
    for (Offset j = 0; j < i; ++j) {
      a[i * n + j] = a[j * n + i];
      a[j * n + i] = 0;
    }
  }
  return true;
}

double invert_in_place(int n, double* a) {
  if (n == 1) {
    const double value = a[0];
    a[0] = 1 / value;
    return positive(value) ? std::log(value) : NAN;
  }
  if (n == 3) {
    const Elimination3 e(a);
    const double corner = e.l10 * e.l21 - e.l20;  // of L⁻¹
    a[8] = 1 / e.d2;
    a[5] = a[7] = -e.l21 * a[8];
    a[2] = a[6] = corner * a[8];
    const double middle = 1 / e.d1;
    a[4] = middle - e.l21 * a[5];
    a[1] = a[3] = corner * a[5] - e.l10 * middle;
    a[0] = 1 / e.d0 + e.l10 * e.l10 * middle + corner * a[2];
    return e.positive() ? std::log(e.d0 * e.d1 * e.d2) : NAN;
  }
  if (n == 0) return 0;
  std::vector<double> factor(a, a + Offset{n} * n);
  if (!factor_by_columns(n, factor.data())) return NAN;
  Buffer<double> front(Offset{n} * (n + dense::spare_columns(n, n)));
  with_algebra(n, [&](const dense::FrontAlgebra& algebra) {
    algebra.invert({factor.data(), n, n, false}, {front.data(), n});
  });
  std::copy_n(front.begin(), factor.size(), a);
  double log_determinant = 0;
  for (Offset k = 0; k < n; ++k) log_determinant += 2 * std::log(factor[k * n + k]);
  return log_determinant;
}

bool invert_general(int n, std::span<double> a) {
  Eigen::Map<Eigen::MatrixXd> transposed(a.data(), n, n);
  const Eigen::PartialPivLU<Eigen::MatrixXd> factors(transposed);
  if ((factors.matrixLU().diagonal().array() == 0).any()) return false;
  transposed = factors.inverse();
  return true;
}

std::vector<double> eigen_decompose(int n, std::span<double> a) {
  if (n == 0) return {};
  Eigen::Map<Eigen::MatrixXd> transposed(a.data(), n, n);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(transposed);
  if (solver.info() != Eigen::Success) throw std::runtime_error("an eigenvalue problem did not converge");
  transposed = solver.eigenvectors();
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

}  // namespace trigpoint
