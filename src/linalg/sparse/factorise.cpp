#include <atomic>

#include "linalg/sparse/factor.hpp"
#include "platform/threads.hpp"

namespace trigpoint::sparse {
namespace {

using dense::Matrix;

/// Helmert blocking: every task eliminates its columns and hands the update of the remaining rows to its parent.
class Factorisation {
 public:
  Factorisation(Factor& factor, std::span<const double> values)
      : factor_(factor),
        tasks_(factor.schedule.tasks),
        supernodes_(factor.structure.supernodes),
        values_(values),
        updates_(tasks_.size()),
        pivots_(tasks_.size()) {}

  Pivots run() {
    ascend(factor_.schedule, Trunk::in_turn, [this](Index task) {
      if (!failed_ && !eliminate(task)) failed_ = true;
    });
    if (failed_) return {0, 0};
    Pivots all;
    for (const Pivots& part : pivots_) {
      all.smallest_ratio = std::min(all.smallest_ratio, part.smallest_ratio);
      all.log_determinant += part.log_determinant;
    }
    return all;
  }

 private:
  /// What a supernode's columns add to the matrix of the rows below them; only its lower triangle counts.
  struct Update {
    const Supernode& of;
    double* numbers;

    [[nodiscard]] Matrix matrix() const { return {numbers, front_stride(of.below)}; }
  };

  bool eliminate(Index t) {
    const Task& task = tasks_[t];
    if (task.root == factor_.structure.open) return eliminate_separator(t);
    updates_[t] = factor_.workspace.borrow(area_of_update(supernodes_[task.root]));
    if (!(task.subdomain ? eliminate_subdomain(t) : eliminate_separator(t))) return false;
    pivots_[t] = pivots_of(factor_, task.first, task.root, values_);
    factor_.finish(task);
    return pivots_[t].smallest_ratio > 0;
  }

  bool eliminate_subdomain(Index t) {
    const Task& task = tasks_[t];
    Stack& stack = factor_.stacks[task_slot()];
    stack.lay_out(factor_.structure, task, Stack::Siblings::queue, area_of_update);
    const auto update_of = [&](Index s) {
      return Update{supernodes_[s], s == task.root ? updates_[t].get() : stack.of(s)};
    };
    for (Index s = task.first; s <= task.root; ++s) {
      const auto for_children = [&](const auto& add) {
        factor_.structure.for_each_child(s, [&](Index child) { add(update_of(child)); });
      };
      if (!eliminate_front(task, update_of(s), for_children, stack.spare(area_of_panel(supernodes_[s])))) return false;
    }
    return true;
  }

  bool eliminate_separator(Index t) {
    const auto update_of = [&](Index task) { return Update{supernodes_[tasks_[task].root], updates_[task].get()}; };
    const auto for_children = [&](const auto& add) {
      for (const Index child : tasks_[t].children) add(update_of(child));
    };
    Workspace::Loan panel = factor_.workspace.borrow(area_of_panel(supernodes_[tasks_[t].root]));
    const bool definite = eliminate_front(tasks_[t], update_of(t), for_children, panel.get());
    if (tasks_[t].root == factor_.structure.open) factor_.open_front = std::move(panel);
    for (const Index child : tasks_[t].children) updates_[child].reset();
    return definite;
  }

  /// How many of a child's rows below are among its parent's columns.
  static Index rows_in_panel(const Supernode& child, const Supernode& parent) {
    Index count = 0;
    for (const dense::Run& run : child.runs) count += std::clamp(parent.columns - run.large, 0, run.length);
    return count;
  }

  /// The children's updates go into the panel first, and into the new update only after its product, which so need not
  /// be cleared or read.
  template <class ForChildren>
  bool eliminate_front(const Task& task, const Update& update, const ForChildren& for_children, double* room) {
    const dense::FrontAlgebra algebra = factor_.algebra(task);
    const Supernode& self = update.of;
    const Matrix panel{room, front_stride(self.rows())};
    algebra.clear(self.rows(), self.columns, panel);
    for (const Block& block : factor_.structure.blocks_of(self)) {
      const Matrix place = panel.from(block.row, block.column);
      for_each_value(block, [&](Index i, Index j, Offset value) { *place.at(i, j) = values_[value]; });
    }
    for_children([&](const Update& child) {
      algebra.scatter_add(child.of.runs, 0, rows_in_panel(child.of, self), child.matrix(), panel, 0);
    });
    if (task.root == factor_.structure.open) return true;
    if (!algebra.factorise(self.rows(), self.columns, panel)) return false;
    algebra.store(panel, factor_.panel(self));

    const Matrix below = panel.from(self.columns, 0);
    algebra.subtract_product(
        {self.below, self.below, self.columns, below, transposed(below), update.matrix(), true, 0});
    for_children([&](const Update& child) {
      algebra.scatter_add(child.of.runs, rows_in_panel(child.of, self), child.of.below, child.matrix(), update.matrix(),
                          self.columns);
    });
    return true;
  }

  Factor& factor_;
  const std::vector<Task>& tasks_;
  const std::vector<Supernode>& supernodes_;
  std::span<const double> values_;
  std::vector<Workspace::Loan> updates_;
  std::vector<Pivots> pivots_;
  std::atomic<bool> failed_{false};
};

}  // namespace

Pivots factorise(Factor& factor, std::span<const double> values) {
  factor.stacks.resize(thread_count());
  return Factorisation(factor, values).run();
}

}  // namespace trigpoint::sparse
