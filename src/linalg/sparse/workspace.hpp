#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "platform/buffer.hpp"
#include "platform/index.hpp"

namespace trigpoint::sparse {

/// Lends out uninitialised arrays to several threads. Fronts add up to many times the factor's size, and the system's
/// allocator would have each of them paged in anew; this one reuses the lowest free addresses.
class Workspace {
 public:
  struct GiveBack {
    Workspace* owner;
    Offset count;
    void operator()(double* numbers) const noexcept;
  };
  using Loan = std::unique_ptr<double[], GiveBack>;

  /// Reserves `expected` numbers on the first large loan, and more if they run out.
  explicit Workspace(Offset expected) : expected_(expected) {}

  Loan borrow(Offset count);

  /// Returns its memory to the system if there are at least so many numbers. Nothing may be on loan.
  void trim(Offset least = Offset{1} << 24);  // 128 MB are worth paging in again

 private:
  using Place = std::pair<Index, Offset>;  ///< a chunk, and a position in it

  void release(const double* numbers, Offset count);

  Offset expected_;
  std::mutex mutex_;
  std::vector<Buffer<double>> chunks_;
  std::map<Place, Offset> gaps_;  ///< with their lengths
};

}  // namespace trigpoint::sparse
