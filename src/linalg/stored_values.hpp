#pragma once

#include "linalg/block_pattern.hpp"

namespace trigpoint {

/// Calls `visit(row, column, index)` for each stored value, with the unknowns it joins. Diagonal blocks
/// are stored whole, so some values have row < column.
template <class Visit>
void for_each_stored(const BlockPattern& pattern, const Visit& visit) {
  for (Index j = 0; j < pattern.nodes(); ++j) {
    for (Offset entry = pattern.column_start[j]; entry < pattern.column_start[j + 1]; ++entry) {
      const Index i = pattern.row[entry];
      Offset index = pattern.value_start[entry];
      for (Index row = pattern.first_unknown[i]; row < pattern.first_unknown[i + 1]; ++row) {
        for (Index column = pattern.first_unknown[j]; column < pattern.first_unknown[j + 1]; ++column) {
          visit(row, column, index++);
        }
      }
    }
  }
}

}  // namespace trigpoint
