#pragma once

#include <span>
#include <vector>

#include "linalg/dense/front_algebra.hpp"
#include "linalg/sparse/schedule.hpp"
#include "linalg/sparse/workspace.hpp"

namespace trigpoint::sparse {

/// One array for each supernode of a subdomain. Each lies behind its parent's, and siblings take turns in one place.
class Stack {
 public:
  /// `length` gives the size of an array from the rows of its front.
  template <class Length>
  void lay_out(const Structure& structure, const Task& task, const Length& length) {
    first_ = task.first;
    start_.assign(task.root - first_ + 1, 0);
    Offset end = length(structure.supernodes[task.root].rows());
    for (Index s = task.root - 1; s >= first_; --s) {
      const Index parent = structure.supernodes[s].parent;
      start_[s - first_] = start_[parent - first_] + length(structure.supernodes[parent].rows());
      end = std::max(end, start_[s - first_] + length(structure.supernodes[s].rows()));
    }
    numbers_.clear();  // so that growing copies nothing
    numbers_.resize(end);
  }

  [[nodiscard]] double* of(Index supernode) { return numbers_.data() + start_[supernode - first_]; }

 private:
  alignas(64) Index first_ = 0;  ///< aligned to keep the threads' stacks out of each other's cache lines
  std::vector<Offset> start_;
  Buffer<double> numbers_;
};

/// A supernodal Cholesky factor, with what the algorithms on it share.
struct Factor {
  const dense::Kernels& kernels;
  Structure structure;
  Schedule schedule;
  Workspace workspace{schedule.workspace};
  Buffer<double> values{};      ///< the panels, laid out as CHOLMOD does
  std::vector<Stack> stacks{};  ///< per task slot

  [[nodiscard]] dense::Matrix panel(const Supernode& supernode) {
    return {values.data() + supernode.panel_start, supernode.rows()};
  }
  [[nodiscard]] dense::FrontAlgebra algebra(const Task& task) const { return {kernels, !task.subdomain}; }
};

struct Pivots {
  double smallest_ratio = 1;  ///< of L²ₖₖ to Nₖₖ; 0 if the matrix is not positive definite
  double log_determinant = 0;
};

/// These run inside `run_tasks`; `Cholesky` describes their arguments.
Pivots factorise(Factor& factor, std::span<const double> values);
void solve(Factor& factor, std::span<double> columns, Index count);
void invert(Factor& factor, std::span<double> values);

}  // namespace trigpoint::sparse
