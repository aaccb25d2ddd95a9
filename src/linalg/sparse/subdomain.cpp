#include "linalg/sparse/subdomain.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

#include "linalg/sparse/inline_openmp.hpp"

namespace trigpoint::sparse {

SubdomainFactoriser::SubdomainFactoriser() {
  cholmod_l_start(&common_);
  common_.print = 0;
  common_.quick_return_if_not_posdef = 1;
}

SubdomainFactoriser::~SubdomainFactoriser() { cholmod_l_finish(&common_); }

bool SubdomainFactoriser::factorise(Factor& factor, const Task& task, std::span<const double> values,
                                    dense::Matrix update) {
  describe_factor(factor.structure, task);
  copy_matrix(factor.structure, task, values);
  if (!call_cholmod(factor.panel(factor.structure.supernodes[task.first]).data)) return false;
  update_boundary(factor, task, update);
  return true;
}

void SubdomainFactoriser::describe_factor(const Structure& structure, const Task& task) {
  const Supernode& root = structure.supernodes[task.root];
  for (Indices* list : {&first_column_, &row_start_, &panel_start_}) list->assign(1, 0);
  const auto append = [this](Offset rows, Offset columns) {
    first_column_.push_back(first_column_.back() + columns);
    row_start_.push_back(row_start_.back() + rows);
    panel_start_.push_back(panel_start_.back() + rows * columns);
  };
  Offset widest = 1;
  Offset tallest = 1;
  for (Index s = task.first; s <= task.root; ++s) {
    const Supernode& supernode = structure.supernodes[s];
    append(supernode.rows(), supernode.columns);
    widest = std::max<Offset>(widest, supernode.columns);
    if (s < task.root) tallest = std::max<Offset>(tallest, supernode.below);
  }
  largest_update_ = tallest * std::min(tallest, widest);
  interior_ = static_cast<Index>(first_column_.back());
  for (Offset column = 0; column < padding(root); ++column) append(1, 1);

  rows_.resize(row_start_.back());
  std::iota(rows_.end() - padding(root), rows_.end(), interior_);
  for (Index s = task.root; s >= task.first; --s) {
    const Supernode& supernode = structure.supernodes[s];
    SuiteSparse_long* below = rows_.data() + row_start_[s - task.first] + supernode.columns;
    std::iota(below - supernode.columns, below, first_column_[s - task.first]);
    if (s == task.root) {
      std::iota(below, below + root.below, interior_ + 1);
      continue;
    }
    const SuiteSparse_long* parent_rows = rows_.data() + row_start_[supernode.parent - task.first];
    for (const dense::Run& run : supernode.runs) std::copy_n(parent_rows + run.large, run.length, below + run.small);
  }
}

/// Diagonal blocks are copied whole: CHOLMOD ignores what lies above the diagonal.
void SubdomainFactoriser::copy_matrix(const Structure& structure, const Task& task, std::span<const double> values) {
  const Offset blocks = structure.supernodes[task.root].end_block - structure.supernodes[task.first].first_block;
  entry_row_.resize(blocks * max_node_size * max_node_size);
  entries_.resize(entry_row_.size());
  entry_start_.clear();
  Offset count = 0;
  for (Index s = task.first; s <= task.root; ++s) {
    const SuiteSparse_long* rows = rows_.data() + row_start_[s - task.first];
    const std::span<const Block> all = structure.blocks_of(structure.supernodes[s]);
    for (auto first = all.begin(), last = first; first != all.end(); first = last) {
      Offset height = 0;
      for (; last != all.end() && last->column == first->column; ++last) height += last->height;
      for (Index j = 0; j < first->width; ++j) entry_start_.push_back(count + j * height);
      for (const Block& block : std::span(first, last)) {
        for_each_value(block, [&](Index i, Index j, Offset value) {
          entry_row_[count + j * height + i] = rows[block.row] + i;
          entries_[count + j * height + i] = values[value];
        });
        count += block.height;
      }
      count += (first->width - 1) * height;
    }
  }
  entry_start_.insert(entry_start_.end(), first_column_.back() - interior_ + 1, count);
}

bool SubdomainFactoriser::call_cholmod(double* panels) {
  cholmod_sparse matrix{};
  matrix.nrow = matrix.ncol = first_column_.back();
  matrix.nzmax = entries_.size();
  matrix.p = entry_start_.data();
  matrix.i = entry_row_.data();
  matrix.x = entries_.data();
  matrix.stype = -1;
  matrix.packed = 1;

  cholmod_factor factor{};
  factor.n = factor.minor = matrix.nrow;
  factor.nsuper = first_column_.size() - 1;
  factor.ssize = rows_.size();
  factor.xsize = panel_start_.back();
  factor.maxcsize = largest_update_;
  factor.super = first_column_.data();
  factor.pi = row_start_.data();
  factor.px = panel_start_.data();
  factor.s = rows_.data();
  factor.x = panels;
  factor.is_ll = factor.is_super = factor.is_monotonic = 1;
  factor.itype = matrix.itype = CHOLMOD_LONG;
  factor.xtype = matrix.xtype = CHOLMOD_REAL;
  factor.dtype = matrix.dtype = CHOLMOD_DOUBLE;

  double no_shift[2] = {0, 0};
  with_inline_openmp([&] { cholmod_l_super_numeric(&matrix, nullptr, no_shift, &factor, &common_); });
  if (common_.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
  if (common_.status < CHOLMOD_OK)
    throw std::logic_error("CHOLMOD failed with status " + std::to_string(common_.status));
  return factor.minor == static_cast<std::size_t>(interior_);
}

/// The update is −B Bᵀ, where B holds the boundary's rows of all panels.
void SubdomainFactoriser::update_boundary(Factor& factor, const Task& task, dense::Matrix update) {
  const dense::FrontAlgebra algebra = factor.algebra(task);
  for (Index s = task.root; s >= task.first; --s) {
    const Supernode& supernode = factor.structure.supernodes[s];
    const SuiteSparse_long* end = rows_.data() + row_start_[s - task.first + 1];
    const SuiteSparse_long* begin = std::upper_bound(end - supernode.below, end, interior_);
    const auto size = static_cast<Index>(end - begin);
    if (size == 0) continue;
    const dense::Matrix part = factor.panel(supernode).from(supernode.rows() - size, 0);
    if (s == task.root) {
      algebra.subtract_product({size, size, supernode.columns, part, transposed(part), update, true, 0});
      continue;
    }
    runs_.clear();
    for (Index i = 0; i < size; ++i) {
      if (i == 0 || begin[i] != begin[i - 1] + 1) runs_.push_back({i, static_cast<Index>(begin[i]) - interior_ - 1, 0});
      ++runs_.back().length;
    }
    product_.resize(front_area(size));
    const dense::Matrix product{product_.data(), front_stride(size)};
    algebra.subtract_product({size, size, supernode.columns, part, transposed(part), product, true, 0});
    algebra.scatter_add(runs_, 0, size, product, update, 0);
  }
}

}  // namespace trigpoint::sparse
