#include "adjust/reliability.hpp"

#include <algorithm>

#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

/// Below this share of its weight, a row's Rᵢᵢ is rounding noise.
constexpr double least_redundancy = 1e-7;
/// All threads share the products of a block of so many rows.
constexpr int shared_block_rows = 600;

/// uᵀM⁻¹u for a 3 × 3 part of M; missing if M is singular compared with the diagonal `scale`.
double vector_statistic(MatrixView matrix, const double* u, const Vec3& scale) {
  std::array<double, 9> inverse{};
  for (int k = 0; k < 9; ++k) inverse[k] = matrix(k / 3, k % 3);
  if (std::isnan(invert_in_place(3, inverse.data()))) return missing;
  double sum = 0;
  for (Offset i = 0; i < 3; ++i) {
    if (inverse[4 * i] * scale[i] * least_redundancy > 1) return missing;
    sum += u[i] * inner_product(3, &inverse[3 * i], u);
  }
  return sum;
}

/// Works through blocks of observations; one for each thread.
class BlockMeasurer {
 public:
  BlockMeasurer(const NetworkProblem& problem, const Fit& fit, std::span<const double> values, Results& results)
      : problem_(problem),
        network_(problem.context().network),
        design_(problem.design()),
        fit_(fit),
        values_(values),
        results_(results),
        bias_factor_(results.critical_w + power_quantile) {}

  void measure(Index block, std::span<double> group_vtpv) {
    rows_ = design_.rows(block);
    first_row_ = design_.row_start[block];
    problem_.covariance().evaluate(block, values_, zeroed(covariance_, rows_ * rows_), nullptr);
    problem_.solver().block_cofactors(block, cofactors_);
    const std::span<const Slab> slabs = design_.slabs_of(block);
    auto slab = slabs.begin();
    for (Index index = network_.block_start[block]; index < network_.block_start[block + 1]; ++index) {
      const Observation& observation = network_.observations[index];
      const Index row = observation.row;
      Vec3 influence{};  // per row, the largest shift of a point under a unit bias
      for (; slab != slabs.end() && slab->row == row; ++slab) {
        const double* shifts = &cofactors_.influence[9 * (slab - slabs.begin())];
        for (int k = 0; k < slab->rows && slab->node < problem_.unknowns().point_nodes(); ++k) {
          influence[k] = std::max(influence[k], norm({shifts[k], shifts[3 + k], shifts[6 + k]}));
        }
      }
      if (problem_.selection().in_use[index] != 0) {
        measure_active(index, row - first_row_, influence);
        group_vtpv[observation.group] += inner_product(observation.rows(), &fit_.residual[row], &fit_.weighted[row]);
      } else {
        measure_inactive(index, row - first_row_, block);
      }
    }
  }

