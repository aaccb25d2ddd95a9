#include "lsq/huber_shifts.hpp"

#include <algorithm>
#include <functional>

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
/// In a network of so many rows, once only this share of them moves, those get many cheap iterations for each dear one.
constexpr double least_divided_rows = 100'000;
constexpr double few_rows = 5e-3;
constexpr int most_local_iterations = 200;
/// A node whose blocks have more rows than this, as a hub or a frame's station, is held, or they would not be cheap.
constexpr double most_local_rows = 1000;
/// Of the diagonal, in case the moving rows cover a whole free part.
constexpr double local_damping = 1e-10;

/// Coordinate descent on ½(e − b)ᵀP(e − b) + Σλ|b| in one block. `pulls` enters as P(e − b).
template <class Rows>
void shift_block(Rows rows, const double* weight, const double* limits, double widening, double* pulls,
                 double* shifts) {
  for (int sweep = 0; sweep < (rows == 1 ? 1 : most_block_sweeps); ++sweep) {
    bool moved = false;
    for (Offset i = 0; i < rows; ++i) {
      const double own = weight[i * (rows + 1)];
      const double pull = pulls[i] + own * shifts[i];
      const double excess = std::abs(pull) - widening * limits[i];
      const double step = (excess > 0 ? std::copysign(excess, pull) / own : 0) - shifts[i];
      shifts[i] += step;
      if (rows > 3 && step == 0) continue;  // for a vector, the branch costs more than it saves
      for (Offset j = 0; j < rows; ++j) pulls[j] -= weight[i * rows + j] * step;
      moved |= std::abs(step) * own > 0.1 * settled_pull * limits[i];
    }
    if (!moved) return;
  }
}

class ShiftSearch {
 public:
  /// Takes PY and gives QAᵀPY on Design::Extent::own.
  using Solve = std::function<const double*(std::span<const double>)>;

  /// Keeps references to all that the arguments refer to. `weights` are laid out by Design::square_start.
  ShiftSearch(const Problem& problem, std::span<const double> weights, Solve solve, std::span<const double> limits,
              std::span<const double> residuals)
      : problem_(problem),
        weights_(weights),
        solve_(std::move(solve)),
        limits_(limits),
        rest_(residuals.begin(), residuals.end()) {}

  /// Returns whether the shifts have settled. Calls `help` between iterations in which only `few` rows move.
  template <class Help>
  bool iterate(int most_iterations, double widening, double few, const Help& help) {
    const double* solution = nullptr;
    for (int iteration = 0;; ++iteration) {
      widening = std::max(narrowing * widening, 1.0);
      const auto [moving, opposition] = shift_rows(solution, widening);
      const bool started = widening == 1 && iteration > 0;
      if (started && moving == 0) return true;
      if (iteration == most_iterations) return false;
      if (started && moving <= few) help();
      look_ahead(started && opposition <= 0);
      shifts_.swap(next_);
      solution = solve_(weighted_);
    }
  }

  /// Of the residuals that it was given, in units of the limits.
  double hardest_pull() {
    for_blocks([&](Index block, Offset first, auto rows, auto /*sums*/) {
      square_product(rows, 1, weight_of(block), &rest_[first], &weighted_[first]);
    });
    double hardest = 0;
    for (Index row = 0; row < design_.rows(); ++row)
      hardest = std::max(hardest, std::abs(weighted_[row]) / limits_[row]);
    return problem_.team.maximum_of(hardest);
  }

  /// The same search on only the surroundings of the rows that still move, with the rest of the network held.
  void settle_locally() {
    std::vector<Index> blocks;
    Design part = design_.around(moving_nodes(), blocks);
    std::vector<Index> rows;
    std::vector<double> weights;
    std::vector<double> limits;
    std::vector<double> residuals;
    for (const Index block : blocks) {
      weights.insert(weights.end(), weight_of(block), weight_of(block + 1));
      for (Index row = design_.row_start[block]; row < design_.row_start[block + 1]; ++row) {
        part.misclosure[rows.size()] = ahead_[row] - rest_[row];
        rows.push_back(row);
        limits.push_back(limits_[row]);
        residuals.push_back(rest_[row]);
      }
    }
    const Datum held_by_the_rest;
    const Problem problem{part, problem_.covariance, held_by_the_rest, problem_.team, problem_.progress};
    NormalEquations equations(problem, {});
    equations.adopt_weights(weights);
    if (equations.factorise(local_damping) == 0) return;
    const auto solve = [&](std::span<const double> weighted) { return equations.solve_weighted(weighted, 1); };
    ShiftSearch local(problem, weights, solve, limits, residuals);
    for (std::size_t k = 0; k < rows.size(); ++k) local.ahead_[k] = ahead_[rows[k]];
    local.iterate(most_local_iterations, 1, 0, [] {});
    for (std::size_t k = 0; k < rows.size(); ++k) shifts_[rows[k]] = next_[rows[k]] = local.next_[k];
  }

  [[nodiscard]] Buffer<double> take_shifts() { return std::move(next_); }

 private:
  [[nodiscard]] const double* weight_of(Index block) const { return weights_.data() + design_.square_start[block]; }

