#include <algorithm>

#include "linalg/blas.hpp"
#include "linalg/dense/vector_kernels.hpp"

namespace trigpoint::dense {
namespace {

struct Pair {
  using Vector = double __attribute__((vector_size(16)));
  static constexpr Index lanes = 2;
  static constexpr Index tile_width = 4;

  static Vector load(const double* from) { return Vector{from[0], from[1]}; }
  static Vector load(const double* from, Index count) { return Vector{from[0], count > 1 ? from[1] : 0}; }
  static void store(double* to, Vector value, Index count = lanes) {
    to[0] = value[0];
    if (count > 1) to[1] = value[1];
  }
  static Vector interleave_low(Vector a, Vector b) { return Vector{a[0], b[0]}; }
  static Vector interleave_high(Vector a, Vector b) { return Vector{a[1], b[1]}; }
};

using Narrow = VectorKernels<Pair>;

/// The BLAS knows this processor better, but a call to it costs more than a small product.
void subtract_product(const Product& p) {
  constexpr Index worth_a_call = 16;
  if (std::min({p.rows, p.columns, p.depth}) < worth_a_call) return Narrow::subtract_product(p);
  const bool b_is_plain = p.b.row_step == 1;
  blas::gemm(blas::Op::plain, b_is_plain ? blas::Op::plain : blas::Op::transposed, p.rows, p.columns, p.depth, -1,
             p.a.data, static_cast<int>(p.a.stride), p.b.data,
             static_cast<int>(b_is_plain ? p.b.column_step : p.b.row_step), p.overwrite ? 0 : 1, p.c.data,
             static_cast<int>(p.c.stride));
}

}  // namespace

extern const Kernels portable_kernels{"BLAS",         subtract_product,   Narrow::substitute, Narrow::transpose,
                                      Narrow::gather, Narrow::scatter_add};

}  // namespace trigpoint::dense
