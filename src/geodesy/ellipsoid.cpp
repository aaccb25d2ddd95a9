#include "geodesy/ellipsoid.hpp"

namespace trigpoint {
namespace {

struct Direction {
  double sine;
  double cosine;
};

Direction direction_of(double y, double x) {
  const double length = std::sqrt(x * x + y * y);
  return length > 0 ? Direction{y / length, x / length} : Direction{0, 1};
}

/// Two rounds of Bowring's iteration on the parametric latitude.
Direction latitude_of(const Ellipsoid& ellipsoid, double axis_distance, double z) {
  const double e2_a = ellipsoid.eccentricity_squared() * ellipsoid.semi_major_axis;
  const double b_over_a = 1 - 1 / ellipsoid.inverse_flattening;
  double y = z;
  double x = axis_distance * b_over_a * b_over_a;
  for (int round = 0; round < 2; ++round) {
    const auto [sine, cosine] = direction_of(b_over_a * y, x);
    y = z + e2_a / b_over_a * sine * sine * sine;
    x = axis_distance - e2_a * cosine * cosine * cosine;
  }
  return direction_of(y, x);
}

Mat3 axes_of(Direction latitude, Direction longitude) {
  return {{{-longitude.sine, longitude.cosine, 0},
           {-latitude.sine * longitude.cosine, -latitude.sine * longitude.sine, latitude.cosine},
           {latitude.cosine * longitude.cosine, latitude.cosine * longitude.sine, latitude.sine}}};
}

}  // namespace

double Ellipsoid::prime_vertical_radius(double latitude) const {
  const double sine = std::sin(latitude);
  return semi_major_axis / std::sqrt(1 - eccentricity_squared() * sine * sine);
}

double Ellipsoid::meridian_radius(double latitude) const {
  const double nu = prime_vertical_radius(latitude);
  return (1 - eccentricity_squared()) * nu * nu * nu / (semi_major_axis * semi_major_axis);
}

Vec3 Ellipsoid::to_ecef(const Geodetic& place) const {
  const double nu = prime_vertical_radius(place.latitude);
  const double axis_distance = (nu + place.height) * std::cos(place.latitude);
  return {axis_distance * std::cos(place.longitude), axis_distance * std::sin(place.longitude),
          (nu * (1 - eccentricity_squared()) + place.height) * std::sin(place.latitude)};
}

Geodetic Ellipsoid::to_geodetic(const Vec3& ecef) const {
  const double axis_distance = std::sqrt(ecef[0] * ecef[0] + ecef[1] * ecef[1]);
  const auto [sine, cosine] = latitude_of(*this, axis_distance, ecef[2]);
  const double height =
      axis_distance * cosine + ecef[2] * sine - semi_major_axis * std::sqrt(1 - eccentricity_squared() * sine * sine);
  return {std::atan2(sine, cosine), std::atan2(ecef[1], ecef[0]), height};
}

Mat3 Ellipsoid::local_axes_at(const Vec3& ecef) const {
  // Observations come station by station, so each thread remembers its last one.
  const std::array key{ecef[0], ecef[1], ecef[2], semi_major_axis, inverse_flattening};
  thread_local std::array<double, 5> last_key{};
  thread_local Mat3 last{};
  if (key == last_key) return last;
  last_key = key;
  const double axis_distance = std::sqrt(ecef[0] * ecef[0] + ecef[1] * ecef[1]);
  return last = axes_of(latitude_of(*this, axis_distance, ecef[2]), direction_of(ecef[1], ecef[0]));
}

Mat3 local_axes(const Geodetic& place) {
  return axes_of({std::sin(place.latitude), std::cos(place.latitude)},
                 {std::sin(place.longitude), std::cos(place.longitude)});
}

}  // namespace trigpoint
