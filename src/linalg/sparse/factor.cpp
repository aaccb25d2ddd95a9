#include "linalg/sparse/factor.hpp"

#include <cmath>
#include <utility>

#include "platform/threads.hpp"

namespace trigpoint::sparse {
namespace {

/// What one thread needs for subdomains: the stack of the largest, and the kernels' slice.
Offset scratch_bytes(const Factor& factor) {
  Stack stack;
  Offset numbers = 0;
  for (const Task& task : factor.schedule.tasks) {
    if (!task.subdomain) continue;
    numbers = std::max({numbers, stack.plan(factor.structure, task, Stack::Siblings::take_turns, area_of_front),
                        stack.plan(factor.structure, task, Stack::Siblings::queue, area_of_update)});
  }
  return (numbers + Offset{dense::slice_depth} * dense::slice_width) * Offset{sizeof(double)};
}

}  // namespace

Factor analyse(Structure structure, const dense::Kernels& kernels) {
  constexpr std::size_t few_blocks = 16000;  // waking other threads would cost more than they save
  Schedule schedule = make_schedule(structure);
  std::vector<std::vector<RowRange>> below(structure.supernodes.size());
  run_tasks(
      [&] {
        ascend(schedule, Trunk::side_by_side, [&](Index t) {
          for (Index s = schedule.tasks[t].first; s <= schedule.tasks[t].root; ++s) connect_front(structure, s, below);
        });
      },
      structure.blocks.size() > few_blocks);
  return {kernels, std::move(structure), std::move(schedule)};
}

FactorSize predict_size(const Factor& factor, const std::string& ordering) {
  const Structure& structure = factor.structure;
  FactorSize size{ordering};
  std::size_t bytes = (structure.panel_values + factor.schedule.workspace) * sizeof(double) +
                      structure.blocks.size() * sizeof(Block) + structure.unknown.size() * sizeof(Index) +
                      factor.schedule.tasks.size() * sizeof(Task);
  for (const Supernode& supernode : structure.supernodes) {
    if (&supernode - structure.supernodes.data() == structure.open) break;
    size.entries += Offset{supernode.columns} * (supernode.columns + 1 + 2 * Offset{supernode.below}) / 2;
    size.flops += ordering::factorisation_flops(supernode.columns, supernode.below);
    bytes += sizeof(Supernode) + supernode.runs.capacity() * sizeof(dense::Run);
  }
  size.bytes = static_cast<Offset>(bytes) + thread_count() * scratch_bytes(factor);
  return size;
}

Pivots pivots_of(Factor& factor, Index first, Index last, std::span<const double> values) {
  constexpr double far_from_overflow = 1e100;
  Pivots pivots;
  double product = 1;
  for (Index s = first; s <= last; ++s) {
    const Supernode& supernode = factor.structure.supernodes[s];
    const dense::Panel panel = factor.panel(supernode);
    for (const Block& block : factor.structure.blocks_of(supernode)) {
      for (Index i = 0; block.row == block.column && i < block.width; ++i) {
        const double root = *panel.diagonal(block.row + i);
        const double ratio = root * root / values[block.value_start + Offset{i} * (block.width + 1)];
        if (!(ratio > 0)) return {0, 0};  // infinities and NaNs can pass the factorisation itself
        pivots.smallest_ratio = std::min(pivots.smallest_ratio, ratio);
        product *= root;
        if (product > far_from_overflow || product < 1 / far_from_overflow) {
          pivots.log_determinant += 2 * std::log(std::exchange(product, 1));
        }
      }
    }
  }
  pivots.log_determinant += 2 * std::log(product);
  return pivots;
}

}  // namespace trigpoint::sparse
