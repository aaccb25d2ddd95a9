#include <atomic>

#include "linalg/sparse/factor.hpp"
#include "platform/threads.hpp"

namespace trigpoint::sparse {
namespace {

using dense::Matrix;

/// Selected inversion from the roots down. A supernode's rows below all lie in its parent's front, so that front of
/// N⁻¹ and its own panel are all it needs.
class Inversion {
 public:
  Inversion(Factor& factor, std::span<double> values)
      : factor_(factor),
        tasks_(factor.schedule.tasks),
        supernodes_(factor.structure.supernodes),
        values_(values),
        fronts_(tasks_.size()),
        children_served_(tasks_.size()) {}

  void run() {
    descend(factor_.schedule, Trunk::in_turn, [this](Index task) {
      tasks_[task].subdomain ? invert_subdomain(task) : invert_separator(task);
      factor_.finish(tasks_[task]);
    });
  }

 private:
  [[nodiscard]] Matrix front_at(double* place, Index supernode) const {
    return {place, front_stride(supernodes_[supernode].rows())};
  }

  void inherit(const Task& task, const Supernode& self, Matrix parent_front, Matrix front) const {
    factor_.algebra(task).gather(self.runs, self.below, parent_front, front.from(self.columns, self.columns));
  }

  void inherit_from_task_above(const Task& task, Matrix front) {
    if (task.parent == no_index) return;
    const Task& parent = tasks_[task.parent];
    inherit(task, supernodes_[task.root], front_at(fronts_[task.parent].get(), parent.root), front);
    if (++children_served_[task.parent] == count_of(parent.children)) fronts_[task.parent].reset();
  }

  void complete(const Task& task, const Supernode& self, Matrix front) {
    if (task.root != factor_.structure.open) factor_.algebra(task).invert(factor_.panel(self), front);
    for (const Block& block : factor_.structure.blocks_of(self)) {
      const Matrix place = front.from(block.row, block.column);
      for_each_value(block, [&](Index i, Index j, Offset value) { values_[value] = *place.at(i, j); });
    }
  }

  void invert_separator(Index t) {
    const Task& task = tasks_[t];
    fronts_[t] = task.root == factor_.structure.open ? std::move(factor_.open_front)
                                                     : factor_.workspace.borrow(area_of_front(supernodes_[task.root]));
    const Matrix front = front_at(fronts_[t].get(), task.root);
    inherit_from_task_above(task, front);
    complete(task, supernodes_[task.root], front);
    if (task.children.empty()) fronts_[t].reset();
  }

  void invert_subdomain(Index t) {
    const Task& task = tasks_[t];
    Stack& stack = factor_.stacks[task_slot()];
    stack.lay_out(factor_.structure, task, Stack::Siblings::take_turns, area_of_front);
    const auto front = [&](Index s) { return front_at(stack.of(s), s); };
    inherit_from_task_above(task, front(task.root));
    for (Index s = task.root; s >= task.first; --s) {
      const Supernode& self = supernodes_[s];
      if (s < task.root) inherit(task, self, front(self.parent), front(s));
      complete(task, self, front(s));
    }
  }

  Factor& factor_;
  const std::vector<Task>& tasks_;
  const std::vector<Supernode>& supernodes_;
  std::span<double> values_;
  std::vector<Workspace::Loan> fronts_;
  std::vector<std::atomic<Index>> children_served_;
};

}  // namespace

void invert(Factor& factor, std::span<double> values) {
  factor.stacks.resize(thread_count());
  Inversion(factor, values).run();
}

}  // namespace trigpoint::sparse
