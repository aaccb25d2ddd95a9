#include <gtest/gtest.h>
#include <malloc.h>

#include <atomic>
#include <fstream>

#include "linalg/lapack.hpp"
#include "linalg/matrices.hpp"
#include "linalg/ordering/ordering.hpp"
#include "linalg/sparse/schedule.hpp"
#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/sparse/workspace.hpp"
#include "platform/threads.hpp"

namespace trigpoint::testing {
namespace {

using dense::InstructionSet;

/// The whole inverse, by LAPACK.
struct DenseTwin {
  DenseTwin(const BlockPattern& pattern, const std::vector<double>& values)
      : n(pattern.unknowns()), inverse(Offset{n} * n), selected(values.size()) {
    for_each_stored(pattern, [&](Offset row, Offset column, Offset k) { inverse[row + column * n] = values[k]; });
    log_determinant = lapack::invert(n, inverse.data());
    for_each_stored(pattern, [&](Offset row, Offset column, Offset k) { selected[k] = inverse[row + column * n]; });
  }

  [[nodiscard]] std::vector<double> solve(const std::vector<double>& columns, int count) const {
    std::vector<double> solution(columns.size());
    lapack::gemm(false, count, n, n, 1, columns.data(), count, inverse.data(), n, 0, solution.data(), count);
    return solution;
  }

