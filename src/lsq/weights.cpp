#include "lsq/weights.hpp"

#include <algorithm>
#include <cmath>

namespace trigpoint {
namespace {

/// Up to so many rows, a block is inverted as fast as it is copied.
constexpr int vector_rows = 3;
/// Equals no flag of Design::active.
constexpr std::uint8_t never_inverted = 0xff;

bool has_correlated_blocks(const Design& design) {
  const auto far_apart = [](Index first, Index next) { return next - first > vector_rows; };
  return std::ranges::adjacent_find(design.row_start, far_apart) != design.row_start.end();
}

}  // namespace

void mask_inactive(const Design& design, Index block, double diagonal, double* matrix) {
  const Offset rows = design.rows(block);
  for (Offset i = 0; i < rows; ++i) {
    if (design.active[design.row_start[block] + i] != 0) continue;
    for (Offset j = 0; j < rows; ++j) matrix[i * rows + j] = matrix[j * rows + i] = 0;
    matrix[i * rows + i] = diagonal;
  }
}

double Weights::invert(Index block, double* matrix) const {
  mask_inactive(design_, block, 1, matrix);
  const double log_determinant = invert_in_place(design_.rows(block), matrix);
  mask_inactive(design_, block, 0, matrix);
  return log_determinant;
}

double Weights::rescale(Index block, std::span<const double> ones) {
  const Offset rows = design_.rows(block);
  const std::span active(&design_.active[design_.row_start[block]], rows);
  std::uint8_t* known = &unit_active_[design_.row_start[block]];
  double* unit = &unit_weights_[design_.square_start[block]];
  if (!std::equal(active.begin(), active.end(), known)) {
    model_.evaluate(block, ones, unit, nullptr);
    unit_logs_[block] = invert(block, unit);
    std::copy(active.begin(), active.end(), known);
  }
  const double multiple = multiples_[sole_factors_[block]];
  std::transform(unit, unit + rows * rows, &weights_[design_.square_start[block]],
                 [inverse = 1 / multiple](double weight) { return weight * inverse; });
  const auto count = static_cast<double>(rows - std::count(active.begin(), active.end(), 0));
  if (count == 0) return 0;
  return multiple > 0 && std::isfinite(multiple) ? unit_logs_[block] + count * std::log(multiple) : NAN;
}

double Weights::compute(std::span<const double> values, Perturbation perturbation) {
  weights_.resize(design_.square_start.back());
  sole_factors_.resize(design_.blocks());
  multiples_.assign(values.begin(), values.end());
  if (perturbation.step != 0) multiples_[perturbation.component] += perturbation.step;
  if (unit_weights_.empty() && has_correlated_blocks(design_)) {
    unit_weights_.resize(weights_.size());
    unit_logs_.resize(design_.blocks());
    unit_active_.assign(design_.rows(), never_inverted);
  }
  const std::vector<double> ones(values.size(), 1);
  const auto invert_blocks = [&](Index begin, Index end, std::span<double> log_determinant) {
    Derivatives derivatives;
    for (Index block = begin; block < end; ++block) {
      const int rows = design_.rows(block);
      sole_factors_[block] = model_.sole_factor(block);
      if (rows > vector_rows && sole_factors_[block] != no_index) {
        log_determinant[0] += rescale(block, ones);
        continue;
      }
      double* matrix = &weights_[design_.square_start[block]];
      model_.evaluate(block, values, matrix, perturbation.step != 0 ? &derivatives : nullptr);
      for (Index k = 0; k < derivatives.count(); ++k) {
        if (derivatives.component(k) != perturbation.component) continue;
        for (Offset i = 0; i < Offset{rows} * rows; ++i) matrix[i] += perturbation.step * derivatives.matrix(k)[i];
      }
      log_determinant[0] += invert(block, matrix);
    }
  };
  return sum_in_parallel(design_.over_blocks(), 1, invert_blocks)[0];
}

Offset Weights::bytes_for(const Design& design) {
  Offset numbers = design.square_start.back() + design.blocks() / 2;
  for (Index block = 0; block < design.blocks(); ++block) {
    if (design.rows(block) > vector_rows) numbers += Offset{design.rows(block)} * design.rows(block) + 2;
  }
  return numbers * Offset{sizeof(double)};
}

std::vector<double> offending_components(const Design& design, const CovarianceModel& model,
                                         std::span<const double> values) {
  return max_in_parallel(design.over_blocks(), count_of(values), [&](Index begin, Index end, std::span<double> marks) {
    Derivatives derivatives;
    Buffer<double> scratch;
    for (Index block = begin; block < end; ++block) {
      double* matrix = zeroed(scratch, Offset{design.rows(block)} * design.rows(block));
      model.evaluate(block, values, matrix, &derivatives);
      if (factor_in_place(design.rows(block), matrix)) continue;
      for (Index k = 0; k < derivatives.count(); ++k) marks[derivatives.component(k)] = 1;
    }
  });
}

}  // namespace trigpoint
