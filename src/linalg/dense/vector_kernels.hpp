#pragma once

#include "linalg/dense/kernels.hpp"

namespace trigpoint::dense {

/// The kernels, written once for any vector width. `Simd` gives the type `Vector` of `lanes` numbers, the `tile_width`
/// that fills the registers, and loads and stores of whole vectors and of their first few lanes.
///
/// Nothing here may call the standard library's templates: the linker could pick their copy with wide instructions for
/// the whole program.
template <class Simd>
class VectorKernels {
 public:
  static void subtract_product(const Product& product) {
    const Index slices = larger(1, (product.depth + slice_depth - 1) / slice_depth);
    const Index step = larger(1, (product.depth + slices - 1) / slices);
    for (Index column = 0; column < product.columns; column += slice_width) {
      for (Index l = 0; l == 0 || l < product.depth; l += step) {
        multiply_slice({product.rows, smaller(slice_width, product.columns - column), smaller(step, product.depth - l),
                        product.a.from(0, l), product.b.from(l, column), product.c.from(0, column),
                        product.overwrite && l == 0, product.band - column,
                        product.upcoming
                            ? product.upcoming + (Offset{column} * product.depth + Offset{l} * product.columns)
                            : nullptr});
      }
    }
  }

  static void substitute(Index rows, Index columns, Matrix x, Strided t) {
    for (Index j = 0; j < columns; j += tile_width) {
      const Index width = smaller(tile_width, columns - j);
      if (j > 0) multiply_strips({rows, width, j, x, t.from(0, j), x.from(0, j)}, nullptr);
      substitute_tile<tile_width>(rows, width, x.from(0, j), t.from(j, j));
    }
  }

  static void transpose(Index rows, Index columns, Matrix source, Matrix target) {
    for (Index i = 0; i < rows; i += lanes) {
      for (Index j = 0; j < columns; j += lanes) {
        transpose_tile(smaller(lanes, rows - i), smaller(lanes, columns - j), source.from(i, j), target.from(j, i));
      }
    }
  }

  static void gather(Runs runs, Index begin, Index end, Matrix large, Matrix small) {
    for (const Run& columns : runs) {
      const Index stop = smaller(end, columns.small + columns.length);
      for (Index j = larger(begin, columns.small); j < stop; ++j) {
        const double* source = large.at(0, j - columns.small + columns.large);
        double* target = small.at(0, j);
        for (const Run& run : runs) copy(run.length, source + run.large, target + run.small);
      }
    }
  }

  static void scatter_add(Runs runs, Index begin, Index end, Matrix small, Matrix large, Index shift) {
    for (const Run* columns = runs.first; columns != runs.last; ++columns) {
      const Index stop = smaller(end, columns->small + columns->length);
      for (Index j = larger(begin, columns->small); j < stop; ++j) {
        const Index place = j - columns->small + columns->large - shift;
        const double* source = small.at(0, j);
        double* target = large.at(0, place);
        add(columns->small + columns->length - j, source + j, target + place);
        for (const Run& run : Runs{columns + 1, runs.last}) {
          add(run.length, source + run.small, target + (run.large - shift));
        }
      }
    }
  }

 private:
  using Vector = typename Simd::Vector;
  static constexpr Index lanes = Simd::lanes;
  static constexpr Index tile_width = Simd::tile_width;
  static constexpr Index tile_vectors = 3;
  static constexpr Index tile_height = tile_vectors * lanes;
  static constexpr Index doubles_per_line = 8;

  static constexpr Index smaller(Index a, Index b) { return a < b ? a : b; }
  static constexpr Index larger(Index a, Index b) { return a < b ? b : a; }

  [[gnu::always_inline]] static void copy(Index count, const double* source, double* target) {
    for (; count > lanes; count -= lanes, source += lanes, target += lanes) Simd::store(target, Simd::load(source));
    Simd::store(target, Simd::load(source, count), count);
  }