  Index n;
  std::vector<double> inverse;
  std::vector<double> selected;
  double log_determinant = 0;
};

std::vector<double> selected_inverse(Cholesky& cholesky, const BlockPattern& pattern) {
  std::vector<double> inverse(pattern.values(), NAN);
  cholesky.selected_inverse(inverse);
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
    std::vector<double> forms(Offset{count} * count, 0);
    for (Offset k = 0; k < count_of(columns); ++k) {
      for (Offset j = 0; j < count; ++j) forms[k % count * count + j] += columns[k] * expected[k - k % count + j];
    }
    std::vector<double> used_up = columns;
    EXPECT_LT(largest_difference(cholesky.inverse_forms(used_up, count), forms), 1e-9) << count << " forms";
    cholesky.solve(columns, count);
    EXPECT_LT(largest_difference(columns, expected), 1e-11) << count << " right-hand sides";
  }
}

class SparseCholesky : public ::testing::Test {
 protected:
  static void check(const Shape& shape) {
    const ThreadScope serial(1);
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
        const ThreadScope scope(threads);
        expect_same_as_twin(*cholesky, pattern, values, twin);
      }
    }
    SCOPED_TRACE("CHOLMOD");
    if (pattern.unknowns() > 0) expect_same_as_twin(*make_cholmod_cholesky(pattern), pattern, values, twin);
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

TEST_F(SparseCholesky, PartlyKnownAndUselessPlaces) {
  for (const NodePlace factor : {NodePlace{1, 1, NAN}, {NAN, NAN, 1}, {0, 0, 0}, {1, 0, 0}, {1e300, INFINITY, 1}}) {
    Shape shape = Shape().grid(15, 15, 1);
    for (NodePlace& place : shape.places) place = {place[0] * factor[0], place[1] * factor[1], place[2] * factor[2]};
    check(shape);
  }
}

TEST_F(SparseCholesky, RepeatsBitForBitOnAnyThreadCount) {
  const Shape shape = Shape().grid(70, 70, 3).hub(40, 3);
  const BlockPattern pattern = shape.pattern();
  const std::vector<double> values = laplacian(pattern, 0.01);
  const auto all_results = [&](int threads) {
    const ThreadScope scope(threads);
    const auto cholesky = make_sparse_cholesky(pattern, shape.places);
    const double pivot = cholesky->factorise(values);
    std::vector<double> results = random_numbers(Offset{3} * pattern.unknowns(), 1);
    cholesky->solve(results, 3);
    const std::vector<double> inverse = selected_inverse(*cholesky, pattern);
    results.insert(results.end(), inverse.begin(), inverse.end());
    results.insert(results.end(), {pivot, cholesky->log_determinant()});
    return results;
  };
  const std::vector<double> first = all_results(1);
  for (const int threads : {2, 2, 5}) EXPECT_TRUE(all_results(threads) == first) << threads << " threads";
}

/// For matrices too large for LAPACK: N x = b, the diagonal of N N⁻¹, which needs only entries on the pattern, and
/// CHOLMOD's results.
void expect_consistent(const Shape& shape) {
  const BlockPattern pattern = shape.pattern();
  const std::vector<double> values = laplacian(pattern, 0.01);
  const auto cholesky = make_sparse_cholesky(pattern, shape.places);
  ASSERT_GT(cholesky->factorise(values), 0);
  const std::vector<double> inverse = selected_inverse(*cholesky, pattern);
  const std::vector<double> right = random_numbers(pattern.unknowns(), 2);
  std::vector<double> solution = right;
  cholesky->solve(solution, 1);
  std::vector<double> product(right.size(), 0);
  std::vector<double> diagonal(right.size(), 0);
  for_each_stored(pattern, [&](Index row, Index column, Offset k) {
    if (row < column) return;
    product[row] += values[k] * solution[column];
    diagonal[row] += values[k] * inverse[k];
    if (row == column) return;
    product[column] += values[k] * solution[row];
    diagonal[column] += values[k] * inverse[k];
  });
  EXPECT_LT(largest_difference(product, right), 1e-10);
  EXPECT_LT(largest_difference(diagonal, std::vector<double>(right.size(), 1)), 1e-10);

  const auto plain = make_cholmod_cholesky(pattern);
  ASSERT_GT(plain->factorise(values), 0);
  EXPECT_NEAR(plain->log_determinant() / cholesky->log_determinant(), 1, 1e-12);
  EXPECT_LT(largest_difference(inverse, selected_inverse(*plain, pattern)), 1e-10);
  std::vector<double> plain_solution = right;
  plain->solve(plain_solution, 1);
  EXPECT_LT(largest_difference(solution, plain_solution), 1e-10);
}

TEST_F(SparseCholesky, VeryLongLine) { expect_consistent(Shape().grid(200000, 1, 1).unplaced()); }
TEST_F(SparseCholesky, LongCorridor) { expect_consistent(Shape().grid(4, 3000, 2)); }
TEST_F(SparseCholesky, LargeGridWithHubs) { expect_consistent(Shape().grid(90, 90, 3).hub(50, 2).hub(1, 1)); }
TEST_F(SparseCholesky, FrontsOfThousands) { expect_consistent(Shape().tangle(3600, 14000, 4)); }

TEST_F(SparseCholesky, ReportsTheSmallestRelativePivot) {
  const BlockPattern pattern = Shape().clique(2, 1).pattern();
  const auto cholesky = make_sparse_cholesky(pattern, {});
  EXPECT_NEAR(cholesky->factorise(std::vector{4.0, 3.0, 9.0}), 1 - 3.0 * 3 / (4 * 9), 1e-15);
  EXPECT_NEAR(cholesky->log_determinant(), std::log(4 * 9 - 3 * 3), 1e-15);
  EXPECT_EQ(cholesky->size().entries, 3);
  EXPECT_EQ(cholesky->size().flops, 5);
}

TEST_F(SparseCholesky, DeterminantDoesNotOverflow) {
  const Shape shape = Shape().grid(12, 12, 3);
  const BlockPattern pattern = shape.pattern();
  const std::vector<double> values = laplacian(pattern, 1);
  const double unscaled = DenseTwin(pattern, values).log_determinant;
  const auto cholesky = make_sparse_cholesky(pattern, shape.places);
  for (const double scale : {1e-200, 1e200}) {
    std::vector<double> scaled = values;
    for (double& value : scaled) value *= scale;
    ASSERT_GT(cholesky->factorise(scaled), 0.1);
    EXPECT_NEAR(cholesky->log_determinant(), unscaled + pattern.unknowns() * std::log(scale), 1e-8);
  }
}

TEST_F(SparseCholesky, SingularMatrixShowsAsATinyPivot) {
  for (const Index side : {2, 9, 40}) {
    const Shape shape = Shape().grid(side, side, 2);
    const BlockPattern pattern = shape.pattern();
    EXPECT_LT(make_sparse_cholesky(pattern, shape.places)->factorise(laplacian(pattern, 0)), 1e-11);
  }
}

TEST_F(SparseCholesky, RefusesBadValuesAnywhereAndRecovers) {
  const Shape shape = Shape().grid(20, 20, 3);
  const BlockPattern pattern = shape.pattern();
  const std::vector<double> values = laplacian(pattern, 0.1);
  const ordering::EliminationTree tree = ordering::order_nodes(pattern, shape.places);
  for (const auto& cholesky : {make_sparse_cholesky(pattern, shape.places), make_cholmod_cholesky(pattern)}) {
    for (const Index position : {0, 57, 200, 399}) {
      for (const double bad : std::initializer_list<double>{-1, 0, NAN, INFINITY}) {
        std::vector<double> spoilt = values;
        spoilt[pattern.find(tree.node[position], tree.node[position]) + 8] = bad;
        EXPECT_EQ(cholesky->factorise(spoilt), 0) << bad << " at " << position;
      }
    }
    expect_same_as_twin(*cholesky, pattern, values, DenseTwin(pattern, values));
  }
}

TEST_F(SparseCholesky, PredictsItsMemory) {
  const ThreadScope scope(2);
  const Shape shape = Shape().grid(150, 150, 3);
  const BlockPattern pattern = shape.pattern();
  const std::vector<double> values = laplacian(pattern, 0.1);
  std::vector<double> inverse(values.size());
  if (mallinfo2().arena == 0) GTEST_SKIP() << "a sanitizer has replaced the allocator";
  ASSERT_GT(make_sparse_cholesky(pattern, shape.places)->factorise(values), 0);  // starts the threads
  // All that is mapped, less what the heap holds free.
  const auto allocated = [] {
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word && word != "VmData:";) continue;
    double kibibytes = 0;
    status >> kibibytes;
    return 1024 * kibibytes - static_cast<double>(mallinfo2().fordblks);
  };
  const double before = allocated();
  const auto cholesky = make_sparse_cholesky(pattern, shape.places);
  const auto predicted = static_cast<double>(cholesky->size().bytes);
  EXPECT_LT(allocated() - before, 0.1 * predicted);
  ASSERT_GT(cholesky->factorise(values), 0);
  cholesky->selected_inverse(inverse);
  EXPECT_NEAR((allocated() - before) / predicted, 1, 0.2);
}

