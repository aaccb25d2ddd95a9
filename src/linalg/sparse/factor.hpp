#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/dense/front_algebra.hpp"
#include "linalg/sparse/schedule.hpp"
#include "linalg/sparse/workspace.hpp"

// A supernodal factor and the passes over its tree. The factorisation is multifrontal (Duff and Reid 1983), which is
// Helmert blocking on every level. The selected inversion runs from the root down (Takahashi, Fagan and Chin 1973), at
// about twice the factorisation's flops.

namespace trigpoint::sparse {

/// One array for each supernode of a task, each behind its parent's.
class Stack {
 public:
  /// Siblings take turns in one place, or queue up so that each outlives the later ones' subtrees.
  enum class Siblings { take_turns, queue };

  /// Places the arrays, whose sizes `length` gives for each supernode, and returns how many numbers they take.
  template <class Length>
  Offset plan(const Structure& structure, const Task& task, Siblings siblings, const Length& length) {
    first_ = task.first;
    start_.assign(task.root - first_ + 1, 0);
    const auto advance = [&](Index s) { return siblings == Siblings::queue ? length(structure.supernodes[s]) : 0; };
    Offset end = 0;
    for (Index s = task.root; s >= first_; --s) {
      Offset next = start_[s - first_] + length(structure.supernodes[s]);
      end = std::max(end, next);
      if (s == first_) break;  // a leaf, or a separator whose children are other tasks
      structure.for_each_child(s, [&](Index child) { next += advance(child); });
      structure.for_each_child(s, [&](Index child) { start_[child - first_] = next -= advance(child); });
    }
    return end;
  }

  template <class Length>
  void lay_out(const Structure& structure, const Task& task, Siblings siblings, const Length& length) {
    numbers_.clear();  // so that growing copies nothing
    numbers_.resize(plan(structure, task, siblings, length));
  }

  [[nodiscard]] double* of(Index supernode) { return numbers_.data() + start_[supernode - first_]; }
  /// Room for a panel while it is factorised.
  [[nodiscard]] double* spare(Offset count) {
    if (std::ssize(spare_) < count) spare_ = Buffer<double>(count);
    return spare_.data();
  }

 private:
  alignas(64) Index first_ = 0;  ///< aligned to keep the threads' stacks out of each other's cache lines
  std::vector<Offset> start_;
  Buffer<double> numbers_;
  Buffer<double> spare_;
};

/// A supernodal Cholesky factor, with what the algorithms on it share.
struct Factor {
  const dense::Kernels& kernels;
  Structure structure;
  Schedule schedule;
  Workspace workspace{schedule.workspace};
  double* panels = nullptr;     ///< one after another; not owned
  std::vector<Stack> stacks{};  ///< per task slot
  /// Of the open supernode. `factorise` leaves the lower triangle of the Schur complement here, and `invert` uses up
  /// both triangles of the inverse.
  Workspace::Loan open_front{nullptr, {}};
  /// If set, it is told of the panels that a pass has done with.
  std::function<void(std::span<double>)> put_away{};

  void finish(const Task& task) const {
    if (!put_away) return;
    const Supernode& root = structure.supernodes[task.root];
    put_away({panels + structure.supernodes[task.first].panel_start,
              panels + std::min(root.panel_start + structure.panel_size(root), structure.panel_values)});
  }
  [[nodiscard]] dense::FrontAlgebra algebra(const Task& task) const { return {kernels, !task.subdomain}; }
  [[nodiscard]] dense::Panel panel(const Supernode& supernode) {
    return {panels + supernode.panel_start, supernode.rows(), supernode.columns, structure.packed};
  }
};

/// Completes a structure from `structure_of` and plans the tasks on it.
Factor analyse(Structure structure, const dense::Kernels& kernels);

/// With the panels, and all that the passes below need besides.
FactorSize predict_size(const Factor& factor, const std::string& ordering);

/// Whether a pass over a factor of this size repays waking other threads.
inline bool worth_sharing(const FactorSize& size) { return size.entries > 50000; }

struct Pivots {
  double smallest_ratio = 1;  ///< of L²ₖₖ to Nₖₖ; 0 if the matrix is not positive definite
  double log_determinant = 0;
};

/// Of the factorised supernodes from `first` to `last`.
Pivots pivots_of(Factor& factor, Index first, Index last, std::span<const double> values);

/// These run inside `run_tasks`; `Cholesky` describes their arguments.
Pivots factorise(Factor& factor, std::span<const double> values);
void solve(Factor& factor, std::span<double> columns, Index count);
/// The halves of `solve`. The first leaves the open supernode's rows reduced, and the second needs them solved.
void solve_forward(Factor& factor, std::span<double> columns, Index count);
void solve_backward(Factor& factor, std::span<double> columns, Index count);
void invert(Factor& factor, std::span<double> values);

}  // namespace trigpoint::sparse