 private:
  void measure_active(Index index, Offset first, const Vec3& influence) {
    const Observation& observation = network_.observations[index];
    RowResults& out = results_.rows;
    const double* u = &fit_.weighted[first_row_ + first];
    Vec3 weights{};
    for (int k = 0; k < observation.rows(); ++k) {
      const Offset diagonal = (first + k) * (rows_ + 1);
      const Offset row = first_row_ + first + k;
      const double projector = cofactors_.projector[diagonal];
      weights[k] = 1 / covariance_[diagonal];
      const double inverse_root = projector > least_redundancy * weights[k] ? 1 / std::sqrt(projector) : missing;
      out.residual[row] = fit_.residual[row];
      out.sd_observed[row] = std::sqrt(covariance_[diagonal]);
      out.sd_adjusted[row] = std::sqrt(std::max(cofactors_.adjusted[diagonal], 0.0));
      const Offset start = (first + k) * rows_;
      out.sd_residual[row] = std::sqrt(std::max(covariance_[diagonal] - cofactors_.adjusted[diagonal], 0.0));
      out.redundancy[row] = inner_product(rows_, &covariance_[start], &cofactors_.projector[start]);
      out.w[row] = u[k] * inverse_root;
      out.mdb[row] = bias_factor_ * inverse_root;
      out.mdb_effect[row] = out.mdb[row] * influence[k];
    }
    results_.per_observation.vector_test[index] =
        observation.rows() == 3 ? vector_statistic({&cofactors_.projector[first * (rows_ + 1)], rows_}, u, weights)
                                : missing;
    results_.per_observation.relative[index] = relative_covariance(observation);
    if (results_.per_observation.local_w.empty()) return;
    Vec3& local_w = results_.per_observation.local_w[index] = {missing, missing, missing};
    if (observation.rows() != 3) return;
    // For a bias along the unit vector c, w = cᵀu/√(cᵀRc).
    const Mat3 axes = network_.ellipsoid.local_axes_at(problem_.coordinates().positions[observation.from]);
    const MatrixView projector{&cofactors_.projector[first * (rows_ + 1)], rows_};
    for (int axis = 0; axis < 3; ++axis) {
      double square = 0;
      for (int k = 0; k < 9; ++k) square += axes[axis][k / 3] * projector(k / 3, k % 3) * axes[axis][k % 3];
      if (square > least_redundancy * weights[0])
        local_w[axis] = inner_product(3, axes[axis].data(), u) / std::sqrt(square);
    }
  }

  void measure_inactive(Index index, Offset first, Index block) {
    const Observation& observation = network_.observations[index];
    const Offset row = first_row_ + first;
    RowResults& out = results_.rows;
    for (Buffer<double>* column : columns_of(out)) std::fill_n(&(*column)[row], observation.rows(), missing);
    results_.per_observation.vector_test[index] = missing;
    results_.per_observation.relative[index] = {missing, missing, missing};
    if (!results_.per_observation.local_w.empty()) results_.per_observation.local_w[index].fill(missing);
    if (problem_.layout().in_use[index] == 0) return;
    std::copy_n(&fit_.residual[row], observation.rows(), &out.residual[row]);

    // T = I − ΣP in its rows takes out what the block's other residuals predict. Tv has covariance T(Σ + AQAᵀ)Tᵀ.
    const int size = observation.rows();
    const int rows = static_cast<int>(rows_);
    Buffer<double> weight = covariance_;
    mask_inactive(design_, block, 1, weight.data());
    invert_in_place(rows, weight.data());
    mask_inactive(design_, block, 0, weight.data());
    std::vector<double> transform(size * rows_, 0);
    multiply_add(size, rows, rows, {&covariance_[first * rows_], rows_}, {weight.data(), rows_}, transform.data(),
                 rows_);
    for (double& element : transform) element = -element;
    for (Offset k = 0; k < size; ++k) transform[k * rows_ + first + k] += 1;
    std::vector<double> product(size * rows_, 0);
    for (const double* matrix : {covariance_.data(), cofactors_.adjusted.data()}) {
      multiply_add(size, rows, rows, {transform.data(), rows_}, {matrix, rows_}, product.data(), rows_);
    }
    std::array<double, 9> inverse{};
    multiply_add(size, size, rows, {product.data(), rows_}, {transform.data(), 1, rows_}, inverse.data(), size);
    invert_in_place(size, inverse.data());
    Vec3 misfit{};
    multiply_add(size, 1, rows, {transform.data(), rows_}, {&fit_.residual[first_row_], 1}, misfit.data(), 1);
    Vec3 weighted{};
    square_product(size, 1, inverse.data(), misfit.data(), weighted.data());
    for (Offset k = 0; k < size; ++k) out.w[row + k] = weighted[k] / std::sqrt(inverse[k * size + k]);
    if (size == 3) results_.per_observation.vector_test[index] = dot(misfit, weighted);
  }

