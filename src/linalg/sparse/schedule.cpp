#include "linalg/sparse/schedule.hpp"

#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "platform/threads.hpp"

namespace trigpoint::sparse {
namespace {

/// A subdomain gets at most this share of the work, so that threads stay evenly loaded; but enough to be worth a task,
/// and no more than keeps its panels in the processor's cache.
constexpr double subdomain_share = 1.0 / 32;
constexpr double least_subdomain_flops = 1e5;
constexpr double most_subdomain_flops = 2e7;
/// Fronts of this many numbers (128 MB) are never worth saving at the cost of parallelism.
constexpr Offset modest_workspace = Offset{1} << 24;

std::vector<Task> make_tasks(const Structure& structure) {
  const std::vector<Supernode>& supernodes = structure.supernodes;
  constexpr double flops_of_overhead = 1e4;
  std::vector<double> work(supernodes.size(), flops_of_overhead);
  double total = 0;
  for (Index s = 0; s < count_of(supernodes); ++s) {
    if (s != structure.open) work[s] += ordering::factorisation_flops(supernodes[s].columns, supernodes[s].below);
    (supernodes[s].parent == no_index ? total : work[supernodes[s].parent]) += work[s];
  }
  const double limit = std::clamp(total * subdomain_share, least_subdomain_flops, most_subdomain_flops);
  if (structure.open != no_index) work[structure.open] = HUGE_VAL;  // a task of its own
  std::vector<Task> tasks;
  std::vector<Index> task_of(supernodes.size());
  for (Index s = 0; s < count_of(supernodes); ++s) {
    const Index parent = supernodes[s].parent;
    if (parent != no_index && work[parent] <= limit) continue;
    const bool subdomain = work[s] <= limit;
    task_of[s] = count_of(tasks);
    tasks.push_back({subdomain ? supernodes[s].first_descendant : s, s, subdomain, no_index, {}});
  }
  for (Task& task : tasks) {
    if (supernodes[task.root].parent != no_index) task.parent = task_of[supernodes[task.root].parent];
  }
  return tasks;
}

/// Per task, the most that one thread holds while it factorises or inverts the subtree. That is least if the
/// neediest child is factorised first and inverted last (Liu 1986), so this puts the children in that order.
std::vector<Offset> serial_needs(const Structure& structure, std::vector<Task>& tasks) {
  std::vector<Offset> factorising(tasks.size());
  std::vector<Offset> inverting(tasks.size());
  std::vector<Offset> need(tasks.size());
  const auto root = [&](Index task) -> const Supernode& { return structure.supernodes[tasks[task].root]; };
  for (Index t = 0; t < count_of(tasks); ++t) {
    const Offset front = tasks[t].subdomain ? 0 : area_of_front(root(t));
    Offset updates = 0;
    inverting[t] = front;
    std::ranges::stable_sort(tasks[t].children, std::greater(), [&](Index child) { return need[child]; });
    for (const Index child : tasks[t].children) {
      factorising[t] = std::max(factorising[t], updates + factorising[child]);
      updates += front_area(root(child).below);
      // The child that comes last frees its parent's front as soon as it has copied from it.
      const bool last = child == tasks[t].children.front();
      inverting[t] =
          std::max({inverting[t], inverting[child], front + (last ? area_of_front(root(child)) : inverting[child])});
    }
    const Offset handed_on = tasks[t].root == structure.open ? front : area_of_update(root(t)) + area_of_panel(root(t));
    factorising[t] = std::max(factorising[t], updates + handed_on);
    need[t] = std::max(factorising[t], inverting[t]);
  }
  return need;
}

/// Marks the trunk, and predicts the workspace: each further thread works on a subtree that branches off.
void plan_memory(const Structure& structure, Schedule& schedule) {
  Offset factor = 0;
  for (const Supernode& supernode : structure.supernodes) factor += Offset{supernode.rows()} * supernode.columns;
  const Offset limit = std::max(modest_workspace, factor / 64 * thread_count());
  const std::vector<Offset> need = serial_needs(structure, schedule.tasks);
  std::vector<Offset> branches;
  for (Index t = 0; t < count_of(need); ++t) {
    Task& task = schedule.tasks[t];
    task.trunk = need[t] > limit;
    schedule.workspace = std::max(schedule.workspace, need[t]);
    const std::vector<Index>& siblings =
        task.parent == no_index ? schedule.roots : schedule.tasks[task.parent].children;
    if (!task.trunk && t != siblings.back()) branches.push_back(need[t]);
  }
  for (std::vector<Index> pending = schedule.roots; !pending.empty();) {
    const Index t = pending.back();
    pending.pop_back();
    if (!schedule.tasks[t].trunk) continue;
    schedule.trunk.push_back(t);
    pending.insert(pending.end(), schedule.tasks[t].children.begin(), schedule.tasks[t].children.end());
  }
  std::sort(branches.begin(), branches.end(), std::greater());
  branches.resize(thread_count() - 1, 0);
  schedule.workspace += std::accumulate(branches.begin(), branches.end(), Offset{0});
}

class Traversal {
 public:
  Traversal(const Schedule& schedule, Trunk trunk, const std::function<void(Index)>& visit)
      : tasks_(schedule.tasks), roots_(schedule.roots), trunk_(trunk), visit_(visit) {
    if (trunk == Trunk::in_turn) in_turn_ = schedule.trunk;
  }