  [[gnu::always_inline]] static void add(Index count, const double* source, double* target) {
    for (; count > lanes; count -= lanes, source += lanes, target += lanes) {
      Simd::store(target, Simd::load(target) + Simd::load(source));
    }
    Simd::store(target, Simd::load(target, count) + Simd::load(source, count), count);
  }

  /// A product of `Vectors` vectors by `Width` columns, held in registers. If `Ragged`, the last vector is not full.
  /// Meanwhile it fetches one cache line from each column of `ahead`.
  template <Index Vectors, Index Width, bool Ragged>
  static void multiply_tile(const Product& p, Matrix ahead) {
    const Index last = p.rows - (Vectors - 1) * lanes;
    const auto load = [last](const double* column, Index v) __attribute__((always_inline)) {
      return Ragged && v == Vectors - 1 ? Simd::load(column + v * lanes, last) : Simd::load(column + v * lanes);
    };
    Vector sum[Width][Vectors] = {};
    const double* a = p.a.data;
    const double* b = p.b.data;
    for (Index l = p.depth; l > 0; --l, a += p.a.stride, b += p.b.row_step) {
      __builtin_prefetch(ahead.data, 0, 2);
      ahead.data += ahead.stride;
      Vector column[Vectors];
#pragma GCC unroll 4
      for (Index v = 0; v < Vectors; ++v) column[v] = load(a, v);
#pragma GCC unroll 8
      for (Index j = 0; j < Width; ++j) {
        const double factor = b[j * p.b.column_step];
#pragma GCC unroll 4
        for (Index v = 0; v < Vectors; ++v) sum[j][v] -= column[v] * factor;
      }
    }
    const Matrix c = p.c;
    const bool overwrite = p.overwrite;
#pragma GCC unroll 8
    for (Index j = 0; j < Width; ++j) {
#pragma GCC unroll 4
      for (Index v = 0; v < Vectors; ++v) {
        const Vector result = overwrite ? sum[j][v] : sum[j][v] + load(c.at(0, j), v);
        if (Ragged && v == Vectors - 1) {
          Simd::store(c.at(v * lanes, j), result, last);
        } else {
          Simd::store(c.at(v * lanes, j), result);
        }
      }
    }
  }

  /// Picks the tile of the product's size.
  template <Index Vectors, Index Width>
  [[gnu::always_inline]] static void multiply_fitted(const Product& p, Matrix ahead) {
    if constexpr (Vectors > 1) {
      if (p.rows <= (Vectors - 1) * lanes) return multiply_fitted<Vectors - 1, Width>(p, ahead);
    }
    multiply_narrowed<Vectors, Width>(p, ahead);
  }

  template <Index Vectors, Index Width>
  [[gnu::always_inline]] static void multiply_narrowed(const Product& p, Matrix ahead) {
    if constexpr (Width > 1) {
      if (p.columns < Width) return multiply_narrowed<Vectors, Width - 1>(p, ahead);
    }
    if (p.rows % lanes == 0) return multiply_tile<Vectors, Width, false>(p, ahead);
    multiply_tile<Vectors, Width, true>(p, ahead);
  }

  [[gnu::always_inline]] static void prefetch(Index rows, Index columns, Matrix matrix) {
    for (Index j = 0; j < columns; ++j) {
      for (Index i = 0; i < rows; i += doubles_per_line) __builtin_prefetch(matrix.at(i, j), 0, 2);
    }
  }

  static void pack(Index rows, Index depth, Matrix source, double* strip) {
    for (Index l = 0; l < depth; ++l, strip += tile_height) {
      if (rows < tile_height) {
        copy(rows, source.at(0, l), strip);
        continue;
      }
#pragma GCC unroll 4
      for (Index i = 0; i < tile_height; i += lanes) Simd::store(strip + i, Simd::load(source.at(i, l)));
    }
  }