  [[nodiscard]] Covariance2 relative_covariance(const Observation& observation) const {
    if (observation.to == no_index || axes_needed(network_, observation.type) == height_axis) {
      return {missing, missing, missing};
    }
    const Mat3 from = position_cofactors(problem_, observation.from, observation.from);
    const Mat3 to = position_cofactors(problem_, observation.to, observation.to);
    const Mat3 between = position_cofactors(problem_, observation.to, observation.from);
    Mat3 sum{};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) sum[i][j] = from[i][j] + to[i][j] - between[i][j] - between[j][i];
    }
    const Vec3& position = problem_.coordinates().positions[observation.from];
    const Mat3 axes = network_.frame == Frame::local ? identity3 : network_.ellipsoid.local_axes_at(position);
    const Vec3 east = sum * axes[0];
    return {dot(axes[0], east), dot(axes[1], east), dot(axes[1], sum * axes[1])};
  }

  const NetworkProblem& problem_;
  const Network& network_;
  const Design& design_;
  const Fit& fit_;
  std::span<const double> values_;
  Results& results_;
  double bias_factor_;
  Offset rows_ = 0;
  Index first_row_ = 0;
  Buffer<double> covariance_;
  BlockCofactors cofactors_;
};

}  // namespace

CriticalValues critical_values(const NetworkProblem& problem, bool studentised) {
  const Options& options = problem.context().options;
  const Network& network = problem.context().network;
  // Each vector adds two rows to the count of observations, and one test to the count of rows.
  const double tests = static_cast<double>(3 * network.total(Per::row) - network.total(Per::observation)) / 2;
  const double alpha =
      options.snoop_alpha > 0 ? options.snoop_alpha : -std::expm1(std::log(options.confidence) / tests);
  if (!studentised) return {normal_critical(alpha / 2), chi_squared_critical(alpha, 3)};
  return {pope_critical(alpha / 2, problem.dof()), pope_vector_critical(alpha, problem.dof())};
}

Mat3 position_cofactors(const NetworkProblem& problem, Index row_point, Index column_point) {
  const Unknowns& unknowns = problem.unknowns();
  if (unknowns.point_node(row_point) == no_index || unknowns.point_node(column_point) == no_index) return {};
  const NodeCofactors q =
      problem.solver().node_cofactors(unknowns.point_node(row_point), unknowns.point_node(column_point));
  const Mat3 matrix{{{q[0], q[1], q[2]}, {q[3], q[4], q[5]}, {q[6], q[7], q[8]}}};
  if (unknowns.follows_axes(row_point) && unknowns.follows_axes(column_point)) return matrix;
  const Buffer<Vec3>& positions = problem.coordinates().positions;
  return transposed(unknowns.directions(row_point, positions[row_point])) * matrix *
         unknowns.directions(column_point, positions[column_point]);
}

std::vector<double> measure_observations(const NetworkProblem& problem, const Fit& fit, std::span<const double> values,
                                         Results& results) {
  const auto& [network, options, preparation, team, progress] = problem.context();
  problem.solver().prepare_cofactors();

  const Phase phase(progress, "statistics");
  const CriticalValues critical = critical_values(problem, false);
  results.critical_w = critical.row;
  results.critical_vector = critical.vector;
  for (Buffer<double>* column : columns_of(results.rows)) column->resize(problem.design().rows());
  const Index observations = count_of(network.observations);
  results.per_observation.vector_test.resize(observations);
  results.per_observation.relative.resize(observations);
  if (network.frame == Frame::ellipsoidal && network.total(Per::row) > network.total(Per::observation)) {
    results.per_observation.local_w.resize(observations);
  }

  const Design& design = problem.design();
  const auto measure_blocks = [&](bool large, Index begin, Index end, std::span<double> sums) {
    BlockMeasurer measurer(problem, fit, values, results);
    for (Index block = begin; block < end; ++block) {
      if ((design.rows(block) >= shared_block_rows) == large) measurer.measure(block, sums);
    }
  };
  std::vector<double> group_vtpv =
      sum_in_parallel(design.over_blocks(), count_of(network.groups), std::bind_front(measure_blocks, false));
  measure_blocks(true, 0, design.blocks(), group_vtpv);
  team.sum(group_vtpv);
  return group_vtpv;
}

}  // namespace trigpoint
