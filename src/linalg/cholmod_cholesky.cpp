#include <cholmod.h>

#include <cassert>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "linalg/ordering/library_orderings.hpp"
#include "linalg/small_matrix.hpp"
#include "linalg/sparse/factor.hpp"
#include "linalg/stored_values.hpp"
#include "platform/blas_info.hpp"
#include "platform/threads.hpp"

/// CHOLMOD's function `cholmod_l_NAME`.
#define CHOLMOD_CALL(name) reinterpret_cast<decltype(&cholmod_l_##name)>(cholmod_symbol("cholmod_l_" #name))

namespace trigpoint {
namespace {

using Long = SuiteSparse_long;

/// CHOLMOD's settings, and its factor of one matrix.
struct Cholmod {
  Cholmod() {
    CHOLMOD_CALL(start)(&common);
    common.print = 0;
    common.supernodal = CHOLMOD_SUPERNODAL;
    common.nmethods = 1;
    common.method[0].ordering = CHOLMOD_GIVEN;
    common.quick_return_if_not_posdef = 1;
  }
  ~Cholmod() {
    CHOLMOD_CALL(free_factor)(&factor, &common);
    CHOLMOD_CALL(finish)(&common);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  /// On one thread: CHOLMOD 3 asks for four in its own loops, whatever the job may use.
  void run(const std::function<void()>& call) const {
    const BlasTurn turn(1);
    run_tasks(call, false);
    if (common.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common.status < CHOLMOD_OK)
      throw std::logic_error("CHOLMOD failed with status " + std::to_string(common.status));
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
};

/// The lower triangle in compressed columns, with its zeros, so that a node's unknowns share their rows.
class LowerTriangle {
 public:
  explicit LowerTriangle(const BlockPattern& pattern) : start_(pattern.unknowns() + 1, 0) {
    for_each_stored(pattern, [&](Index row, Index column, Offset) { start_[column + 1] += row >= column; });
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    row_.resize(start_.back());
    source_.resize(start_.back());
    std::vector<Long> next = start_;
    for_each_stored(pattern, [&](Index row, Index column, Offset index) {
      if (row < column) return;
      row_[next[column]] = row;
      source_[next[column]++] = index;
    });
  }

  /// Valid until the next call. Without values it is only a pattern.
  cholmod_sparse holding(std::span<const double> values) {
    entries_.resize(values.empty() ? 0 : source_.size());
    for (std::size_t k = 0; k < entries_.size(); ++k) entries_[k] = values[source_[k]];
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = start_.size() - 1;
    matrix.nzmax = row_.size();
    matrix.p = start_.data();
    matrix.i = row_.data();
    matrix.x = entries_.data();
    matrix.stype = -1;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = values.empty() ? CHOLMOD_PATTERN : CHOLMOD_REAL;
    matrix.dtype = CHOLMOD_DOUBLE;
    matrix.sorted = matrix.packed = 1;
    return matrix;
  }

  [[nodiscard]] Offset entries() const { return start_.back(); }

 private:
  std::vector<Long> start_;
  Buffer<Long> row_;
  Buffer<Offset> source_;  ///< among the pattern's values
  Buffer<double> entries_;
};

/// CHOLMOD's supernodes, in the terms of the selected inversion.
sparse::Structure structure_of(const BlockPattern& pattern, const cholmod_factor& factor) {
  const auto* unknown = static_cast<const Long*>(factor.Perm);
  const auto* first_column = static_cast<const Long*>(factor.super);
  const auto* first_row = static_cast<const Long*>(factor.pi);
  const auto* rows = static_cast<const Long*>(factor.s);
  const auto interval_of = [](const auto* starts, std::size_t count, Long value) {
    return static_cast<Index>(std::upper_bound(starts, starts + count, value) - starts - 1);
  };
  std::vector<sparse::Supernode> supernodes(factor.nsuper);
  std::vector<Index> nodes;
  std::vector<Index> owner;
  for (Index s = 0; s < count_of(supernodes); ++s) {
    const Long first_below = first_row[s] + first_column[s + 1] - first_column[s];
    supernodes[s].below = static_cast<Index>(first_row[s + 1] - first_below);
    if (supernodes[s].below > 0) supernodes[s].parent = interval_of(first_column, factor.nsuper, rows[first_below]);
    for (Long column = first_column[s]; column < first_column[s + 1]; column += pattern.size(nodes.back())) {
      nodes.push_back(interval_of(pattern.first_unknown.data(), pattern.nodes(), unknown[column]));
      owner.push_back(s);
      assert(unknown[column] == pattern.first_unknown[nodes.back()]);
    }
  }
  sparse::Structure structure = sparse::structure_of(pattern, std::move(supernodes), nodes, owner, false);
  assert(structure.panel_values == static_cast<const Long*>(factor.px)[factor.nsuper]);
  return structure;
}

class CholmodCholesky final : public Cholesky {
 public:
  explicit CholmodCholesky(const BlockPattern& pattern)
      : lower_(pattern), factor_(analyse(pattern)), size_(sparse::predict_size(factor_, "METIS")) {
    constexpr Offset numbers_per_entry = 7;  // its source, and its row and value here and in two permuted copies
    const auto own_numbers = static_cast<Offset>(cholmod_.factor->maxcsize + cholmod_.factor->ssize);
    size_.bytes += (own_numbers + numbers_per_entry * lower_.entries()) * Offset{sizeof(double)};
  }

  [[nodiscard]] const FactorSize& size() const override { return size_; }

  double factorise(std::span<const double> values) override {
    cholmod_sparse matrix = lower_.holding(values);
    cholmod_.run([&] { CHOLMOD_CALL(factorize)(&matrix, cholmod_.factor, &cholmod_.common); });
    if (cholmod_.common.status == CHOLMOD_NOT_POSDEF) return 0;
    factor_.panels = static_cast<double*>(cholmod_.factor->x);
    pivots_ = sparse::pivots_of(factor_, 0, count_of(factor_.structure.supernodes) - 1, values);
    return pivots_.smallest_ratio;
  }

  [[nodiscard]] double log_determinant() const override { return pivots_.log_determinant; }

  void solve(std::span<double> columns, int count) override {
    if (count == 0) return;
    const std::size_t unknowns = cholmod_.factor->n;
    const auto width = static_cast<std::size_t>(count);
    Buffer<double> by_column(unknowns * width);
    for (std::size_t k = 0; k < by_column.size(); ++k) by_column[k % width * unknowns + k / width] = columns[k];
    cholmod_dense right{unknowns,         width,   by_column.size(), unknowns,
                        by_column.data(), nullptr, CHOLMOD_REAL,     CHOLMOD_DOUBLE};
    cholmod_dense* solution = nullptr;
    cholmod_.run([&] { solution = CHOLMOD_CALL(solve)(CHOLMOD_A, cholmod_.factor, &right, &cholmod_.common); });
    const auto* found = static_cast<const double*>(solution->x);
    for (std::size_t k = 0; k < by_column.size(); ++k) columns[k] = found[k % width * unknowns + k / width];
    CHOLMOD_CALL(free_dense)(&solution, &cholmod_.common);
  }

  std::vector<double> inverse_forms(std::span<double> columns, int count) override {
    const Buffer<double> given(columns.begin(), columns.end());
    solve(columns, count);
    return column_products(given, columns, count);
  }

  void selected_inverse(std::span<double> values) override {
    run_tasks([&] { sparse::invert(factor_, values); }, sparse::worth_sharing(size_));
  }

  void trim() override { factor_.workspace.trim(); }

 private:
  sparse::Factor analyse(const BlockPattern& pattern) {
    std::vector<Long> order;
    for (const Index node : ordering::metis_ordering(ordering::graph_of(pattern))) {
      for (int i = 0; i < pattern.size(node); ++i) order.push_back(pattern.first_unknown[node] + i);
    }
    cholmod_sparse matrix = lower_.holding({});
    cholmod_.run(
        [&] { cholmod_.factor = CHOLMOD_CALL(analyze_p)(&matrix, order.data(), nullptr, 0, &cholmod_.common); });
    return sparse::analyse(structure_of(pattern, *cholmod_.factor), dense::fastest_kernels());
  }

  Cholmod cholmod_;
  LowerTriangle lower_;
  sparse::Factor factor_;
  FactorSize size_;
  sparse::Pivots pivots_;
};

}  // namespace

std::unique_ptr<Cholesky> make_cholmod_cholesky(const BlockPattern& pattern) {
  return std::make_unique<CholmodCholesky>(pattern);
}

}  // namespace trigpoint
