#include "lsq/one_axis.hpp"

#include <algorithm>

#include "lsq/probing.hpp"
#include "lsq/selected_inverse.hpp"

namespace trigpoint {
namespace {

constexpr double least_vector_share = 0.9;
/// Of the diagonal. It takes the place of the observations that are left out, and in a free network of the datum.
constexpr double fixed_damping = 1e-13;
constexpr double free_damping = 1e-10;
/// A correction leaves at least this share of what it corrects, or of the exact figure.
constexpr double least_uncorrected = 0.1;

using Square3 = std::array<double, 9>;

/// Whether the block is vectors under one factor, whose whole nodes enter as multiples of the identity.
bool is_vector_block(const Problem& problem, Index block) {
  const Design& design = problem.design;
  const auto is_plain = [&](const Slab& slab) {
    if (slab.rows != 3) return false;
    const double* matrix = &design.coefficients[slab.value];
    for (int k = 1; k < 9 && slab.columns == 3; ++k) {
      if (matrix[k] != (k % 4 == 0 ? matrix[0] : 0)) return false;
    }
    return true;
  };
  return design.rows(block) % 3 == 0 && !design.slabs_of(block).empty() &&
         std::ranges::all_of(design.slabs_of(block), is_plain) && problem.covariance.sole_factor(block) != no_index;
}

/// A row for each vector of these blocks, and an unknown for each node of three. Smaller nodes count as fixed.
Design design_on_one_axis(const Problem& problem, std::span<const Index> blocks) {
  const Design& whole = problem.design;
  std::vector<double> used(whole.pattern.nodes(), 0);
  for (const Index block : blocks) {
    for (const Slab& slab : whole.slabs_of(block)) used[slab.node] = slab.columns == 3 ? 1 : 0;
  }
  problem.team.maximum(used);
  Design design;
  Buffer<Index> node_of(used.size());
  for (std::size_t node = 0; node < used.size(); ++node) {
    node_of[node] = design.pattern.nodes();
    if (used[node] != 0) design.pattern.first_unknown.push_back(node_of[node] + 1);
  }
  for (const Index block : blocks) {
    const Index first = whole.row_start[block];
    for (const Slab& slab : whole.slabs_of(block)) {
      if (slab.columns != 3) continue;
      const auto value = static_cast<std::uint32_t>(design.coefficients.size());
      design.slabs.push_back({node_of[slab.node], design.rows() + (slab.row - first) / 3, value, 1, 1});
      design.coefficients.push_back(whole.coefficients[slab.value]);
    }
    design.whole_rows.push_back(whole.whole_row(block));  // so that ranks draw the same probes
    for (Index row = first; row < whole.row_start[block + 1]; row += 3) design.active.push_back(whole.active[row]);
    design.row_start.push_back(count_of(design.active));
    design.slab_start.push_back(count_of(design.slabs));
  }
  design.misclosure.assign(design.rows(), 0);
  design.connect();
  if (problem.team.size() > 1) design.number_own_unknowns();
  return design;
}

/// Between two vectors, the mean of their covariances along the axes in which the network's common shape is a sphere.
class OneAxisCovariance : public CovarianceModel {
 public:
  OneAxisCovariance(const Problem& problem, std::span<const Index> blocks, const Design& design)
      : design_(design), factors_(blocks.size()), unit_(design.square_start.back()) {
    const std::vector<double> ones(problem.covariance.components().size(), 1);
    // Calls visit(block, i·vectors + j, i == j, the 3 × 3 covariance of vectors i and j for a factor of 1).
    const auto for_pairs = [&](Index begin, Index end, const auto& visit) {
      Buffer<double> scratch;
      for (Index block = begin; block < end; ++block) {
        const Offset vectors = design.rows(block);
        double* matrix = zeroed(scratch, 9 * vectors * vectors);
        problem.covariance.evaluate(blocks[block], ones, matrix, nullptr);
        for (Offset k = 0; k < vectors * vectors; ++k)
          visit(block, k, k / vectors == k % vectors,
                MatrixView{matrix + k / vectors * 9 * vectors + k % vectors * 3, 3 * vectors});
      }
    };
    std::vector<double> shape = sum_in_parallel(design.over_blocks(), 9, [&](Index begin, Index end, auto sum) {
      for_pairs(begin, end, [&](Index /*block*/, Offset /*pair*/, bool same, MatrixView pair) {
        for (int k = 0; k < 9 && same; ++k) sum[k] += pair(k / 3, k % 3) / (pair(0, 0) + pair(1, 1) + pair(2, 2));
      });
    });
    problem.team.sum(shape);
    invert_in_place(3, shape.data());
    std::ranges::copy(shape, root_.begin());
    factor_in_place(3, root_.data());
    in_parallel(design.over_blocks(), [&](Index begin, Index end) {
      for_pairs(begin, end, [&](Index block, Offset place, bool /*same*/, MatrixView pair) {
        double trace = 0;
        for (int k = 0; k < 9; ++k) trace += shape[k] * pair(k / 3, k % 3);
        unit_[design.square_start[block] + place] = trace / 3;
        if (place == 0) factors_[block] = problem.covariance.sole_factor(blocks[block]);
      });
    });
  }

