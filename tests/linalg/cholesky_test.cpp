#include <gtest/gtest.h>

#include "linalg/blas.hpp"
#include "linalg/matrices.hpp"
#include "linalg/ordering/ordering.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/threads.hpp"

namespace trigpoint::testing {
namespace {

using dense::InstructionSet;

/// The whole inverse, by LAPACK.
struct DenseTwin {
  DenseTwin(const BlockPattern& pattern, const std::vector<double>& values)
      : n(pattern.unknowns()), inverse(Offset{n} * n), selected(values.size()) {
    for_each_stored(pattern, [&](Offset row, Offset column, Offset k) { inverse[row + column * n] = values[k]; });
    EXPECT_TRUE(blas::potrf(n, inverse.data(), n));
    for (Offset i = 0; i < n; ++i) log_determinant += 2 * std::log(inverse[i + i * n]);
    blas::potri(n, inverse.data(), n);
    for_each_stored(pattern, [&](Offset row, Offset column, Offset k) { selected[k] = inverse[row + column * n]; });
  }

  [[nodiscard]] std::vector<double> solve(const std::vector<double>& columns, int count) const {
    std::vector<double> solution(columns.size());
    blas::symm(blas::Side::right, count, n, 1, inverse.data(), n, columns.data(), count, 0, solution.data(), count);
    return solution;
  }

  Index n;
  std::vector<double> inverse;
  std::vector<double> selected;
  double log_determinant = 0;
};

std::vector<double> selected_inverse(Cholesky& cholesky, const BlockPattern& pattern) {
  std::vector<double> inverse(pattern.values(), NAN);
  EXPECT_TRUE(cholesky.selected_inverse(inverse));
  return inverse;
}

void expect_same_as_twin(Cholesky& cholesky, const BlockPattern& pattern, const std::vector<double>& values,
                         const DenseTwin& twin) {
  ASSERT_GT(cholesky.factorise(values), 0);
  EXPECT_NEAR(cholesky.log_determinant(), twin.log_determinant, 1e-9);
  EXPECT_LT(largest_difference(selected_inverse(cholesky, pattern), twin.selected), 1e-11);
  for (const int count : {1, 5, 27}) {
    std::vector<double> columns = random_numbers(Offset{twin.n} * count, count);
    const std::vector<double> expected = twin.solve(columns, count);
    cholesky.solve(columns, count);
    EXPECT_LT(largest_difference(columns, expected), 1e-11) << count << " right-hand sides";
  }
}

class SparseCholesky : public ::testing::Test {
 protected:
  void TearDown() override { set_thread_count(0); }

  static void check(const Shape& shape) {
    set_thread_count(1);
    const BlockPattern pattern = shape.pattern();
    const std::vector<double> values = laplacian(pattern, 0.1);
    const DenseTwin twin(pattern, values);
    const ordering::EliminationTree tree = ordering::order_nodes(pattern, shape.places);
    for (const InstructionSet set : {InstructionSet::portable, InstructionSet::avx2, InstructionSet::avx512}) {
      const dense::Kernels* kernels = dense::kernels_for(set);
      if (!kernels) continue;
      const auto cholesky = sparse::make_cholesky(pattern, tree, *kernels);
      for (const int threads : {2, 1}) {
        SCOPED_TRACE(std::string(kernels->name) + ", threads: " + std::to_string(threads));
        set_thread_count(threads);
        expect_same_as_twin(*cholesky, pattern, values, twin);
      }
    }
  }
};

TEST_F(SparseCholesky, EmptyMatrix) { check({}); }
TEST_F(SparseCholesky, OneNode) { check(Shape().clique(1, 3)); }
TEST_F(SparseCholesky, IsolatedNodes) { check(Shape().tangle(200, 0, 1)); }
TEST_F(SparseCholesky, Grid) { check(Shape().grid(26, 23, 3)); }
TEST_F(SparseCholesky, GridWithoutPlaces) { check(Shape().grid(30, 30, 1).unplaced()); }
TEST_F(SparseCholesky, GridWithSomePlaces) { check(Shape().grid(20, 20, 2).unplaced(3)); }
TEST_F(SparseCholesky, DisconnectedParts) { check(Shape().grid(12, 12, 3).grid(15, 9, 2).clique(1, 1).grid(90, 1, 1)); }
TEST_F(SparseCholesky, Hubs) { check(Shape().grid(30, 30, 1).hub(3, 3, {4, 4, 0}).hub(7, 2, {20, 9, 0})); }
TEST_F(SparseCholesky, NodesAdjacentToEverything) { check(Shape().grid(25, 25, 1).hub(1, 3).hub(1, 1)); }
TEST_F(SparseCholesky, Star) { check(Shape().tangle(400, 0, 2).hub(1, 3)); }
TEST_F(SparseCholesky, LargeClique) { check(Shape().clique(230, 3).grid(10, 10, 2).tangle(0, 60, 3)); }

TEST_F(SparseCholesky, OrientationsAtThePlacesOfTheirPoints) {
  Shape shape = Shape().grid(18, 18, 2);
  const Index points = count_of(shape.sizes);
  const auto sights = shape.edges;
  for (Index point = 0; point < points; ++point) shape.edges.emplace_back(shape.add(1, shape.places[point]), point);
  for (const auto& [a, b] : sights) {
    shape.edges.emplace_back(a + points, b);
    shape.edges.emplace_back(b + points, a);
  }
  check(shape);
}

TEST_F(SparseCholesky, RandomPatterns) {
  for (Index seed = 1; seed <= 12; ++seed) {
    SCOPED_TRACE(seed);
    check(Shape().tangle(2 * seed * seed, 2 * seed * seed * (1 + seed % 4), seed));
  }
}

}  // namespace
}  // namespace trigpoint::testing
