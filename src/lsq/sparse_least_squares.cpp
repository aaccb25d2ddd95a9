#include <algorithm>
#include <cmath>
#include <numeric>

#include "lsq/probing.hpp"
#include "lsq/selected_inverse.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

/// Of Σ, for central differences. Their truncation error is about its square.
constexpr double relative_step = 2e-4;

void copy_column(const Buffer<double>& columns, std::size_t count, std::size_t column, Buffer<double>& target) {
  target.resize(columns.size() / count);
  for (std::size_t row = 0; row < target.size(); ++row) target[row] = columns[row * count + column];
}

class SparseLeastSquares : public LeastSquares {
 public:
  SparseLeastSquares(const Problem& problem, std::span<const NodePlace> places, Solver solver)
      : given_datum_(problem.datum),
        problem_{problem.design, problem.covariance, datum_, problem.team, problem.progress},
        design_(problem.design),
        equations_(problem, places, solver),
        inverse_(problem_) {
    size_ = equations_.factor_size();
    const Offset numbers = design_.pattern.values() + Offset{2} * design_.rows();
    size_.bytes += numbers * Offset{sizeof(double)} + Weights::bytes_for(design_);
  }

  [[nodiscard]] const FactorSize& size() const override { return size_; }

  const Fit& fit(std::span<const double> values) override {
    values_.assign(values.begin(), values.end());
    inverse_ready_ = false;
    inverse_.discard(equations_);
    factor_ready_ = true;
    first_probe_.clear();
    const double log_covariance = equations_.weigh(values);
    fit_.covariance_valid = !std::isnan(log_covariance);
    fit_.conditioning = fit_.covariance_valid ? equations_.factorise() : 0;
    if (fit_.conditioning == 0) return fit_;
    fit_.log_determinants = log_covariance + equations_.log_determinant();
    solve_and_assess();

    compute_residuals();
    datum_.constrain(fit_.correction);
    return fit_;
  }

  double misfit() override { return equations_.misfit(); }

  NormalEquations* lend_equations() override { return &equations_; }

  Moments moments(Estimator /*estimator*/, Probes probes) override {
    if (probes.count == 0) invert();
    Moments moments = block_moments(probes.count == 0 ? &inverse_ : nullptr);
    moments.by_probe.resize(values_.size() * probes.count);
    for_projected_probes(probes, probe_columns_, [&](int first, int count) {
      if (first == 0) copy_column(probe_columns_, count, 0, first_probe_);
      const std::vector<double> forms = quadratic_forms(problem_, values_, probe_columns_, count);
      for (Offset i = 0; i < count_of(values_); ++i) {
        std::copy_n(&forms[i * count], count, &moments.by_probe[i * probes.count + first]);
        moments.trace[i] += std::accumulate(&forms[i * count], &forms[i * count] + count, 0.0) / probes.count;
      }
    });
    return moments;
  }

  std::vector<double> information(Estimator /*estimator*/, Information kind, std::span<const Index> wanted,
                                  Probes probes) override {
    if (kind == Information::exact) return differentiate_traces(wanted);
    restore_factor();
    const auto along = [&](std::span<const double> g) {
      return information_along(problem_, equations_, values_, wanted, g);
    };
    if (kind == Information::average) return along(fit_.weighted);
    if (probes.count == 1 && !first_probe_.empty()) return along(first_probe_);
    std::vector<double> mean(wanted.size() * wanted.size(), 0);
    Buffer<double> batch;
    Buffer<double> probe;
    for_projected_probes(probes, batch, [&](int /*first*/, int count) {
      for (int k = 0; k < count; ++k) {
        copy_column(batch, count, k, probe);
        const std::vector<double> sample = along(probe);
        for (std::size_t i = 0; i < mean.size(); ++i) mean[i] += sample[i] / probes.count;
      }
    });
    return mean;
  }

