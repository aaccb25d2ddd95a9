#include "io/weaknesses.hpp"

#include "quality/ellipse.hpp"

namespace trigpoint {

double share_of_requirement(const ResultView& view, Index point) {
  const Options& options = view.options();
  if (!has_requirement(options) || !view.results().converged) return missing;
  if (view.status(point) == PointStatus::left_out)
    return std::ranges::count(view.network().points[point].role, Role::fixed) > 0 ? missing : HUGE_VAL;
  const double vertical =
      std::isnan(options.required_height_precision) ? options.required_precision : options.required_height_precision;
  const Covariance3& covariance = view.results().points.covariance[point];
  return std::fmax(error_ellipse(covariance).major / options.required_precision, std::sqrt(covariance[5]) / vertical);
}

Weaknesses find_weaknesses(const ResultView& view) {
  Weaknesses found;
  if (!view.results().converged) return found;
  for (Index point = 0; point < count_of(view.network().points) && has_requirement(view.options()); ++point) {
    if (share_of_requirement(view, point) > 1) found.imprecise_points.push_back(point);
  }
  for (Index index = 0; index < view.observations(); ++index) {
    if (!view.is_rejected(index) && std::isnan(view.test(index).ratio)) found.unchecked_observations.push_back(index);
  }
  return found;
}

}  // namespace trigpoint