  void evaluate(Index block, std::span<const double> values, double* covariance,
                Derivatives* derivatives) const override {
    const Offset size = Offset{design_.rows(block)} * design_.rows(block);
    for (Offset k = 0; k < size; ++k) covariance[k] = values[factors_[block]] * unit(block)[k];
    if (derivatives == nullptr) return;
    derivatives->clear(design_.rows(block));
    std::copy_n(unit(block), size, derivatives->of(factors_[block]));
  }
  [[nodiscard]] Index sole_factor(Index block) const override { return factors_[block]; }
  [[nodiscard]] bool homogeneous() const override { return true; }

  [[nodiscard]] const double* unit(Index block) const { return &unit_[design_.square_start[block]]; }
  /// Adds a vector's components along those axes to `resolved`.
  void resolve(const double* vector, double* resolved) const {
    multiply_add(1, 3, 3, {vector, 3}, {root_.data(), 3}, resolved, 3);
  }

 private:
  const Design& design_;
  Buffer<Index> factors_;
  Buffer<double> unit_;
  Square3 root_{};  ///< the Cholesky factor of the inverse of the shape
};

class CorrectedOneAxis final : public OneAxisLikelihood {
 public:
  CorrectedOneAxis(const Problem& whole, std::span<const Index> blocks, std::span<const double> observed)
      : design_(design_on_one_axis(whole, blocks)),
        covariance_(whole, blocks, design_),
        problem_{design_, covariance_, no_datum_, whole.team, whole.progress},
        equations_(problem_, {}),
        inverse_(problem_),
        damping_(whole.datum.width > 0 ? free_damping : fixed_damping),
        anchor_(whole.covariance.components().size(), 1),
        offsets_(2 * anchor_.size(), 0),
        exact_(offsets_),
        rows_(anchor_.size(), 0) {
    observed_.assign(Offset{3} * design_.rows(), 0);
    for (Index block = 0; block < design_.blocks(); ++block) {
      const double* vectors = &observed[whole.design.row_start[blocks[block]]];
      for (Offset k = 0, row = design_.row_start[block]; k < design_.rows(block); ++k, ++row) {
        covariance_.resolve(vectors + 3 * k, &observed_[3 * row]);
        rows_[covariance_.sole_factor(block)] += 3 * design_.active[row];
      }
    }
    whole.team.sum(rows_);
  }

  double anchor(std::span<const double> values, const Moments& exact) override {
    if (fit(values).conditioning == 0) return missing;
    anchor_ = values_;
    double wrong = 0;
    double all = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      exact_[2 * i] = values[i] * exact.quadratic[i];
      exact_[2 * i + 1] = values[i] * exact.trace[i];
      for (const std::size_t k : {2 * i, 2 * i + 1}) offsets_[k] = exact_[k] - sums_[k];
      rows_[i] = values[i] * exact.capacity[i];
      wrong += std::abs(offsets_[2 * i]) + std::abs(offsets_[2 * i + 1]);
      all += exact_[2 * i] + exact_[2 * i + 1];
    }
    return wrong / all;
  }

  [[nodiscard]] const FactorSize& size() const override { return equations_.factor_size(); }

  /// Fills only what the likelihood needs, which then holds up to a constant.
  const Fit& fit(std::span<const double> values) override {
    values_.assign(values.begin(), values.end());
    inverse_.discard(equations_);
    const double log_covariance = equations_.weigh(values);
    fit_.conditioning = std::isnan(log_covariance) || equations_.factorise(damping_) == 0 ? 0 : 1;
    if (fit_.conditioning == 0) return fit_;
    fit_.log_determinants = 3 * (log_covariance + equations_.log_determinant());
    sum_squares_and_redundancies();
    fit_.vtpv = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      fit_.vtpv += sums_[2 * i] + offsets_[2 * i] * anchor_[i] / values[i];
      fit_.log_determinants += offsets_[2 * i + 1] * std::log(values[i] / anchor_[i]);
    }
    return fit_;
  }

  Moments moments(Estimator /*estimator*/, Probes /*probes*/) override {
    Moments result;
    for (Index i = 0; i < count_of(values_); ++i) {
      result.quadratic.push_back(quadratic(i));
      result.trace.push_back(trace(i));
      result.capacity.push_back(rows_[i] / values_[i]);
    }
    return result;
  }