  void prepare_cofactors() override {
    release_columns();
    invert();
    if (!std::exchange(trimmed_, true)) equations_.trim();  // a job needs most memory next, for its results
    datum_transform_.clear();
    if (datum_.width > 0) {
      datum_transform_ = datum_.constraints;
      restore_factor();
      equations_.solve(datum_transform_, datum_.width);
      datum_.prepare_covariance_transform(datum_transform_);
    }
  }

  void block_cofactors(Index block, BlockCofactors& cofactors) const override {
    inverse_.block_cofactors(block, equations_.weight(block), &datum_transform_, cofactors);
  }

  [[nodiscard]] NodeCofactors node_cofactors(Index row_node, Index column_node) const override {
    return inverse_.node_cofactors(row_node, column_node, datum_transform_);
  }

  void solve(std::span<double> columns, int count) override {
    restore_factor();
    datum_.transform_transposed(columns, count);
    equations_.solve(columns, count);
    datum_.transform(columns, count);
  }

  void solve_own(std::span<double> columns, int count) override {
    restore_factor();
    equations_.solve_own(columns, count);
  }

 private:
  std::vector<double> team_sum(std::vector<double> sums) {
    problem_.team.sum(sums);
    return sums;
  }

  /// One solve serves three ends, since a few more columns cost next to nothing:
  /// - the correction;
  /// - the conditioning. A small pivot can miss a large part of the network that swings freely; the Rayleigh quotient
  ///   of the solution for a random right-hand side cannot;
  /// - the datum's motions as N itself has them. On the ellipsoid those from geometry are not quite free.
  void solve_and_assess() {
    const Offset unknowns = design_.unknowns();
    const Buffer<double>& diagonal = equations_.diagonal();
    datum_ = given_datum_;
    const int count = 2 + datum_.width;
    Buffer<double> right_side = equations_.right_side();
    datum_.transform_transposed(right_side, 1);
    const auto random = [&](Offset k) { return std::sqrt(diagonal[k]) * Probes{}.uniform(k); };
    const Loop over_unknowns{design_.unknowns(), unknowns / 16};
    Buffer<double> columns(unknowns * count);
    in_parallel(over_unknowns, [&](Offset begin, Offset end) {
      std::fill(columns.begin() + begin * count, columns.begin() + end * count, 0);
      for (Offset k = begin; k < end; ++k) {
        columns[k * count] = right_side[k];
        columns[k * count + 1] = random(k);
      }
    });
    for (const Datum::Part& part : datum_.parts) {
      for (int k = 0; k < part.defect; ++k) columns[Offset{part.held[k]} * count + 2 + k] = 1;
    }
    equations_.solve(columns, count);
    fit_.correction.resize(unknowns);
    const std::vector<double> sums = sum_in_parallel(over_unknowns, 3, [&](Offset begin, Offset end, auto sum) {
      for (Offset k = begin; k < end; ++k) {
        const double* row = &columns[k * count];
        fit_.correction[k] = row[0];
        sum[0] += row[0] * right_side[k];
        sum[1] += row[1] * random(k);
        sum[2] += row[1] * row[1] * diagonal[k];
        std::copy_n(row + 2, datum_.width, datum_.motions.begin() + k * datum_.width);
      }
    });
    fit_.explained = sums[0];
    if (sums[2] > 0) fit_.conditioning = std::min(fit_.conditioning, std::abs(sums[1]) / sums[2]);
    // Of a singular matrix, the solves give no such motions.
    if (fit_.conditioning < suspect_conditioning || !datum_.align_motions()) datum_.motions = given_datum_.motions;
  }

