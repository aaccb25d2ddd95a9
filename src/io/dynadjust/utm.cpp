#include "io/dynadjust/utm.hpp"

#include <complex>

namespace trigpoint::dynadjust {

Geodetic from_utm(const Ellipsoid& ellipsoid, int zone, double easting, double northing) {
  const double n = 1 / (2 * ellipsoid.inverse_flattening - 1);
  const double n2 = n * n;
  const double radius = 0.9996 * ellipsoid.semi_major_axis / (1 + n) * (1 + n2 / 4 + n2 * n2 / 64);
  const std::array beta{n * (1. / 2 - n * (2. / 3 - n * (37. / 96 - n / 360))),
                        n2 * (1. / 48 + n * (1. / 15 - n * 437 / 1440)), n2 * n * (17. / 480 - n * 37 / 840),
                        n2 * n2 * 4397 / 161280};
  const std::complex grid((northing - 1e7) / radius, (easting - 5e5) / radius);
  std::complex sphere = grid;
  for (int k = 0; k < 4; ++k) sphere -= beta[k] * std::sin(2.0 * (k + 1) * grid);
  const double conformal = std::asin(std::sin(sphere.real()) / std::cosh(sphere.imag()));
  const std::array delta{n * (2 - n * (2. / 3 + n * (2 - n * 116 / 45))), n2 * (7. / 3 - n * (8. / 5 + n * 227 / 45)),
                         n2 * n * (56. / 15 - n * 136 / 35), n2 * n2 * 4279 / 630};
  double latitude = conformal;
  for (int k = 0; k < 4; ++k) latitude += delta[k] * std::sin(2 * (k + 1) * conformal);
  return {latitude, (6 * zone - 183) * degree + std::atan2(std::sinh(sphere.imag()), std::cos(sphere.real()))};
}

}  // namespace trigpoint::dynadjust
