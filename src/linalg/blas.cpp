#include "linalg/blas.hpp"

#include <cmath>
#include <cstddef>

// Fortran takes every argument by address, and then the length of each character argument.
extern "C" {
using Letter = const void*;
using Size = const int*;
using Input = const double*;
using Length = std::size_t;
void dgemm_(Letter, Letter, Size, Size, Size, Input, Input, Size, Input, Size, Input, double*, Size, Length, Length);
void dpotrf_(Letter, Size, double*, Size, int*, Length);
void dpotri_(Letter, Size, double*, Size, int*, Length);
}

namespace trigpoint::blas {
namespace {

/// The BLAS rejects a leading dimension of 0 even for an empty matrix.
const int* leading(const int& dimension) {
  static const int one = 1;
  return dimension > 0 ? &dimension : &one;
}

}  // namespace

void gemm(Op op_a, Op op_b, int m, int n, int k, double alpha, const double* a, int lda, const double* b, int ldb,
          double beta, double* c, int ldc) {
  if (m == 0 || n == 0) return;
  dgemm_(&op_a, &op_b, &m, &n, &k, &alpha, a, leading(lda), b, leading(ldb), &beta, c, &ldc, 1, 1);
}

bool potrf(int n, double* a, int lda) {
  int info = 0;
  dpotrf_("L", &n, a, leading(lda), &info, 1);
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    if (!std::isfinite(a[j + j * lda])) return false;
  }
  return info == 0;
}

void potri(int n, double* a, int lda) {
  int info = 0;
  dpotri_("L", &n, a, leading(lda), &info, 1);
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    for (std::ptrdiff_t i = j + 1; i < n; ++i) a[j + i * lda] = a[i + j * lda];
  }
}

}  // namespace trigpoint::blas
