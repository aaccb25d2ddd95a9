#include "lsq/design.hpp"

#include <algorithm>
#include <numeric>

namespace trigpoint {
namespace {

void list_incidences(Design& design) {
  design.incidence_start.assign(design.pattern.nodes() + 2, 0);
  for (const Slab& slab : design.slabs) ++design.incidence_start[slab.node + 2];
  std::partial_sum(design.incidence_start.begin(), design.incidence_start.end(), design.incidence_start.begin());
  design.incidence.resize(design.slabs.size());
  // Filling moves each node's start to its end, which is the next node's start.
  for (Index block = 0; block < design.blocks(); ++block) {
    for (Index slab = design.slab_start[block]; slab < design.slab_start[block + 1]; ++slab) {
      design.incidence[design.incidence_start[design.slabs[slab].node + 1]++] = {block, slab};
    }
  }
  design.incidence_start.pop_back();
}

/// The node and the later nodes that share a block with it, in rising order.
void list_column(const Design& design, Index node, std::vector<Index>& rows) {
  rows.assign(1, node);
  Index last_block = no_index;
  for (const auto [block, slab] : design.incidences_of(node)) {
    if (block == last_block) continue;
    last_block = block;
    for (const Slab& other : design.slabs_of(block)) {
      if (other.node > node) rows.push_back(other.node);
    }
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
}

void build_pattern(Design& design) {
  BlockPattern& pattern = design.pattern;
  pattern.column_start.assign(pattern.nodes() + 1, 0);
  Buffer<Offset> column_values;
  column_values.assign(pattern.nodes() + 1, 0);
  in_parallel(design.over_nodes(), [&](Index begin, Index end) {
    std::vector<Index> rows;
    for (Index node = begin; node < end; ++node) {
      list_column(design, node, rows);
      pattern.column_start[node + 1] = count_of(rows);
      for (const Index row : rows) column_values[node + 1] += Offset{pattern.size(row)} * pattern.size(node);
    }
  });
  std::partial_sum(pattern.column_start.begin(), pattern.column_start.end(), pattern.column_start.begin());
  std::partial_sum(column_values.begin(), column_values.end(), column_values.begin());
  pattern.row.resize(pattern.column_start.back());
  pattern.value_start.resize(pattern.row.size() + 1);
  pattern.value_start.back() = column_values.back();
  in_parallel(design.over_nodes(), [&](Index begin, Index end) {
    std::vector<Index> rows;
    for (Index node = begin; node < end; ++node) {
      list_column(design, node, rows);
      Offset entry = pattern.column_start[node];
      Offset value = column_values[node];
      for (const Index row : rows) {
        pattern.row[entry] = row;
        pattern.value_start[entry++] = value;
        value += Offset{pattern.size(row)} * pattern.size(node);
      }
    }
  });
}

}  // namespace

void Design::connect() {
  square_start.resize(blocks() + 1);
  square_start[0] = 0;
  for (Index block = 0; block < blocks(); ++block) {
    square_start[block + 1] = square_start[block] + Offset{rows(block)} * rows(block);
  }
  list_incidences(*this);
  build_pattern(*this);
}

void Design::number_own_unknowns() {
  first_own.assign(pattern.nodes() + 1, 0);
  for (Index node = 0; node < pattern.nodes(); ++node) {
    first_own[node + 1] = first_own[node] + (incidences_of(node).empty() ? 0 : pattern.size(node));
  }
}

Design Design::around(std::span<const std::uint8_t> chosen, std::vector<Index>& numbers) const {
  Design part;
  Buffer<Index> node_in_part(pattern.nodes());
  for (Index node = 0; node < pattern.nodes(); ++node) {
    if (chosen[node] == 0) continue;
    node_in_part[node] = part.pattern.nodes();
    part.pattern.first_unknown.push_back(part.unknowns() + pattern.size(node));
    for (const Incidence& entry : incidences_of(node)) numbers.push_back(entry.block);
  }
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  for (const Index block : numbers) {
    for (Slab slab : slabs_of(block)) {
      if (chosen[slab.node] == 0) continue;
      const double* values = matrix(slab).data;
      slab.node = node_in_part[slab.node];
      slab.row += part.rows() - row_start[block];
      slab.value = static_cast<std::uint32_t>(part.coefficients.size());
      part.coefficients.insert(part.coefficients.end(), values, values + Offset{slab.rows} * slab.columns);
      part.slabs.push_back(slab);
    }
    part.active.insert(part.active.end(), active.begin() + row_start[block], active.begin() + row_start[block + 1]);
    part.row_start.push_back(count_of(part.active));
    part.slab_start.push_back(count_of(part.slabs));
  }
  part.misclosure.resize(part.rows());
  part.connect();
  if (!first_own.empty()) part.number_own_unknowns();
  return part;
}

void Design::transposed_product(std::span<const double> y, int count, std::span<double> x, Extent extent) const {
  const Buffer<Index>& first = first_unknown(extent);
  in_parallel(over_nodes(), [&](Index begin, Index end) {
    const auto first_of = [&](Index node) { return x.data() + Offset{first[node]} * count; };
    std::fill(first_of(begin), first_of(end), 0);
    for (Index node = begin; node < end; ++node) {
      for (const Incidence& entry : incidences_of(node)) {
        __builtin_prefetch(&y[Offset{slabs[look_ahead(entry).slab].row} * count]);
        const Slab& slab = slabs[entry.slab];
        if (count == 1) {
          add_transposed_times(slab, slab.rows, 1, {&y[slab.row], 1}, first_of(node), 1);
        } else {
          add_transposed_times(slab, slab.rows, count, {&y[Offset{slab.row} * count], count}, first_of(node), count);
        }
      }
    }
  });
}

}  // namespace trigpoint