/// A chain of tasks that is `length` deep, with a leaf beside each link; the last `trunk` links take turns.
sparse::Schedule comb(Index length, Index trunk) {
  sparse::Schedule schedule;
  for (Index k = 0; k < length; ++k) {
    schedule.tasks.push_back({0, 0, true, 2 * k + 1, {}});
    schedule.tasks.push_back({0, 0, false, k + 1 < length ? 2 * k + 3 : no_index, {2 * k}, k >= length - trunk});
    if (k > 0) schedule.tasks.back().children.insert(schedule.tasks.back().children.begin(), 2 * k - 1);
  }
  schedule.roots = {2 * length - 1};
  for (Index k = length - 1; k >= length - trunk; --k) schedule.trunk.push_back(2 * k + 1);
  return schedule;
}

TEST_F(SparseCholesky, TraversalsKeepOrderOnDeepTrees) {
  constexpr Index length = 100000;
  const sparse::Schedule schedule = comb(length, 50);
  for (const sparse::Trunk trunk : {sparse::Trunk::in_turn, sparse::Trunk::side_by_side}) {
    std::atomic<Index> clock = 0;
    std::vector<Index> up(2 * length);
    std::vector<Index> down(2 * length);
    run_tasks([&] {
      sparse::ascend(schedule, trunk, [&](Index task) { up[task] = ++clock; });
      sparse::descend(schedule, trunk, [&](Index task) { down[task] = ++clock; });
    });
    EXPECT_EQ(clock, 4 * length);
    for (Index task = 0; task + 1 < 2 * length; ++task) {
      const Index parent = schedule.tasks[task].parent;
      ASSERT_TRUE(0 < up[task] && up[task] < up[parent] && down[parent] < down[task]) << task;
    }
  }
}

TEST(Workspace, LendsAgainAfterATrim) {
  constexpr Offset count = Offset{1} << 25;
  sparse::Workspace workspace(count);
  workspace.borrow(count)[0] = 1;
  workspace.trim();
  const auto first = workspace.borrow(10000);
  EXPECT_EQ(workspace.borrow(10000).get(), first.get() + 10000);
}

TEST(Workspace, ReusesAndJoinsWhatIsGivenBack) {
  sparse::Workspace workspace(30000);
  std::array loans{workspace.borrow(10000), workspace.borrow(10000), workspace.borrow(10000)};
  const double* start = loans[0].get();
  EXPECT_EQ(loans[2].get(), start + 20000);
  const auto beyond = workspace.borrow(10000);
  EXPECT_TRUE(beyond.get() + 10000 <= start || beyond.get() >= start + 30000);
  for (const int k : {0, 2, 1}) loans[k].reset();
  EXPECT_EQ(workspace.borrow(30000).get(), start);
}

}  // namespace
}  // namespace trigpoint::testing
