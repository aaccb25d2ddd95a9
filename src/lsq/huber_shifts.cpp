#include "lsq/huber_shifts.hpp"

#include <algorithm>

#include "lsq/projector.hpp"

namespace trigpoint {
namespace {

/// The shifts have settled when no pull would change by more than this share of its limit.
constexpr double settled_pull = 1e-4;
constexpr int most_shift_iterations = 20'000;
constexpr int most_block_sweeps = 50;
/// From a drawn solution the limits start wide, and narrow by this factor in each iteration. A blunder is thus shifted
/// before its neighbours, which would otherwise pass it on by only one limit at a time.
constexpr double narrowing = 0.7;
/// A row's momentum is n/(n + this) after n steps in one direction. Tuned.
constexpr double momentum_lag = 0.5;

/// Coordinate descent on ½(e − b)ᵀP(e − b) + Σλ|b| in one block. `pulls` enters as P(e − b).
void shift_block(Offset rows, const double* weight, const double* limits, double widening, double* pulls,
                 double* shifts) {
  for (int sweep = 0; sweep < (rows == 1 ? 1 : most_block_sweeps); ++sweep) {
    bool moved = false;
    for (Offset i = 0; i < rows; ++i) {
      const double own = weight[i * (rows + 1)];
      const double pull = pulls[i] + own * shifts[i];
      const double excess = std::abs(pull) - widening * limits[i];
      const double step = (excess > 0 ? std::copysign(excess, pull) / own : 0) - shifts[i];
      if (step == 0) continue;
      shifts[i] += step;
      for (Offset j = 0; j < rows; ++j) pulls[j] -= weight[i * rows + j] * step;
      moved = moved || std::abs(step) * own > 0.1 * settled_pull * limits[i];
    }
    if (!moved) return;
  }
}

}  // namespace

std::optional<Buffer<double>> huber_shifts(const Problem& problem, LeastSquares& solver, std::span<const double> values,
                                           std::span<const double> limits, std::span<const double> residuals,
                                           bool sound) {
  const Design& design = problem.design;
  const Index count = design.rows();
  Projector projector(problem, solver, values);
  Buffer<double> shifts(count, 0);
  Buffer<double> ahead(count, 0);  // the shifts with their momentum
  Buffer<double> next(count);
  Buffer<double> rest(count);  // l − Ax − ahead
  Buffer<double> pulls(count);
  for (Index row = 0; row < count; ++row) rest[row] = -residuals[row];
  // The slow modes are local, so a row that overshoots loses its momentum while the others keep theirs.
  Buffer<int> runs(count, 0);
  double widening = 1;
  for (int iteration = 0; iteration < most_shift_iterations; ++iteration) {
    std::vector<double> hardest = max_in_parallel(design.over_blocks(), 1, [&](Index begin, Index end, auto largest) {
      for (Index block = begin; block < end; ++block) {
        const Index first = design.row_start[block];
        square_product(design.rows(block), 1, projector.weight(block), &rest[first], &pulls[first]);
        for (Index row = first; row < design.row_start[block + 1]; ++row) {
          largest[0] = std::max(largest[0], std::abs(pulls[row]) / limits[row]);
        }
      }
    });
    problem.team.maximum(hardest);
    widening = std::max(narrowing * (iteration == 0 && !sound ? hardest[0] : widening), 1.0);
    // The rows that still move, and how far the step opposes the momentum.
    std::vector<double> sums = sum_in_parallel(design.over_blocks(), 2, [&](Index begin, Index end, auto sum) {
      for (Index block = begin; block < end; ++block) {
        const Index first = design.row_start[block];
        const Offset rows = design.rows(block);
        std::copy_n(&ahead[first], rows, &next[first]);
        shift_block(rows, projector.weight(block), &limits[first], widening, &pulls[first], &next[first]);
        for (Offset row = first; row < first + rows; ++row) {
          const double pull = (next[row] - ahead[row]) * projector.weight(block)[(row - first) * (rows + 1)];
          sum[0] += std::abs(pull) > settled_pull * limits[row] ? 1 : 0;
          const double along = pull * (next[row] - shifts[row]);
          sum[1] -= along;
          runs[row] = along < 0 ? 0 : runs[row] + 1;
        }
      }
    });
    problem.team.sum(sums);
    if (sums[0] == 0 && widening == 1 && iteration > 0) return next;
    if (sums[1] > 0 || widening > 1 || iteration == 0) std::ranges::fill(runs, 0);
    in_parallel({count, count / 8}, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        ahead[row] = next[row] + runs[row] / (runs[row] + momentum_lag) * (next[row] - shifts[row]);
        rest[row] = design.misclosure[row] - ahead[row];
      }
    });
    shifts.swap(next);
    projector.reduce(rest, 1);
  }
  return std::nullopt;
}

}  // namespace trigpoint