  void ascend() {
    finished_children_ = std::vector<std::atomic<Index>>(tasks_.size());
    for (auto t = in_turn_.rbegin(); t != in_turn_.rend(); ++t) {
      run_branches(tasks_[*t].children, &Traversal::ascend_branch);
      visit_(*t);
    }
    run_branches(roots_, &Traversal::ascend_branch);
  }

  void descend() {
    for (const Index t : in_turn_) {
      visit_(t);
      run_branches(tasks_[t].children, &Traversal::descend_branch);
    }
    run_branches(roots_, &Traversal::descend_branch);
  }

 private:
  using Branch = void (Traversal::*)(Index);

  [[nodiscard]] bool in_turn(Index task) const { return trunk_ == Trunk::in_turn && tasks_[task].trunk; }

  void spawn(Branch branch, Index task) {
    group_.run([this, branch, task] { (this->*branch)(task); });
  }

  void run_branches(const std::vector<Index>& tops, Branch branch) {
    for (const Index task : tops) {
      if (!in_turn(task)) spawn(branch, task);
    }
    group_.wait();
  }

  /// Walks down to a leaf, leaving the other children to any thread, then up for as long as it is the last to arrive.
  void ascend_branch(Index task) {
    for (; !tasks_[task].children.empty(); task = tasks_[task].children.front()) {
      const std::vector<Index>& children = tasks_[task].children;
      for (Index c = count_of(children) - 1; c > 0; --c) spawn(&Traversal::ascend_branch, children[c]);
    }
    do {
      visit_(task);
      task = tasks_[task].parent;
    } while (task != no_index && !in_turn(task) && ++finished_children_[task] == count_of(tasks_[task].children));
  }

  void descend_branch(Index task) {
    visit_(task);
    for (const Index child : tasks_[task].children) spawn(&Traversal::descend_branch, child);
  }

  const std::vector<Task>& tasks_;
  const std::vector<Index>& roots_;
  Trunk trunk_;
  std::span<const Index> in_turn_;
  const std::function<void(Index)>& visit_;
  std::vector<std::atomic<Index>> finished_children_;
  tbb::task_group group_;
};

}  // namespace

Schedule make_schedule(const Structure& structure) {
  Schedule schedule;
  schedule.tasks = make_tasks(structure);
  for (Index t = 0; t < count_of(schedule.tasks); ++t) {
    const Index parent = schedule.tasks[t].parent;
    (parent == no_index ? schedule.roots : schedule.tasks[parent].children).push_back(t);
  }
  plan_memory(structure, schedule);
  return schedule;
}

void ascend(const Schedule& schedule, Trunk trunk, const std::function<void(Index)>& visit) {
  Traversal(schedule, trunk, visit).ascend();
}

void descend(const Schedule& schedule, Trunk trunk, const std::function<void(Index)>& visit) {
  Traversal(schedule, trunk, visit).descend();
}

}  // namespace trigpoint::sparse
