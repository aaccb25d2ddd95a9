#include "adjust/point_intervals.hpp"

#include <algorithm>
#include <map>

#include "adjust/reliability.hpp"
#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

/// From here on t is within 0.13 % of the normal quantile.
constexpr double known_dof = 1000;
/// Of a component's value or standard deviation, for a forward difference.
constexpr double differencing_step = 1e-5;

/// Per point gᵀCg along east, north and up, and for the ellipse; missing where there is no variance.
using Spreads = std::vector<ConfidenceFactors>;

Mat3 axes_at_point(const NetworkProblem& problem, Index point) {
  const Network& network = problem.context().network;
  return network.frame == Frame::local ? identity3
                                       : network.ellipsoid.local_axes_at(problem.coordinates().positions[point]);
}

/// The logarithms of a point's three variances, and half that of its horizontal determinant.
ConfidenceFactors log_variances(const NetworkProblem& problem, Index point) {
  if (problem.unknowns().free_axes(point) == 0) return {missing, missing, missing, missing};
  const Mat3 axes = axes_at_point(problem, point);
  const Mat3 q = axes * position_cofactors(problem, point, point) * transposed(axes);
  // Along a held axis the variance is rounding noise.
  const double noise = 1e-9 * (q[0][0] + q[1][1] + q[2][2]);
  const auto log_of = [](double value, double least) { return value > least ? std::log(value) : missing; };
  const double horizontal = q[0][0] + q[1][1];
  const double area = log_of(q[0][0] * q[1][1] - q[0][1] * q[0][1], noise * horizontal) / 2;
  return {log_of(q[0][0], noise), log_of(q[1][1], noise), log_of(q[2][2], noise),
          std::isnan(area) ? log_of(horizontal, noise) : area};
}

Spreads differenced_spreads(NetworkRun& run, const ComponentPrecision& precision) {
  const NetworkProblem& problem = run.problem;
  const Index points = count_of(problem.context().network.points);
  const std::vector<Index>& members = precision.sets[0].members;
  Spreads base;
  for (Index point = 0; point < points; ++point) base.push_back(log_variances(problem, point));
  std::vector<Spreads> slopes(members.size(), Spreads(points));
  for (std::size_t k = 0; k < members.size(); ++k) {
    std::vector<double> values = run.state.estimation.values;
    const double sd = std::sqrt(precision.covariance(members[k], members[k], true));
    const double step = differencing_step * std::max(std::abs(values[members[k]]), sd);
    values[members[k]] += step;
    if (problem.solver().fit(values).conditioning == 0) continue;
    problem.solver().prepare_cofactors();
    for (Index point = 0; point < points; ++point) {
      const ConfidenceFactors moved = log_variances(problem, point);
      for (int axis = 0; axis < 4; ++axis) slopes[k][point][axis] = (moved[axis] - base[point][axis]) / step;
    }
  }
  run.estimation.restore_fit();
  for (Index point = 0; point < points; ++point) {
    for (int axis = 0; axis < 4; ++axis) {
      double& spread = base[point][axis];
      if (!std::isnan(spread)) spread = 0;
      for (std::size_t k = 0; k < members.size(); ++k) {
        for (std::size_t l = 0; l < members.size(); ++l) {
          spread +=
              slopes[k][point][axis] * precision.covariance(members[k], members[l], true) * slopes[l][point][axis];
        }
      }
    }
  }
  return base;
}

/// Sums, per point and for its horizontal and its vertical, the weights of its observations and their √(gᵀCg).
class SpreadSums {
 public:
  SpreadSums(const NetworkRun& run, const ComponentPrecision& precision)
      : problem_(run.problem),
        network_(problem_.context().network),
        values_(run.state.estimation.values),
        precision_(precision),
        sums_(4 * network_.points.size()) {}

  void add_block(Index block) {
    const Index first_row = network_.observations[network_.block_start[block]].row;
    const Observation& last = network_.observations[network_.block_start[block + 1] - 1];
    rows_ = last.row + last.rows() - first_row;
    problem_.covariance().evaluate(block, values_, zeroed(covariance_, rows_ * rows_), &derivatives_);
    for (Index index = network_.block_start[block]; index < network_.block_start[block + 1]; ++index) {
      const Observation& observation = network_.observations[index];
      if (problem_.selection().in_use[index] == 0) continue;
      const unsigned needed = axes_needed(network_, observation.type);
      const Mat3 axes = observation.rows() == 3 ? axes_at_point(problem_, observation.from) : identity3;
      for (int part = 0; part < 2; ++part) {
        if ((needed & (part == 0 ? horizontal_axes : height_axis)) == 0) continue;
        add(observation, observation.row - first_row, axes[observation.rows() == 3 ? part + 1 : 0], part);
      }
    }
  }