  [[nodiscard]] std::vector<std::uint8_t> moving_nodes() const {
    std::vector<std::uint8_t> moves(design_.pattern.nodes(), 0);
    for (Index block = 0; block < design_.blocks(); ++block) {
      for (const Slab& slab : design_.slabs_of(block)) {
        for (Index row = slab.row; row < slab.row + slab.rows; ++row) moves[slab.node] |= moving_[row];
      }
    }
    problem_.team.unite(moves);
    std::vector<double> rows(moves.size(), 0);
    for (Index node = 0; node < count_of(moves); ++node) {
      if (moves[node] == 0) continue;
      for (const Design::Incidence& entry : design_.incidences_of(node)) rows[node] += design_.rows(entry.block);
    }
    problem_.team.sum(rows);
    for (std::size_t node = 0; node < moves.size(); ++node)
      moves[node] = moves[node] != 0 && rows[node] <= most_local_rows ? 1 : 0;
    return moves;
  }

  /// Calls action(block, its first row, its rows) on all threads, with `sums` to add to.
  template <class Action>
  std::vector<double> for_blocks(const Action& action) {
    return sum_in_parallel(design_.over_blocks(), 2, [&](Index begin, Index end, std::span<double> sums) {
      for (Index block = begin; block < end; ++block)
        design_.with_rows(block, [&](auto rows) { action(block, design_.row_start[block], rows, sums); });
    });
  }

  /// Finds the `next_` shifts. Returns how many rows still move, and how far the step opposes the momentum.
  std::array<double, 2> shift_rows(const double* solution, double widening) {
    std::vector<double> totals = for_blocks([&](Index block, Offset first, auto rows, std::span<double> sums) {
      const double* weight = weight_of(block);
      double* pulls = &weighted_[first];
      if (solution != nullptr) design_.add_product(block, solution, 1, &rest_[first], Design::Extent::own);
      square_product(rows, 1, weight, &rest_[first], pulls);
      for (Offset k = 0; k < rows; ++k) {
        pulls[k] = -pulls[k];
        next_[first + k] = ahead_[first + k];
      }
      shift_block(rows, weight, &limits_[first], widening, pulls, &next_[first]);
      for (Offset k = 0, row = first; k < rows; ++k, ++row) {
        const double pull = (next_[row] - ahead_[row]) * weight[k * (rows + 1)];
        sums[0] += moving_[row] = std::abs(pull) > settled_pull * limits_[row] ? 1 : 0;
        const double along = pull * (next_[row] - shifts_[row]);
        sums[1] -= along;
        runs_[row] = along < 0 ? 0 : runs_[row] + 1;
      }
    });
    problem_.team.sum(totals);
    return {totals[0], totals[1]};
  }

  /// Adds the momentum, and leaves the weighted observations less those shifts.
  void look_ahead(bool keeps_momentum) {
    for_blocks([&](Index block, Offset first, auto rows, auto /*sums*/) {
      for (Offset row = first; row < first + rows; ++row) {
        if (!keeps_momentum) runs_[row] = 0;
        ahead_[row] = next_[row] + runs_[row] / (runs_[row] + momentum_lag) * (next_[row] - shifts_[row]);
        rest_[row] = ahead_[row] - design_.misclosure[row];
      }
      square_product(rows, 1, weight_of(block), &rest_[first], &weighted_[first]);
      for (Offset row = first; row < first + rows; ++row) weighted_[row] = -weighted_[row];
    });
  }

  Problem problem_;
  const Design& design_ = problem_.design;
  std::span<const double> weights_;
  Solve solve_;
  std::span<const double> limits_;
  Buffer<double> shifts_ = Buffer<double>(design_.rows(), 0);
  Buffer<double> ahead_ = shifts_;  ///< the shifts with their momentum
  Buffer<double> next_ = Buffer<double>(design_.rows());
  Buffer<double> rest_;  ///< ahead − l, and then with Ax added
  Buffer<double> weighted_ = Buffer<double>(design_.rows());
  Buffer<std::uint8_t> moving_ = Buffer<std::uint8_t>(design_.rows());
  /// The slow modes are local, so a row that overshoots loses its momentum while the others keep theirs.
  Buffer<int> runs_ = Buffer<int>(design_.rows(), 0);
};

}  // namespace

std::optional<Buffer<double>> huber_shifts(const Problem& problem, LeastSquares& solver, std::span<const double> values,
                                           std::span<const double> limits, std::span<const double> residuals,
                                           bool sound) {
  Projector projector(problem, solver, values);
  const auto solve = [&](std::span<const double> weighted) { return projector.solve(weighted, 1); };
  ShiftSearch search(problem, projector.weights().all(), solve, limits, residuals);
  const double rows = problem.team.sum_of(problem.design.rows());
  const double few = rows < least_divided_rows ? 0 : few_rows * rows;
  const double widening = sound ? 1 : search.hardest_pull();
  if (!search.iterate(most_shift_iterations, widening, few, [&] { search.settle_locally(); })) return std::nullopt;
  return search.take_shifts();
}

}  // namespace trigpoint
