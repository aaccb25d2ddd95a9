#pragma once

#include <functional>
#include <span>
#include <vector>

#include "platform/index.hpp"

namespace trigpoint {

/// The items 0 … count − 1 of a loop, which together cost about `work` scalar observations.
struct Loop {
  Index count;
  Offset work;
  /// Where items differ much, as hubs and large blocks do: per item the load of those before it, then that of all.
  std::span<const Offset> load_before{};
};

/// Calls body(begin, end) on ranges that cover the loop, in parallel. The exception of the earliest range is rethrown.
void in_parallel(Loop loop, const std::function<void(Index, Index)>& body);

/// Calls prepare(item, slot) in parallel, and after it finish(item, slot) for one item at a time, in order. A slot is
/// below `thread_count()` and serves one item at a time. The first exception ends the work, and is rethrown.
void in_pipeline(Index count, const std::function<void(Index, int)>& prepare,
                 const std::function<void(Index, int)>& finish);

/// Like `in_parallel`; body(begin, end, sums) adds to `width` sums. The ranges and the order in which their sums are
/// added do not depend on the number of threads, so neither does the result.
std::vector<double> sum_in_parallel(Loop loop, Offset width,
                                    const std::function<void(Index, Index, std::span<double>)>& body);

/// Like `sum_in_parallel`, for maxima of non-negative numbers.
std::vector<double> max_in_parallel(Loop loop, Offset width,
                                    const std::function<void(Index, Index, std::span<double>)>& body);

}  // namespace trigpoint
