#include "model/assembly.hpp"

#include <algorithm>

namespace trigpoint {

void assemble(const Design& design, std::span<const double> weights, std::span<double> normal,
              std::span<double> right_side) {
  const BlockPattern& pattern = design.pattern;
  in_parallel({pattern.nodes(), design.square_start.back()}, [&](Index begin, Index end) {
    Buffer<double> scratch;
    for (Index node = begin; node < end; ++node) {
      const int size = pattern.size(node);
      const auto values_from = [&](Index column) { return pattern.value_start[pattern.column_start[column]]; };
      std::fill(normal.begin() + values_from(node), normal.begin() + values_from(node + 1), 0);
      double* right = &right_side[pattern.first_unknown[node]];
      std::fill_n(right, size, 0);

      const std::span<const Design::Incidence> incidences = design.incidences_of(node);
      for (auto entry = incidences.begin(); entry != incidences.end();) {
        const Index block = entry->block;
        design.with_rows(block, [&](auto rows) {
          const Index first_row = design.row_start[block];
          double* weighted = zeroed(scratch, Offset{rows} * size);  // P·A in this node's columns
          for (; entry != incidences.end() && entry->block == block; ++entry) {
            const Slab& slab = design.slabs[entry->slab];
            const MatrixView weight{&weights[design.square_start[block] + Offset{slab.row - first_row} * rows], 1,
                                    rows};
            multiply_add(rows, size, rows_of(slab, rows), weight, design.matrix(slab), weighted, size);
          }
          multiply_add(size, 1, rows, {weighted, 1, size}, {&design.misclosure[first_row], 1}, right, 1);
          for (const Slab& slab : design.slabs_of(block)) {
            if (slab.node < node) continue;
            multiply_add(slab.columns, size, rows_of(slab, rows), design.matrix(slab).transposed(),
                         {weighted + Offset{slab.row - first_row} * size, size},
                         &normal[slab.node == node ? values_from(node) : pattern.find(slab.node, node)], size);
          }
        });
      }
    }
  });
}

}  // namespace trigpoint
