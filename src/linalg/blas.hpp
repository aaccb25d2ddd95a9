#pragma once

/// Thin wrappers of the BLAS and LAPACK. Matrices are column-major, each followed by its leading dimension; symmetric
/// and triangular ones are held in the lower triangle. Sizes may be 0.
namespace trigpoint::blas {

enum class Op : char { plain = 'N', transposed = 'T' };

/// C (m × n) = α op(A) op(B) + β C, with inner dimension k.
void gemm(Op op_a, Op op_b, int m, int n, int k, double alpha, const double* a, int lda, const double* b, int ldb,
          double beta, double* c, int ldc);

/// Replaces the lower triangle of A by its Cholesky factor. Returns false if A is not positive definite or not finite.
[[nodiscard]] bool potrf(int n, double* a, int lda);

/// Replaces the factor from a successful `potrf` by the inverse of the matrix, in both triangles.
void potri(int n, double* a, int lda);

}  // namespace trigpoint::blas