  /// From one probe if that is asked for, and otherwise the average information.
  std::vector<double> information(Estimator /*estimator*/, Information kind, std::span<const Index> wanted,
                                  Probes probes) override {
    if (kind == Information::stochastic) {
      Buffer<double> probe;
      draw_probes(problem_, equations_, probes, 0, 1, probe);
      equations_.project(probe, 1);
      for (double& element : probe) element *= std::numbers::sqrt3;  // it stands for all three axes
      return information_along(problem_, equations_, values_, wanted, probe);
    }
    std::vector<double> matrix(wanted.size() * wanted.size(), 0);
    Buffer<double> column(design_.rows());
    for (Offset axis = 0; axis < 3; ++axis) {
      for (Offset row = 0; row < design_.rows(); ++row) column[row] = weighted_[3 * row + axis];
      std::ranges::transform(matrix, information_along(problem_, equations_, values_, wanted, column), matrix.begin(),
                             std::plus());
    }
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      const Offset i = wanted[k];
      matrix[k * (wanted.size() + 1)] += std::max(quadratic(i) - sums_[2 * i] / values_[i], 0.0) / values_[i];
    }
    return matrix;
  }

 private:
  [[nodiscard]] double corrected(Offset entry, double scale) const {
    return std::max(sums_[entry] + scale * offsets_[entry], least_uncorrected * std::min(sums_[entry], exact_[entry]));
  }
  [[nodiscard]] double quadratic(Offset i) const { return corrected(2 * i, anchor_[i] / values_[i]) / values_[i]; }
  [[nodiscard]] double trace(Offset i) const { return corrected(2 * i + 1, 1) / values_[i]; }

  void sum_squares_and_redundancies() {
    weighted_.resize(observed_.size());
    in_parallel(design_.over_blocks(), [&](Index begin, Index end) {
      for (Index block = begin; block < end; ++block) {
        const Offset first = Offset{3} * design_.row_start[block];
        square_product(design_.rows(block), 3, equations_.weight(block), &observed_[first], &weighted_[first]);
      }
    });
    equations_.project(weighted_, 3);
    inverse_.compute(equations_);
    const Phase phase(problem_.progress, "traces");
    sums_ = sum_in_parallel(design_.over_blocks(), count_of(offsets_), [&](Index begin, Index end, auto sums) {
      for (Index block = begin; block < end; ++block) {
        const Offset rows = design_.rows(block);
        const Offset first = design_.row_start[block];
        const Offset factor = covariance_.sole_factor(block);
        double square = 0;
        double active = 0;
        for (Offset i = 0; i < rows; ++i) {
          active += design_.active[first + i];
          for (Offset j = 0; j < rows; ++j)
            square += covariance_.unit(block)[i * rows + j] *
                      inner_product(3, &weighted_[3 * (first + i)], &weighted_[3 * (first + j)]);
        }
        sums[2 * factor] += values_[factor] * square;
        sums[2 * factor + 1] += 3 * (active - inverse_.leverage(block, equations_.weight(block)));
      }
    });
    problem_.team.sum(sums_);
  }

  Design design_;
  OneAxisCovariance covariance_;
  Datum no_datum_;
  Problem problem_;
  NormalEquations equations_;
  SelectedInverse inverse_;
  double damping_;
  Buffer<double> observed_;  ///< three columns, one for each axis
  Buffer<double> weighted_;
  std::vector<double> anchor_;   ///< the values of the exact fit
  std::vector<double> offsets_;  ///< per component θq and θt there: the exact ones less its own
  std::vector<double> exact_;
  std::vector<double> rows_;  ///< per component

  std::vector<double> values_;
  std::vector<double> sums_;  ///< per component its own θq and θt
  Fit fit_;
};

}  // namespace

std::unique_ptr<OneAxisLikelihood> make_one_axis_likelihood(const Problem& problem, std::span<const double> observed) {
  const auto is_lone_factor = [](const ComponentSpec& spec) { return spec.alone && spec.degree == 1; };
  if (!std::ranges::all_of(problem.covariance.components(), is_lone_factor)) return nullptr;
  std::vector<Index> blocks;
  std::array<double, 2> rows{0, static_cast<double>(problem.design.rows())};
  for (Index block = 0; block < problem.design.blocks(); ++block) {
    if (!is_vector_block(problem, block)) continue;
    blocks.push_back(block);
    rows[0] += problem.design.rows(block);
  }
  problem.team.sum(rows);
  if (rows[0] < least_vector_share * rows[1]) return nullptr;
  return std::make_unique<CorrectedOneAxis>(problem, blocks, observed);
}

}  // namespace trigpoint
