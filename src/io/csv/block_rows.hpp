#pragma once

#include "io/axis_order.hpp"

namespace trigpoint::csv {

/// Where a row of a block, as tables count it, lies in the network's covariance matrix.
struct BlockRow {
  Index index;  ///< `no_index` if its observation is left out
  double sign;
};

/// Appends the rows of an observation that starts at row `first` of its block.
inline void append_rows(std::vector<BlockRow>& rows, Index first, int count, const AxisOrder& order) {
  for (int k = 0; k < count; ++k) {
    rows.push_back(first == no_index || count == 1 ? BlockRow{first, 1}
                                                   : BlockRow{first + order.axis[k], order.sign[k]});
  }
}

constexpr Offset packed_either_way(Offset i, Offset j) { return i < j ? packed(j, i) : packed(i, j); }

}  // namespace trigpoint::csv
