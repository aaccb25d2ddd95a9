#include <immintrin.h>

#include "linalg/dense/vector_kernels.hpp"

namespace trigpoint::dense {
namespace {

struct Avx512 {
  using Vector = __m512d;
  static constexpr Index lanes = 8;
  static constexpr Index tile_width = 8;

  static __mmask8 first(Index count) { return static_cast<__mmask8>((1U << count) - 1); }
  static Vector load(const double* from) { return _mm512_loadu_pd(from); }
  static Vector load(const double* from, Index count) { return _mm512_maskz_loadu_pd(first(count), from); }
  static void store(double* to, Vector value) { _mm512_storeu_pd(to, value); }
  static void store(double* to, Vector value, Index count) { _mm512_mask_storeu_pd(to, first(count), value); }
  static Vector interleave_low(Vector a, Vector b) { return __builtin_shufflevector(a, b, 0, 8, 1, 9, 2, 10, 3, 11); }
  static Vector interleave_high(Vector a, Vector b) {
    return __builtin_shufflevector(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
  }
};

using Wide = VectorKernels<Avx512>;

}  // namespace

extern const Kernels avx512_kernels{"AVX-512",       Wide::subtract_product, Wide::substitute,
                                    Wide::transpose, Wide::gather,           Wide::scatter_add};

}  // namespace trigpoint::dense
