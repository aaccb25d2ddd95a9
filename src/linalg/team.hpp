#pragma once

#include <memory>
#include <span>

#include "linalg/cholesky.hpp"

namespace trigpoint {

/// The processes that share one job. All run the same steps, each on its own share of the observations, so a matrix
/// given to `make_cholesky` is the sum of all ranks' matrices, while right-hand sides, solutions and every decision
/// are the same on all. The base class is a process working alone.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual int rank() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }

  /// Replaces each value by its sum over the ranks, bit for bit the same on all.
  virtual void sum(std::span<double> /*values*/) {}
  virtual void maximum(std::span<double> /*values*/) {}

  virtual std::unique_ptr<Cholesky> make_cholesky(const BlockPattern& pattern, std::span<const NodePlace> places) {
    return make_sparse_cholesky(pattern, places);
  }
};

}  // namespace trigpoint
