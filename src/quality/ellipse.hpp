#pragma once

#include <algorithm>

#include "network/results.hpp"

namespace trigpoint {

/// A standard error ellipse. Statistics::ellipse_factor takes its semi-axes to those of the confidence ellipse.
struct Ellipse {
  double major = 0;    ///< metres
  double minor = 0;    ///< metres
  double azimuth = 0;  ///< of the major axis, clockwise from north, in [0, π); 0 for a circle
};

inline Ellipse error_ellipse(const Covariance2& covariance) {
  const auto [east, mixed, north] = covariance;
  const double mean = (east + north) / 2;
  const double radius = std::sqrt((north - east) * (north - east) / 4 + mixed * mixed);
  const double azimuth = std::atan2(2 * mixed, north - east) / 2;
  return {std::sqrt(std::max(mean + radius, 0.0)), std::sqrt(std::max(mean - radius, 0.0)),
          azimuth < 0 ? std::fmod(azimuth + pi, pi) : std::abs(azimuth)};
}

inline Ellipse error_ellipse(const Covariance3& covariance) {
  return error_ellipse(Covariance2{covariance[0], covariance[1], covariance[2]});
}

/// Helmert's position error √(σ²east + σ²north).
inline double position_error(const Covariance3& covariance) {
  return std::sqrt(std::max(covariance[0] + covariance[2], 0.0));
}

}  // namespace trigpoint
