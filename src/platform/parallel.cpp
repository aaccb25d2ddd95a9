#include "platform/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>

#include "platform/buffer.hpp"
#include "platform/threads.hpp"

namespace trigpoint {
namespace {

Index range_count(Loop loop) {
  constexpr Offset least_work = 1024;
  constexpr Index most_ranges = 256;
  return static_cast<Index>(std::clamp<Offset>(loop.work / least_work, 1, std::clamp(loop.count, 1, most_ranges)));
}

/// Each thread works through its own share of the ranges, and then helps with the others'. So it finds in its cache
/// what it wrote for the same items in an earlier loop, and uneven work is still shared.
void for_ranges(Loop loop, Index ranges, const std::function<void(Index, Index, Index)>& body) {
  const auto start = [&](Offset range) {
    const std::span<const Offset> load = loop.load_before;
    if (load.empty() || range == ranges) return static_cast<Index>(range * loop.count / ranges);
    return static_cast<Index>(std::ranges::lower_bound(load, range * load.back() / ranges) - load.begin());
  };
  const Index shares = std::min(ranges, omp_get_max_threads());
  if (shares == 1) {  // even a region of one thread makes system calls
    for (Index range = 0; range < ranges; ++range) body(range, start(range), start(range + 1));
    return;
  }
  const auto first_of = [&](Index share) { return share * ranges / shares; };
  std::vector<std::atomic<Index>> taken(shares);
  std::vector<std::exception_ptr> errors(ranges);
#pragma omp parallel
  for (Index turn = 0; turn < shares; ++turn) {
    const Index share = (omp_get_thread_num() + turn) % shares;
    const auto next = [&] { return first_of(share) + taken[share]++; };
    for (Index range = next(); range < first_of(share + 1); range = next()) {
      try {
        body(range, start(range), start(range + 1));
      } catch (...) {
        errors[range] = std::current_exception();
      }
    }
  }
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

template <class Combine>
std::vector<double> reduce(Loop loop, Offset width, const std::function<void(Index, Index, std::span<double>)>& body,
                           Combine combine) {
  // Each range has its own sums, which must not outweigh its work. The gap keeps two threads' off one cache line.
  constexpr Offset sums_per_work = 4;
  const Offset stride = width + 16;
  const auto ranges = static_cast<Index>(std::clamp<Offset>(sums_per_work * loop.work / stride, 1, range_count(loop)));
  Buffer<double> partial(ranges * stride);
  for_ranges(loop, ranges, [&](Index range, Index begin, Index end) {
    std::fill_n(&partial[range * stride], width, 0);
    body(begin, end, std::span(partial).subspan(range * stride, width));
  });
  std::vector<double> total(width, 0);
  for (Index range = 0; range < ranges; ++range) {
    for (Offset k = 0; k < width; ++k) total[k] = combine(total[k], partial[range * stride + k]);
  }
  return total;
}

}  // namespace

void in_parallel(Loop loop, const std::function<void(Index, Index)>& body) {
  for_ranges(loop, range_count(loop), [&](Index /*range*/, Index begin, Index end) { body(begin, end); });
}

void in_pipeline(Index count, const std::function<void(Index, int)>& prepare,
                 const std::function<void(Index, int)>& finish) {
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  const auto guarded = [&](const std::function<void(Index, int)>& work, Index item) {
    try {
      if (!failed) work(item, omp_get_thread_num());
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
#pragma omp parallel for ordered schedule(dynamic) num_threads(thread_count()) if (count > 1)
  for (Index item = 0; item < count; ++item) {
    guarded(prepare, item);
#pragma omp ordered
    guarded(finish, item);
  }
  if (failure) std::rethrow_exception(failure);
}

std::vector<double> sum_in_parallel(Loop loop, Offset width,
                                    const std::function<void(Index, Index, std::span<double>)>& body) {
  return reduce(loop, width, body, std::plus<>());
}

std::vector<double> max_in_parallel(Loop loop, Offset width,
                                    const std::function<void(Index, Index, std::span<double>)>& body) {
  return reduce(loop, width, body, [](double a, double b) { return std::max(a, b); });
}

}  // namespace trigpoint
