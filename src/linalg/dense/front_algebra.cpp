#include "linalg/dense/front_algebra.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "platform/threads.hpp"

namespace trigpoint::dense {
namespace {

/// The side of a task's share of a product, and a multiple of every kernel's tile.
constexpr Index piece = 192;

Runs runs_of(std::span<const Run> runs) { return {runs.data(), runs.data() + runs.size()}; }

bool factorise_unblocked(Index size, Matrix block) {
  for (Index j = 0; j < size; ++j) {
    double* column = block.at(0, j);
    if (!(column[j] > 0)) return false;
    column[j] = std::sqrt(column[j]);
    for (Index i = j + 1; i < size; ++i) column[i] /= column[j];
    for (Index l = j + 1; l < size; ++l) {
      for (Index i = l; i < size; ++i) *block.at(i, l) -= column[i] * column[l];
    }
  }
  return true;
}

/// The triangle of a strip, with its columns `Panel::strip_width` apart.
struct Triangle {
  Triangle(const Panel& panel, Index first) {
    const double* next = panel.diagonal(first);
    for (Index j = 0, width = panel.width_at(first); j < width; ++j) {
      for (Index i = j; i < width; ++i) *matrix().at(i, j) = *next++;
    }
  }
  Matrix matrix() { return {numbers, Panel::strip_width}; }

  double numbers[Panel::strip_width * Panel::strip_width];
};

}  // namespace

template <class Body>
void FrontAlgebra::in_pieces(Index count, Index step, const Body& body) const {
  if (parallel_ && count > step) return for_each_piece(count, step, body);
  for (Index begin = 0; begin < count; begin += step) body(begin, std::min(count, begin + step));
}

void FrontAlgebra::subtract_product(const Product& p) const {
  constexpr Index height = 3 * piece;
  in_pieces(p.columns, piece, [&](Index left, Index right) {
    const Index first = std::max(0, left - p.band);
    in_pieces(p.rows - first, height, [&](Index begin, Index end) {
      const Index top = first + begin;
      kernels_.subtract_product({end - begin, right - left, p.depth, p.a.from(top, 0), p.b.from(0, left),
                                 p.c.from(top, left), p.overwrite, p.band + top - left});
    });
  });
}

bool FrontAlgebra::factorise_diagonal(Index size, Matrix block) const {
  constexpr Index step = 8;
  for (Index j = 0; j < size; j += step) {
    const Index width = std::min(step, size - j);
    const Matrix corner = block.from(j, j);
    kernels_.subtract_product({size - j, width, j, block.from(j, 0), transposed(block.from(j, 0)), corner});
    if (!factorise_unblocked(width, corner)) return false;
    kernels_.substitute(size - j - width, width, corner.from(width, 0), transposed(corner));
  }
  return true;
}

bool FrontAlgebra::factorise(Index rows, Index columns, Matrix panel) const {
  assert(columns <= rows && rows <= panel.stride);
  constexpr Index step = 128;
  for (Index j = 0; j < columns; j += step) {
    const Index width = std::min(step, columns - j);
    const Index next = j + width;
    const Matrix corner = panel.from(j, j);
    const Matrix below = panel.from(next, j);
    if (!factorise_diagonal(width, corner)) return false;
    in_pieces(rows - next, piece / 2, [&](Index begin, Index end) {
      kernels_.substitute(end - begin, width, below.from(begin, 0), transposed(corner));
    });
    subtract_product({rows - next, columns - next, width, below, transposed(below), panel.from(next, next), false, 0});
  }
  return true;
}

/// X = X L⁻¹. Read from its last row and column backwards, L is upper triangular.
void FrontAlgebra::divide_by_factor(Index rows, Index columns, Matrix x, Matrix factor) const {
  const Index last = columns - 1;
  kernels_.substitute(rows, columns, {x.at(0, last), -x.stride}, {factor.at(last, last), -1, -factor.stride});
}

/// From Z L = L⁻ᵀ:  Z₂₁ = −Z₂₂ L₂₁ L₁₁⁻¹  and  Z₁₁ = (L₁₁⁻ᵀ − Z₁₂ L₂₁) L₁₁⁻¹.
void FrontAlgebra::invert_columns(Index rows, Index columns, Matrix panel, Matrix front) const {
  const Index below = rows - columns;
  const Strided l21 = plain(panel.from(columns, 0));
  in_pieces(below, piece, [&](Index begin, Index end) {
    const Index top = columns + begin;
    const Matrix z21 = front.from(top, 0);
    kernels_.subtract_product({end - begin, columns, below, front.from(top, columns), l21, z21, true});
    divide_by_factor(end - begin, columns, z21, panel);
    kernels_.transpose(end - begin, columns, z21, front.from(0, top));
  });
  // Only the upper triangle of Z₁₁ is kept, and a row of it needs no column to its left.
  in_pieces(columns, 24, [&](Index begin, Index end) {
    const Index height = end - begin;
    const Index width = columns - begin;
    const Matrix z11 = front.from(begin, begin);
    const Matrix l11 = panel.from(begin, begin);
    for (Index j = 0; j < width; ++j) std::fill_n(z11.at(0, j), height, 0.0);
    for (Index i = 0; i < height; ++i) *z11.at(i, i) = 1;
    kernels_.substitute(height, width, z11, transposed(l11));
    kernels_.subtract_product({height, width, below, front.from(begin, columns), l21.from(0, begin), z11});
    divide_by_factor(height, width, z11, l11);
    for (Index j = 0; j < height; ++j) {
      for (Index i = j + 1; i < height; ++i) *z11.at(i, j) = *z11.at(j, i);
    }
    kernels_.transpose(height, width - height, z11.from(0, height), z11.from(height, 0));
  });
}

void FrontAlgebra::invert(const Panel& panel, Matrix front) const {
  assert(0 < panel.columns && panel.columns <= panel.rows && panel.rows <= front.stride);
  const Index step = spare_columns(panel.rows, panel.columns);
  const Matrix spare = front.from(0, panel.rows);
  for (Index j = (panel.columns - 1) / step * step; j >= 0; j -= step) {
    const Index width = std::min(step, panel.columns - j);
    in_pieces(width, piece / 8, [&](Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        panel.for_pieces(j + k, [&](const double* numbers, Index top, Index bottom) {
          std::copy(numbers, numbers + (bottom - top), spare.at(top, k));
        });
      }
    });
    invert_columns(panel.rows - j, width, spare.from(j, 0), front.from(j, j));
  }
}

