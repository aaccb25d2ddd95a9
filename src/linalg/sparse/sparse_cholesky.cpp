#include "linalg/sparse/sparse_cholesky.hpp"

#include <cassert>

#include "linalg/ordering/ordering.hpp"
#include "linalg/small_matrix.hpp"
#include "linalg/sparse/factor.hpp"
#include "platform/threads.hpp"

namespace trigpoint {
namespace sparse {
namespace {

class SparseCholesky final : public Cholesky {
 public:
  SparseCholesky(const BlockPattern& pattern, const ordering::EliminationTree& tree, const dense::Kernels& kernels)
      : factor_(analyse(find_supernodes(pattern, tree), kernels)), size_(predict_size(factor_, tree.ordering)) {}

  [[nodiscard]] const FactorSize& size() const override { return size_; }

  double factorise(std::span<const double> values) override {
    panels_.resize(factor_.structure.panel_values);
    factor_.panels = panels_.data();
    run_tasks([&] { pivots_ = sparse::factorise(factor_, values); }, worth_sharing(size_));
    return pivots_.smallest_ratio;
  }

  [[nodiscard]] double log_determinant() const override { return pivots_.log_determinant; }

  void solve(std::span<double> columns, int count) override { substitute(sparse::solve, columns, count); }

  /// With Y = L⁻¹B that is YᵀY, at half a solve.
  std::vector<double> inverse_forms(std::span<double> columns, int count) override {
    substitute(solve_forward, columns, count);
    return column_products(columns, columns, count);
  }

  void selected_inverse(std::span<double> values) override {
    assert(pivots_.smallest_ratio > 0);
    run_tasks([&] { invert(factor_, values); }, worth_sharing(size_));
  }

  void trim() override { factor_.workspace.trim(); }

 private:
  void substitute(decltype(sparse::solve)& pass, std::span<double> columns, int count) {
    assert(pivots_.smallest_ratio > 0 && columns.size() >= factor_.structure.unknown.size() * count);
    constexpr Offset least_shared = 200000;  // entries, times the vectors of right-hand sides
    run_tasks([&] { pass(factor_, columns, count); }, size_.entries * ((count + 7) / 8) > least_shared);
  }

  Factor factor_;
  FactorSize size_;
  Buffer<double> panels_;
  Pivots pivots_{0, 0};
};

}  // namespace

std::unique_ptr<Cholesky> make_cholesky(const BlockPattern& pattern, const ordering::EliminationTree& tree,
                                        const dense::Kernels& kernels) {
  return std::make_unique<SparseCholesky>(pattern, tree, kernels);
}

}  // namespace sparse

std::unique_ptr<Cholesky> make_sparse_cholesky(const BlockPattern& pattern, std::span<const NodePlace> places) {
  return sparse::make_cholesky(pattern, ordering::order_nodes(pattern, places), dense::fastest_kernels());
}

}  // namespace trigpoint