  void compute_residuals() {
    const Phase phase(problem_.progress, "residuals");
    fit_.residual.resize(design_.rows());
    fit_.weighted.resize(design_.rows());
    const auto add_blocks = [&](Index begin, Index end, std::span<double> sums) {
      for (Index block = begin; block < end; ++block) {
        const int rows = design_.rows(block);
        const Index first = design_.row_start[block];
        for (Index row = first; row < first + rows; ++row) fit_.residual[row] = -design_.misclosure[row];
        design_.add_product(block, fit_.correction.data(), 1, &fit_.residual[first]);
        square_product(rows, 1, equations_.weight(block), &fit_.residual[first], &fit_.weighted[first]);
        sums[0] += inner_product(rows, &fit_.residual[first], &fit_.weighted[first]);
        sums[1] += equations_.block_misfit(block);
      }
    };
    const std::vector<double> sums = team_sum(sum_in_parallel(design_.over_blocks(), 2, add_blocks));
    fit_.vtpv = sums[0];
    fit_.misfit = sums[1];
  }

  void refactorise(Perturbation perturbation) {
    if (std::isnan(equations_.weigh(values_, perturbation)) || equations_.factorise() == 0) {
      throw NoSolution("the normal equations are too ill-conditioned for second-order traces; try --vce reml");
    }
  }

  void restore_factor() {
    if (!factor_ready_) refactorise({});
    factor_ready_ = true;
  }

  /// Selected inversion and the results set the peak of memory.
  void release_columns() {
    probe_columns_ = Buffer<double>();
    first_probe_ = Buffer<double>();
  }

  void invert() {
    if (inverse_ready_) return;
    restore_factor();
    release_columns();
    inverse_.compute(equations_);
    inverse_ready_ = true;
  }

  /// Calls action(first, count) with batches of projected probes in `columns`.
  template <class Action>
  void for_projected_probes(Probes probes, Buffer<double>& columns, const Action& action) {
    for (int first = 0; first < probes.count; first += batch_width(problem_)) {
      const int count = std::min(batch_width(problem_), probes.count - first);
      restore_factor();
      draw_probes(problem_, equations_, probes, first, count, columns);
      equations_.project(columns, count);
      action(first, count);
    }
  }

  /// The traces stay zero without an inverse.
  Moments block_moments(const SelectedInverse* inverse) {
    const Phase phase(problem_.progress, "traces");
    const Offset count = count_of(values_);
    const Weights& weights = equations_.weights();
    const auto add_blocks = [&](Index begin, Index end, std::span<double> sums) {
      BlockCofactors cofactors;
      BlockDerivatives derivatives_of(problem_, values_);
      for (Index block = begin; block < end; ++block) {
        const Offset rows = design_.rows(block);
        const Index first = design_.row_start[block];
        const double* u = &fit_.weighted[first];
        if (const Index factor = weights.sole_factor(block); factor != no_index) {  // then V = Σ/θ
          const auto active =
              static_cast<double>(rows - std::count(&design_.active[first], &design_.active[first] + rows, 0));
          const double share = 1 / weights.multiple(factor);
          double* sum = &sums[Offset{3} * factor];
          sum[0] += share * inner_product(rows, u, &fit_.residual[first]);
          if (inverse != nullptr) sum[1] += share * (active - inverse->leverage(block, weights.of(block)));
          sum[2] += share * active;
          continue;
        }
        if (inverse != nullptr) inverse->block_cofactors(block, weights.of(block), nullptr, cofactors);
        add_moments(rows, derivatives_of(block), u, inverse != nullptr ? cofactors.projector.data() : nullptr,
                    weights.of(block), sums);
      }
    };
    const std::vector<double> sums = team_sum(sum_in_parallel(design_.over_blocks(), 3 * count, add_blocks));
    Moments moments;
    for (Offset i = 0; i < count; ++i) {
      moments.quadratic.push_back(sums[3 * i]);
      moments.trace.push_back(sums[3 * i + 1]);
      moments.capacity.push_back(sums[3 * i + 2]);
    }
    return moments;
  }

