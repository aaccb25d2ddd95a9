#pragma once

#include <algorithm>

#include "linalg/dense/kernels.hpp"

namespace trigpoint::dense {

/// The columns [L₁₁; L₂₁] of a factor, as they are kept. Packed ones lie in strips of `strip_width` columns: first the
/// strip's triangle, column by column, and then all its rows below as one matrix. The others are one matrix.
struct Panel {
  /// As many streams as the hardware prefetches well, when a solve reads them side by side.
  static constexpr Index strip_width = 16;

  double* data;
  Index rows;
  Index columns;
  bool packed = true;

  /// Also where the column `columns` would start.
  static constexpr Offset packed_size(Offset rows, Offset columns) {
    return columns * rows - columns * (columns - 1) / 2;
  }

  [[nodiscard]] Index width_at(Index first) const { return std::min(strip_width, columns - first); }
  /// Of the packed strip that starts with this column.
  [[nodiscard]] Matrix below_triangle(Index first) const {
    const Index width = width_at(first);
    return {data + packed_size(rows, first) + packed_size(width, width), rows - first - width};
  }
  [[nodiscard]] double* diagonal(Index column) const {
    if (!packed) return data + Offset{column} * (rows + 1);
    const Index first = column / strip_width * strip_width;
    return data + packed_size(rows, first) + packed_size(width_at(first), column - first);
  }

  /// Calls visit(numbers, first row, end row) for the pieces of a column from its diagonal down.
  template <class Visit>
  void for_pieces(Index column, const Visit& visit) const {
    if (!packed) return visit(diagonal(column), column, rows);
    const Index first = column / strip_width * strip_width;
    visit(diagonal(column), column, first + width_at(first));
    visit(below_triangle(first).at(0, column - first), first + width_at(first), rows);
  }
};

}  // namespace trigpoint::dense