  /// `packed_b`, unless null, holds B tile by tile.
  static void multiply_strips(const Product& p, const double* packed_b) {
    alignas(64) double strip[tile_height * slice_depth];
    const bool pack_a = p.columns > 4 * tile_width;
    Product tile = p;
    for (Index i = 0; i < p.rows; i += tile_height) {
      tile.rows = smaller(tile_height, p.rows - i);
      const Index columns = smaller(p.columns, i + tile.rows + p.band);
      if (columns <= 0) continue;
      tile.a = pack_a ? Matrix{strip, tile_height} : p.a.from(i, 0);
      if (pack_a) pack(tile.rows, p.depth, p.a.from(i, 0), strip);
      for (Index j = 0, row_ahead = i + tile_height; j < columns; j += tile_width) {
        tile.columns = smaller(tile_width, columns - j);
        tile.b = packed_b ? Strided{packed_b + Offset{j} * p.depth, tile_width, 1} : p.b.from(0, j);
        tile.c = p.c.from(i, j);
        if (pack_a) prefetch(tile.rows, tile.columns, tile.c);
        const bool more = row_ahead < smaller(p.rows, i + 2 * tile_height + 1);
        Matrix ahead = more ? p.a.from(row_ahead, 0) : Matrix{strip, 0};
        if (p.upcoming) ahead = {p.upcoming + Offset{j} * p.depth, tile_width};
        multiply_fitted<tile_vectors, tile_width>(tile, ahead);
        row_ahead += doubles_per_line;
      }
    }
  }

  static void multiply_slice(const Product& p) {
    if (p.b.column_step != 1 || p.rows <= 3 * tile_height) return multiply_strips(p, nullptr);
    double* const tiles = slice_room();
    for (Index l = 0; l < p.depth; ++l) {
      for (Index j = 0; j < p.columns; j += tile_width) {
        copy(smaller(tile_width, p.columns - j), p.b.from(l, j).data, tiles + (j * p.depth + l * tile_width));
      }
    }
    multiply_strips(p, tiles);
  }

  template <Index Width>
  static void substitute_tile(Index rows, Index width, Matrix x, Strided t) {
    if constexpr (Width > 1) {
      if (width < Width) return substitute_tile<Width - 1>(rows, width, x, t);
    }
    double reciprocal[Width];
    for (Index j = 0; j < Width; ++j) reciprocal[j] = 1 / *t.from(j, j).data;
    for (Index i = 0; i < rows; i += lanes) {
      const Index count = smaller(lanes, rows - i);
      Vector column[Width];
#pragma GCC unroll 8
      for (Index j = 0; j < Width; ++j) {
        column[j] = Simd::load(x.at(i, j), count);
#pragma GCC unroll 8
        for (Index l = 0; l < j; ++l) column[j] -= column[l] * *t.from(l, j).data;
        column[j] *= reciprocal[j];
      }
#pragma GCC unroll 8
      for (Index j = 0; j < Width; ++j) Simd::store(x.at(i, j), column[j], count);
    }
  }

  /// Interleaving the two halves of a square's columns log₂(lanes) times transposes it.
  [[gnu::always_inline]] static void transpose_tile(Index rows, Index columns, Matrix source, Matrix target) {
    Vector square[lanes];
#pragma GCC unroll 8
    for (Index j = 0; j < lanes; ++j) square[j] = j < columns ? Simd::load(source.at(0, j), rows) : Vector{};
#pragma GCC unroll 3
    for (Index round = 1; round < lanes; round *= 2) {
      Vector mixed[lanes];
#pragma GCC unroll 4
      for (Index j = 0; j < lanes / 2; ++j) {
        mixed[2 * j] = Simd::interleave_low(square[j], square[j + lanes / 2]);
        mixed[2 * j + 1] = Simd::interleave_high(square[j], square[j + lanes / 2]);
      }
#pragma GCC unroll 8
      for (Index j = 0; j < lanes; ++j) square[j] = mixed[j];
    }
#pragma GCC unroll 8
    for (Index i = 0; i < lanes; ++i) {
      if (i < rows) Simd::store(target.at(0, i), square[i], columns);
    }
  }
};

}  // namespace trigpoint::dense
