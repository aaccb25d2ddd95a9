#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "platform/index.hpp"

// What the MPI plugin offers. It is loaded on demand, so that other runs do not pay for loading MPI, and calls nothing
// in the program that loads it. Every call is collective, unless it says otherwise.

namespace trigpoint::mpi {

/// Consecutive ranks. All of them, their halves, and so on down to single ranks form the top of the dissection.
struct RankRange {
  int first = 0;
  int count = 1;

  [[nodiscard]] RankRange half(int which) const {
    return which == 0 ? RankRange{first, count / 2} : RankRange{first + count / 2, count - count / 2};
  }
  [[nodiscard]] int half_with(int rank) const { return rank < first + count / 2 ? 0 : 1; }
  bool operator==(const RankRange&) const = default;
};

/// One direction of ScaLAPACK's block-cyclic layout, as one rank sees it.
struct Cycle {
  static constexpr Index block = 96;
  int count = 1;
  int place = 0;

  [[nodiscard]] bool holds(Index k) const { return k / block % count == place; }
  /// How many of the indices before k it holds; so also where it keeps k.
  [[nodiscard]] Index local(Index k) const {
    return k / (block * count) * block + std::clamp(k % (block * count) - place * block, 0, block);
  }
};

/// A rank's place in the grid of a range, which is as square as it can be and filled row by row.
struct GridPlace {
  GridPlace(RankRange ranks, int rank) {
    for (int divisor = 2; divisor * divisor <= ranks.count; ++divisor) {
      if (ranks.count % divisor == 0) rows.count = divisor;
    }
    columns.count = ranks.count / rows.count;
    rows.place = (rank - ranks.first) / columns.count;
    columns.place = (rank - ranks.first) % columns.count;
  }

  Cycle rows;
  Cycle columns;
};

/// This rank's piece of a matrix that is spread over a grid. Column-major; the sizes are those of the whole.
struct Spread {
  double* values;
  Index stride;
  Index rows;
  Index columns;
};

/// A range of ranks, with ScaLAPACK's steps on a front [A₁₁ ·; A₂₁ A₂₂] that they hold together. Only lower triangles
/// count. A panel is [L₁₁; L₂₁] of the front's Cholesky factor, and has at least one column.
class Grid {
 public:
  virtual ~Grid() = default;

  /// Every rank receives the same bits.
  virtual void sum(std::span<double> values) = 0;
  /// Ranks count from the range's first.
  virtual void exchange(int to, std::span<const double> sent, int from, std::span<double> received) = 0;

  /// Turns the first `columns` into the panel, and A₂₂ into its Schur complement. False unless A₁₁ is positive
  /// definite.
  virtual bool factorise(Spread front, Index columns) = 0;
  /// Turns [L₁₁ ·; · Z₂₂] into the whole inverse Z. `panel` is used up.
  virtual void invert(Spread panel, Spread front) = 0;
  virtual void solve_forward(Spread panel, Spread x) = 0;
  virtual void solve_backward(Spread panel, Spread x) = 0;
};

enum class Reduction : std::uint8_t { sum, maximum };

/// All ranks of the job. MPI runs for as long as the object lives.
class World {
 public:
  virtual ~World() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  [[nodiscard]] virtual int ranks_on_machine() const = 0;
  /// Of the range that is left of all ranks after so many halvings, and has this rank and another. Not collective.
  virtual Grid& grid(int halvings) = 0;

  /// The least of all ranks' values. A rank that waits long for the others sleeps.
  virtual int least(int value) = 0;
  /// Every rank receives the same bits.
  virtual void reduce(std::span<double> values, Reduction reduction) = 0;
  virtual void unite(std::span<std::byte> flags) = 0;
  virtual double sum_on_machine(double value) = 0;
  virtual void broadcast(std::span<std::byte> bytes, int from) = 0;
  /// Only the sender and rank 0 take part.
  virtual void send_to_first(std::span<std::byte> bytes, int from) = 0;
};

/// The plugin's one symbol. Its name holds the version of this interface.
inline constexpr const char* entry_point = "trigpoint_start_mpi_3";
using EntryPoint = World* (*)();

}  // namespace trigpoint::mpi
