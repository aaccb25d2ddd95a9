#pragma once

#include <functional>
#include <vector>

#include "linalg/dense/front_algebra.hpp"
#include "linalg/sparse/structure.hpp"

// The elimination tree cut into tasks: small subtrees whole (Geist and Ng 1989), and the supernodes above them singly.
// The cuts depend on flops alone, so no number depends on the threads. A network that is one long line gives a chain of
// tasks, and gains nothing from them.

namespace trigpoint::sparse {

/// A unit of work: a subdomain, which is a whole subtree that one thread handles, or else one supernode, mostly a
/// separator.
struct Task {
  Index first;  ///< supernode
  Index root;   ///< its last supernode
  bool subdomain;
  Index parent = no_index;  ///< task
  std::vector<Index> children;
  /// Its children take their turns one by one, because their fronts together would need too much memory.
  bool trunk = false;
};

/// The tree of tasks, in postorder. Only `trunk` depends on the thread count, and it does not affect any number.
struct Schedule {
  std::vector<Task> tasks;
  std::vector<Index> roots;
  std::vector<Index> trunk;  ///< its tasks in the order of an inversion
  Offset workspace = 0;      ///< the numbers held at one time in fronts and updates that pass between tasks
};

Schedule make_schedule(const Structure& structure);

enum class Trunk { in_turn, side_by_side };

/// Visit every task after its children, or before them, in parallel and without recursion. Call inside `run_tasks`.
void ascend(const Schedule& schedule, Trunk trunk, const std::function<void(Index)>& visit);
void descend(const Schedule& schedule, Trunk trunk, const std::function<void(Index)>& visit);

/// The distance between the columns of a front: whole cache lines, and never a multiple of the cache's way size.
inline Offset front_stride(Index rows) {
  const Offset stride = (Offset{rows} + 7) / 8 * 8;
  return stride % 64 == 0 ? stride + 8 : stride;
}

inline Offset front_area(Index rows) { return front_stride(rows) * rows; }

/// With the room that its inversion needs.
inline Offset area_of_front(const Supernode& supernode) {
  const Index rows = supernode.rows();
  return front_stride(rows) * (rows + dense::spare_columns(rows, supernode.columns));
}
inline Offset area_of_panel(const Supernode& supernode) { return front_stride(supernode.rows()) * supernode.columns; }
inline Offset area_of_update(const Supernode& supernode) { return front_area(supernode.below); }

}  // namespace trigpoint::sparse