  [[nodiscard]] Spreads spreads() {
    problem_.context().team.sum(sums_);
    Spreads result;
    for (const double* sum = sums_.data(); sum != sums_.data() + sums_.size(); sum += 4) {
      const double horizontal = std::pow(sum[0] / sum[1], 2);
      result.push_back({horizontal, horizontal, std::pow(sum[2] / sum[3], 2), horizontal});
    }
    return result;
  }

 private:
  void add(const Observation& observation, Offset row, const Vec3& direction, std::size_t part) {
    const auto along = [&](const double* matrix) {
      double sum = 0;
      for (int i = 0; i < observation.rows(); ++i) {
        sum += direction[i] * inner_product(observation.rows(), &matrix[(row + i) * rows_ + row], direction.data());
      }
      return sum;
    };
    const double variance = along(covariance_.data());
    slopes_.clear();
    for (Index k = 0; k < derivatives_.count(); ++k) {
      const double slope = along(derivatives_.matrix(k)) / variance;
      if (slope != 0) slopes_.emplace_back(derivatives_.component(k), slope);
    }
    double spread = 0;
    for (const auto& [i, left] : slopes_) {
      for (const auto& [j, right] : slopes_) spread += left * precision_.covariance(i, j, true) * right;
    }
    // An angle places a point to its standard deviation times the length of the sight.
    double lever = 1;
    if (info(observation.type).angular) {
      lever = line_length(network_, observation, problem_.coordinates().positions);
      if (!(lever > 0)) lever = network_.ellipsoid.semi_major_axis;
    }
    const double weight = 1 / (variance * lever * lever);
    for (const Index point : observation.points()) {
      if (point == no_index) continue;
      sums_[Offset{4} * point + 2 * part] += weight * std::sqrt(std::max(spread, 0.0));
      sums_[Offset{4} * point + 2 * part + 1] += weight;
    }
  }

  const NetworkProblem& problem_;
  const Network& network_;
  std::span<const double> values_;
  const ComponentPrecision& precision_;
  std::vector<double> sums_;
  Offset rows_ = 0;
  Buffer<double> covariance_;
  Derivatives derivatives_;
  std::vector<std::pair<Index, double>> slopes_;
};

Spreads local_spreads(const NetworkRun& run, const ComponentPrecision& precision) {
  SpreadSums sums(run, precision);
  for (Index block = 0; block < run.problem.context().network.blocks(); ++block) sums.add_block(block);
  return sums.spreads();
}

/// To three digits, so that a large network needs few quantiles.
double rounded_dof(double dof) {
  const double scale = std::pow(10, 2 - std::floor(std::log10(dof)));
  return std::round(dof * scale) / scale;
}

}  // namespace

void report_point_factors(NetworkRun& run, const ComponentPrecision& precision) {
  double least = HUGE_VAL;
  for (Index i = 0; i < count_of(precision.set); ++i) least = std::min(least, run.estimation.dof_of(i));
  if (least >= known_dof) return;
  const Phase phase(run.problem.context().progress, "statistics");
  const bool exact = run.estimation.is_small() && precision.sets.size() == 1;
  const Spreads spreads = exact ? differenced_spreads(run, precision) : local_spreads(run, precision);

  const double alpha = 1 - run.options.confidence;
  const double most = run.options.sigma == SigmaUsed::aposteriori ? std::max(run.problem.dof(), 1) : 1e6;
  std::map<double, std::array<double, 2>> quantiles;
  double inverse_sum = 0;
  double count = 0;
  Buffer<ConfidenceFactors>& factors = run.results.points.factors;
  factors.resize(spreads.size());
  for (std::size_t point = 0; point < spreads.size(); ++point) {
    for (int axis = 0; axis < 4; ++axis) {
      const double spread = spreads[point][axis];
      const double dof = rounded_dof(spread > 0 ? std::clamp(2 / spread, 1.0, most) : most);
      const auto [entry, is_new] = quantiles.try_emplace(dof);
      if (is_new) entry->second = {student_critical(alpha / 2, dof), ellipse_critical(alpha, dof)};
      factors[point][axis] = entry->second[axis / 3];
      if (std::isnan(spread) || run.problem.unknowns().free_axes(static_cast<Index>(point)) == 0) continue;
      inverse_sum += 1 / dof;
      ++count;
    }
  }
  if (count > 0) run.results.statistics.dof = rounded_dof(count / inverse_sum);
}

}  // namespace trigpoint
