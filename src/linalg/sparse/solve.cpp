#include <algorithm>
#include <atomic>

#include "linalg/sparse/factor.hpp"
#include "platform/threads.hpp"

namespace trigpoint::sparse {
namespace {

/// Forward and backward substitution along the tree. Each supernode works on a dense copy of its front's rows of the
/// right-hand sides, padded to whole vectors, and exchanges rows only with its parent.
class Substitution {
 public:
  Substitution(Factor& factor, std::span<double> columns, Index count)
      : factor_(factor),
        algebra_(factor.kernels, false),
        tasks_(factor.schedule.tasks),
        supernodes_(factor.structure.supernodes),
        columns_(columns),
        count_(count),
        width_(count <= 4 ? 4 : (count + 7) / 8 * 8),
        handed_on_(tasks_.size()),
        children_served_(tasks_.size()) {}

  void forward() {
    ascend(factor_.schedule, Trunk::side_by_side, [this](Index task) {
      forward(task);
      factor_.finish(tasks_[task]);
    });
  }

  void backward() {
    descend(factor_.schedule, Trunk::side_by_side, [this](Index task) {
      backward(task);
      factor_.finish(tasks_[task]);
    });
  }

 private:
  [[nodiscard]] Offset length(Index rows) const { return Offset{rows} * width_; }

  [[nodiscard]] double* callers_row(const Supernode& self, Index j) const {
    return columns_.data() + Offset{factor_.structure.unknown[self.first_column + j]} * count_;
  }

  void add_own_rows(const Supernode& self, double* x) const {
    for (Index j = 0; j < self.columns; ++j, x += width_) {
      const double* row = callers_row(self, j);
      for (Index k = 0; k < count_; ++k) x[k] += row[k];
    }
  }

  void store_own_rows(const Supernode& self, const double* x) const {
    for (Index j = 0; j < self.columns; ++j, x += width_) {
      double* row = callers_row(self, j);
      for (Index k = 0; k < count_; ++k) row[k] = x[k];
    }
  }

  void add_to_parent(const Supernode& child, const double* below, double* parent) const {
    for (const dense::Run& run : child.runs) {
      const double* source = below + length(run.small);
      double* target = parent + length(run.large);
      const Offset end = length(run.length);
#pragma omp simd
      for (Offset i = 0; i < end; ++i) target[i] += source[i];
    }
  }

  void copy_from_parent(const Supernode& child, const double* parent, double* x) const {
    for (const dense::Run& run : child.runs) {
      std::copy_n(parent + length(run.large), length(run.length), x + length(child.columns + run.small));
    }
  }

  void hand_on(Index task, const double* x, Index rows) {
    handed_on_[task] = factor_.workspace.borrow(length(rows));
    std::copy_n(x, length(rows), handed_on_[task].get());
  }

  Stack& stack_for(const Task& task) {
    Stack& stack = factor_.stacks[task_slot()];
    stack.lay_out(factor_.structure, task, Stack::Siblings::take_turns,
                  [this](const Supernode& supernode) { return length(supernode.rows()); });
    return stack;
  }

  void forward(Index t) {
    const Task& task = tasks_[t];
    Stack& stack = stack_for(task);
    const auto clear = [&](Index s) { std::fill_n(stack.of(s), length(supernodes_[s].rows()), 0.0); };
    for (Index s = task.first; s <= task.root; ++s) {
      const Supernode& self = supernodes_[s];
      double* x = stack.of(s);
      if (s == task.first || s == self.first_descendant) clear(s);
      for (const Index child : task.children) {
        add_to_parent(supernodes_[tasks_[child].root], handed_on_[child].get(), x);
        handed_on_[child].reset();
      }
      add_own_rows(self, x);
      if (s != factor_.structure.open) algebra_.solve_forward(factor_.panel(self), width_, {x, width_});
      store_own_rows(self, x);
      if (s == task.root) break;
      if (self.first_descendant == supernodes_[self.parent].first_descendant) clear(self.parent);
      add_to_parent(self, x + length(self.columns), stack.of(self.parent));
    }
    const Supernode& root = supernodes_[task.root];
    if (task.parent != no_index) hand_on(t, stack.of(task.root) + length(root.columns), root.below);
  }

  void backward(Index t) {
    const Task& task = tasks_[t];
    Stack& stack = stack_for(task);
    if (task.parent != no_index) {
      copy_from_parent(supernodes_[task.root], handed_on_[task.parent].get(), stack.of(task.root));
      if (++children_served_[task.parent] == count_of(tasks_[task.parent].children)) handed_on_[task.parent].reset();
    }
    for (Index s = task.root; s >= task.first; --s) {
      const Supernode& self = supernodes_[s];
      double* x = stack.of(s);
      if (s < task.root) copy_from_parent(self, stack.of(self.parent), x);
      std::fill_n(x, length(self.columns), 0.0);
      add_own_rows(self, x);
      if (s != factor_.structure.open) algebra_.solve_backward(factor_.panel(self), width_, {x, width_});
      store_own_rows(self, x);
    }
    if (!task.children.empty()) hand_on(t, stack.of(task.root), supernodes_[task.root].rows());
  }

  Factor& factor_;
  dense::FrontAlgebra algebra_;
  const std::vector<Task>& tasks_;
  const std::vector<Supernode>& supernodes_;
  std::span<double> columns_;
  Index count_;
  Index width_;
  std::vector<Workspace::Loan> handed_on_;  ///< per task: upwards its rows below, downwards all its rows
  std::vector<std::atomic<Index>> children_served_;
};

}  // namespace

void solve_forward(Factor& factor, std::span<double> columns, Index count) {
  factor.stacks.resize(thread_count());
  if (count > 0) Substitution(factor, columns, count).forward();
}

void solve_backward(Factor& factor, std::span<double> columns, Index count) {
  if (count > 0) Substitution(factor, columns, count).backward();
}

void solve(Factor& factor, std::span<double> columns, Index count) {
  solve_forward(factor, columns, count);
  solve_backward(factor, columns, count);
}

}  // namespace trigpoint::sparse
