#include "bare_cholmod.hpp"

#include <omp.h>

#include <stdexcept>
#include <vector>

#include "linalg/ordering/library_orderings.hpp"
#include "linalg/stored_values.hpp"

namespace trigpoint::bench {
namespace {

cholmod_sparse* lower_triangle(const BlockPattern& pattern, std::span<const double> values, cholmod_common& common) {
  const Index n = pattern.unknowns();
  cholmod_triplet* entries = cholmod_l_allocate_triplet(n, n, values.size(), -1, CHOLMOD_REAL, &common);
  if (!entries) throw std::bad_alloc();
  for_each_stored(pattern, [&](Index row, Index column, Offset index) {
    if (row < column) return;
    static_cast<SuiteSparse_long*>(entries->i)[entries->nnz] = row;
    static_cast<SuiteSparse_long*>(entries->j)[entries->nnz] = column;
    static_cast<double*>(entries->x)[entries->nnz++] = values[index];
  });
  cholmod_sparse* matrix = cholmod_l_triplet_to_sparse(entries, 0, &common);
  cholmod_l_free_triplet(&entries, &common);
  return matrix;
}

}  // namespace

BareCholmod::BareCholmod(const BlockPattern& pattern, std::span<const double> values) {
  cholmod_l_start(&common_);
  common_.supernodal = CHOLMOD_SUPERNODAL;
  common_.nmethods = 1;
  common_.method[0].ordering = CHOLMOD_GIVEN;
  std::vector<SuiteSparse_long> order;
  for (const Index node : ordering::metis_ordering(ordering::graph_of(pattern))) {
    for (int i = 0; i < pattern.size(node); ++i) order.push_back(pattern.first_unknown[node] + i);
  }
  cholmod_sparse* lower = lower_triangle(pattern, values, common_);
  factor_ = cholmod_l_analyze_p(lower, order.data(), nullptr, 0, &common_);
  if (!factor_) throw std::bad_alloc();
  cholmod_sparse* upper =
      cholmod_l_ptranspose(lower, 1, static_cast<SuiteSparse_long*>(factor_->Perm), nullptr, 0, &common_);
  cholmod_l_free_sparse(&lower, &common_);
  matrix_ = cholmod_l_transpose(upper, 1, &common_);
  cholmod_l_free_sparse(&upper, &common_);
}

BareCholmod::~BareCholmod() {
  cholmod_l_free_factor(&factor_, &common_);
  cholmod_l_free_sparse(&matrix_, &common_);
  cholmod_l_finish(&common_);
}

void BareCholmod::factorise() {
  const int threads = omp_get_max_threads();
  const int levels = omp_get_max_active_levels();
  omp_set_num_threads(1);
  omp_set_max_active_levels(0);
  double no_shift[2] = {0, 0};
  cholmod_l_super_numeric(matrix_, nullptr, no_shift, factor_, &common_);
  omp_set_max_active_levels(levels);
  omp_set_num_threads(threads);
  if (common_.status != CHOLMOD_OK) throw std::runtime_error("CHOLMOD could not factorise the matrix");
}

}  // namespace trigpoint::bench
