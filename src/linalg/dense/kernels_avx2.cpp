#include <immintrin.h>

#include "linalg/dense/vector_kernels.hpp"

namespace trigpoint::dense {
namespace {

struct Avx2 {
  using Vector = __m256d;
  static constexpr Index lanes = 4;
  static constexpr Index tile_width = 4;

  static __m256i first(Index count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3));
  }
  static Vector load(const double* from) { return _mm256_loadu_pd(from); }
  static Vector load(const double* from, Index count) { return _mm256_maskload_pd(from, first(count)); }
  static void store(double* to, Vector value) { _mm256_storeu_pd(to, value); }
  /// AMD's processors take dozens of cycles for a masked store of this width.
  static void store(double* to, Vector value, Index count) {
    if (count == lanes) return store(to, value);
    to[0] = value[0];
    if (count > 1) to[1] = value[1];
    if (count > 2) to[2] = value[2];
  }
  static Vector interleave_low(Vector a, Vector b) { return __builtin_shufflevector(a, b, 0, 4, 1, 5); }
  static Vector interleave_high(Vector a, Vector b) { return __builtin_shufflevector(a, b, 2, 6, 3, 7); }
};

using Medium = VectorKernels<Avx2>;

}  // namespace

extern const Kernels avx2_kernels{"AVX2",         Medium::subtract_product, Medium::substitute, Medium::transpose,
                                  Medium::gather, Medium::scatter_add};

}  // namespace trigpoint::dense
