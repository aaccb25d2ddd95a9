#pragma once

#include <span>
#include <vector>

#include "platform/buffer.hpp"
#include "platform/index.hpp"

// Dense arithmetic on the matrices of one block of observations. All are row-major. Sizes 1 and 3 are written out, and
// others go through the kernels of the sparse factorisation. Cholesky does not pivot: it tells only whether a matrix is
// positive definite to rounding. Eigenvalues and general inverses are Eigen's, and meant for a few dozen rows.

namespace trigpoint {

/// A matrix, or its transpose, inside an array.
struct MatrixView {
  const double* data;
  Offset row_step;
  Offset column_step = 1;

  double operator()(Offset i, Offset j) const { return data[i * row_step + j * column_step]; }
  [[nodiscard]] MatrixView transposed() const { return {data, column_step, row_step}; }
};

/// C += A·B, with C of m × n and rows `c_step` apart, and k columns in A.
[[gnu::always_inline]] inline void multiply_add(int m, int n, int k, MatrixView a, MatrixView b, double* __restrict c,
                                                Offset c_step) {
  if (m == 3 && k == 3) {  // baselines, which are most of the work
    const auto column = [&](int j) __attribute__((always_inline)) {
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) c[i * c_step + j] += a(i, 0) * b(0, j) + a(i, 1) * b(1, j) + a(i, 2) * b(2, j);
    };
    if (n == 3) {
      column(0);
      column(1);
      column(2);
    } else if (n == 1) {
      column(0);
    } else {
#pragma omp simd
      for (int j = 0; j < n; ++j) column(j);
    }
    return;
  }
  if (k == 1 && m <= 3 && n <= 3) {  // scalar observations
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
#pragma GCC unroll 3
      for (int j = 0; j < 3; ++j) {
        if (i < m && j < n) c[i * c_step + j] += a(i, 0) * b(0, j);
      }
    }
    return;
  }
  if (n == 1 && m <= 3 && k <= 3) {  // the same, applied to a node
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i) {
      if (i >= m) break;
      double sum = 0;
#pragma GCC unroll 3
      for (int l = 0; l < 3; ++l) {
        if (l < k) sum += a(i, l) * b(l, 0);
      }
      c[i * c_step] += sum;
    }
    return;
  }
  if (m == 1 && n <= 3 && k <= 3) {  // the same, from the left
#pragma GCC unroll 3
    for (int l = 0; l < 3; ++l) {
#pragma GCC unroll 3
      for (int j = 0; j < 3; ++j) {
        if (l < k && j < n) c[j] += a(0, l) * b(l, j);
      }
    }
    return;
  }
  for (int i = 0; i < m; ++i) {
    for (int l = 0; l < k; ++l) {
      const double factor = a(i, l);
#pragma omp simd
      for (int j = 0; j < n; ++j) c[i * c_step + j] += factor * b(l, j);
    }
  }
}

/// C += factor·B, both of m × n.
[[gnu::always_inline]] inline void add_multiple(int m, int n, double factor, MatrixView b, double* __restrict c,
                                                Offset c_step) {
  for (int i = 0; i < m; ++i) {
    if (n <= 3) {
      for (int j = 0; j < n; ++j) c[i * c_step + j] += factor * b(i, j);
      continue;
    }
#pragma omp simd
    for (int j = 0; j < n; ++j) c[i * c_step + j] += factor * b(i, j);
  }
}

inline double inner_product(Offset count, const double* a, const double* b) {
  double sum = 0;
  for (Offset k = 0; k < count; ++k) sum += a[k] * b[k];
  return sum;
}

/// Sets `count` numbers of a scratch array to zero, growing it if needed.
inline double* zeroed(Buffer<double>& scratch, Offset count) {
  if (static_cast<Offset>(scratch.size()) < count + 9) scratch.resize(count + 9);
  double* data = scratch.data();
  // A fixed count compiles to a few stores, and most blocks need no more.
  for (int k = 0; k < 9; ++k) data[k] = 0;
  for (Offset k = 9; k < count; ++k) data[k] = 0;
  return data;
}

/// C = A·B for A of n × n and B of n × columns, by the dense kernels.
void large_product(int n, int columns, const double* a, const double* b, double* c);

/// C = A·B for A of n × n and B of n × columns.
[[gnu::always_inline]] inline void square_product(int n, int columns, const double* a, const double* b, double* c) {
  if (n > 8 && columns > 1) return large_product(n, columns, a, b, c);
  if (n == 1) {
    for (int k = 0; k < columns; ++k) c[k] = a[0] * b[k];
    return;
  }
  if (n > 3 && columns == 1) {
    for (Offset i = 0; i < n; ++i) c[i] = inner_product(n, a + i * n, b);
    return;
  }
  if (n == 3 && columns == 3) {
    for (int k = 0; k < 9; ++k) c[k] = 0;
  } else if (n == 3 && columns == 1) {
    c[0] = c[1] = c[2] = 0;
  } else {
    for (int k = 0; k < n * columns; ++k) c[k] = 0;
  }
  multiply_add(n, columns, n, {a, n}, {b, columns}, c, columns);
}

/// AᵀB for two long matrices of `count` columns, on all threads.
std::vector<double> column_products(std::span<const double> a, std::span<const double> b, int count);

/// Replaces a symmetric matrix by its lower Cholesky factor, zeros above. False if it is not positive definite.
bool factor_in_place(int n, double* a);

/// Replaces a symmetric matrix by its inverse and returns its log-determinant; NaN if it is not positive definite.
double invert_in_place(int n, double* a);

/// Replaces any regular matrix by its inverse. False if it is singular.
bool invert_general(int n, std::span<double> a);

/// Returns the eigenvalues of a symmetric matrix in rising order, and replaces its rows by the eigenvectors.
std::vector<double> eigen_decompose(int n, std::span<double> a);

}  // namespace trigpoint