void FrontAlgebra::store(Matrix factorised, const Panel& panel) const {
  in_pieces(panel.columns, piece / 2, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      panel.for_pieces(j, [&](double* numbers, Index top, Index bottom) {
        std::copy(factorised.at(top, j), factorised.at(bottom, j), numbers);
      });
    }
  });
}

// A solve does so little with each number that it would mostly wait for them. So each product fetches the next strip.
void FrontAlgebra::solve_forward(const Panel& panel, Index count, Matrix x) const {
  for (Index j = 0; j < panel.columns; j += Panel::strip_width) {
    const Index width = panel.width_at(j);
    const Matrix below = panel.below_triangle(j);
    kernels_.substitute(count, width, x.from(0, j), transposed(Triangle(panel, j).matrix()));
    kernels_.subtract_product({count, panel.rows - j - width, width, x.from(0, j), transposed(below),
                               x.from(0, j + width), false, Product::whole, below.at(0, width)});
  }
}

void FrontAlgebra::solve_backward(const Panel& panel, Index count, Matrix x) const {
  for (Index j = (panel.columns - 1) / Panel::strip_width * Panel::strip_width; j >= 0; j -= Panel::strip_width) {
    const Index width = panel.width_at(j);
    const Matrix below = panel.below_triangle(j);
    kernels_.subtract_product({count, width, panel.rows - j - width, x.from(0, j + width), plain(below), x.from(0, j),
                               false, Product::whole, panel.diagonal(j) - below.stride * width});
    divide_by_factor(count, width, x.from(0, j), Triangle(panel, j).matrix());
  }
}

void FrontAlgebra::gather(std::span<const Run> runs, Index size, Matrix large, Matrix small) const {
  in_pieces(size, piece, [&](Index begin, Index end) { kernels_.gather(runs_of(runs), begin, end, large, small); });
}

void FrontAlgebra::scatter_add(std::span<const Run> runs, Index begin, Index end, Matrix small, Matrix large,
                               Index shift) const {
  in_pieces(end - begin, piece, [&](Index left, Index right) {
    kernels_.scatter_add(runs_of(runs), begin + left, begin + right, small, large, shift);
  });
}

void FrontAlgebra::clear(Index rows, Index columns, Matrix matrix) const {
  in_pieces(columns, piece, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) std::fill_n(matrix.at(0, j), rows, 0.0);
  });
}

}  // namespace trigpoint::dense