  /// Per component, the largest norm of PVᵢ over the blocks: how fast it changes Σ.
  std::vector<double> largest_rates() {
    const Phase phase(problem_.progress, "traces");
    const auto scan_blocks = [&](Index begin, Index end, std::span<double> rates) {
      Buffer<double> scratch;
      for_derivatives(problem_, values_, begin, end, [&](Index block, int rows, const Derivatives& derivatives) {
        for (Index k = 0; k < derivatives.count(); ++k) {
          double* product = zeroed(scratch, Offset{rows} * rows);
          square_product(rows, rows, equations_.weight(block), derivatives.matrix(k), product);
          double square = 0;
          for (Offset i = 0; i < rows; ++i) {
            for (Offset j = 0; j < rows; ++j) square += product[i * rows + j] * product[j * rows + i];
          }
          rates[derivatives.component(k)] = std::max(rates[derivatives.component(k)], std::sqrt(square / rows));
        }
      });
    };
    std::vector<double> rates = max_in_parallel(design_.over_blocks(), count_of(values_), scan_blocks);
    problem_.team.maximum(rates);
    return rates;
  }

  /// Sᵢⱼ is minus the derivative of tᵢ along Σ + εVⱼ.
  std::vector<double> differentiate_traces(std::span<const Index> wanted) {
    const Offset size = count_of(wanted);
    const std::vector<double> rates = largest_rates();
    // Where Σ = Σⱼ wⱼVⱼ, Σⱼ wⱼSᵢⱼ = tᵢ. With symmetry that saves the direction of the component with the largest share.
    const auto share = [&](Offset j) {
      return values_[wanted[j]] / problem_.covariance.components()[wanted[j]].degree;
    };
    Offset spared = no_index;
    std::vector<double> traces;
    if (problem_.covariance.homogeneous() && size == count_of(values_)) {
      invert();
      traces = block_moments(&inverse_).trace;
      spared = 0;
      for (Offset j = 1; j < size; ++j) {
        if (share(j) * traces[wanted[j]] > share(spared) * traces[wanted[spared]]) spared = j;
      }
    }

    std::vector<double> information(size * size, 0);
    SelectedInverse perturbed(problem_);
    for (Offset j = 0; j < size; ++j) {
      if (j == spared || rates[wanted[j]] == 0) continue;
      const double step = relative_step / rates[wanted[j]];
      for (const double sign : {1.0, -1.0}) {
        factor_ready_ = false;
        refactorise({wanted[j], sign * step});
        perturbed.compute(equations_);
        const std::vector<double> moved = block_moments(&perturbed).trace;
        for (Offset i = 0; i < size; ++i) {
          const double half = -sign * moved[wanted[i]] / (2 * step) * (i == spared ? 1 : 0.5);
          information[i * size + j] += half;
          information[j * size + i] += half;
        }
      }
    }
    if (!factor_ready_) static_cast<void>(equations_.weigh(values_));
    if (spared != no_index) {
      double rest = traces[wanted[spared]];
      for (Offset j = 0; j < size; ++j) rest -= share(j) * information[spared * size + j];
      information[spared * size + spared] = rest / share(spared);
    }
    return information;
  }

  const Datum& given_datum_;
  Datum datum_;
  Problem problem_;
  const Design& design_;
  NormalEquations equations_;
  SelectedInverse inverse_;
  FactorSize size_;
  std::vector<double> values_;
  Fit fit_;
  bool factor_ready_ = false;   ///< for `values_`; differentiation leaves another matrix's factor behind
  bool inverse_ready_ = false;  ///< for `values_`
  bool trimmed_ = false;
  Buffer<double> probe_columns_;
  Buffer<double> first_probe_;  ///< projected, if the moments of this fit used one
  Buffer<double> datum_transform_;
};

}  // namespace

std::unique_ptr<LeastSquares> make_sparse_least_squares(const Problem& problem, std::span<const NodePlace> places,
                                                        Solver solver) {
  return std::make_unique<SparseLeastSquares>(problem, places, solver);
}

}  // namespace trigpoint
