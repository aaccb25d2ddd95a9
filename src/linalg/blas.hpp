#pragma once

/// Thin wrappers of the BLAS and LAPACK. Matrices are column-major, each followed by its leading dimension; symmetric
/// and triangular ones are held in the lower triangle. Sizes may be 0.
namespace trigpoint::blas {

enum class Op : char { plain = 'N', transposed = 'T' };
enum class Side : char { left = 'L', right = 'R' };

/// C (m × n) = α op(A) op(B) + β C, with inner dimension k.
void gemm(Op op_a, Op op_b, int m, int n, int k, double alpha, const double* a, int lda, const double* b, int ldb,
          double beta, double* c, int ldc);

/// C (m × n) = α A B + β C, or α B A + β C if the symmetric A is on the right.
void symm(Side side, int m, int n, double alpha, const double* a, int lda, const double* b, int ldb, double beta,
          double* c, int ldc);

/// The lower triangle of C (n × n) = α op(A) op(A)ᵀ + β C, where op(A) is n × k.
void syrk(Op op, int n, int k, double alpha, const double* a, int lda, double beta, double* c, int ldc);

/// B (m × n) = op(L)⁻¹ B, or B op(L)⁻¹ if L is on the right.
void trsm(Side side, Op op, int m, int n, const double* l, int ldl, double* b, int ldb);

/// Replaces the lower triangle of A by its Cholesky factor. Returns false if A is not positive definite or not finite.
[[nodiscard]] bool potrf(int n, double* a, int lda);

/// Replaces the factor from a successful `potrf` by the inverse of the matrix, in both triangles.
void potri(int n, double* a, int lda);

}  // namespace trigpoint::blas
