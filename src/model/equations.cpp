#include "model/equations.hpp"

#include <optional>

#include "geodesy/crs.hpp"
#include "geodesy/geodesic.hpp"
#include "geodesy/gravity.hpp"
#include "model/jet.hpp"

namespace trigpoint {
namespace {

/// A quantity of one end of a sight (0 or 1), with its gradient by that end's position.
Jet at_end(int end, double value, const Vec3& gradient) {
  Jet jet{value};
  for (int k = 0; k < 3; ++k) jet.slope[3 * end + k] = gradient[k];
  return jet;
}

/// A point on the ellipsoid with its local axes, all differentiable. Only its latitude and longitude need trigonometry.
class Station {
 public:
  Station(const Ellipsoid& ellipsoid, const Vec3& position, int end)
      : axes_(ellipsoid.local_axes_at(position)), end_(end) {
    const double e2 = ellipsoid.eccentricity_squared();
    const double square = 1 - e2 * sin_latitude() * sin_latitude();
    const double nu = ellipsoid.semi_major_axis / std::sqrt(square);
    height_ = dot(position, axes_[2]) - nu * square;
    by_latitude_ = 1 / (nu * (1 - e2) / square + height_) * axes_[1];
    by_longitude_ = 1 / ((nu + height_) * std::max(cos_latitude(), 1e-16)) * axes_[0];  // finite at a pole
  }

  [[nodiscard]] Jet latitude() const { return at_end(end_, std::atan2(sin_latitude(), cos_latitude()), by_latitude_); }
  [[nodiscard]] Jet longitude() const { return at_end(end_, std::atan2(-axes_[0][0], axes_[0][1]), by_longitude_); }
  [[nodiscard]] Jet height() const { return at_end(end_, height_, axes_[2]); }

  [[nodiscard]] Jet3 up() const {
    const auto along = [&](int axis) {
      return at_end(end_, axes_[2][axis],
                    axes_[1][axis] * by_latitude_ + cos_latitude() * axes_[0][axis] * by_longitude_);
    };
    return {along(0), along(1), along(2)};
  }

  /// A line's east, north and up. They change with the line, and as the axes turn with the station.
  [[nodiscard]] Jet3 resolve(const Jet3& line) const {
    const auto along = [&](const Vec3& axis) { return axis[0] * line[0] + axis[1] * line[1] + axis[2] * line[2]; };
    const Jet3 fixed{along(axes_[0]), along(axes_[1]), along(axes_[2])};
    const auto [e, n, u] = Vec3{fixed[0].value, fixed[1].value, fixed[2].value};
    return fixed + Jet3{at_end(end_, 0, (sin_latitude() * n - cos_latitude() * u) * by_longitude_),
                        at_end(end_, 0, -u * by_latitude_ - sin_latitude() * e * by_longitude_),
                        at_end(end_, 0, n * by_latitude_ + cos_latitude() * e * by_longitude_)};
  }

 private:
  [[nodiscard]] double sin_latitude() const { return axes_[2][2]; }
  [[nodiscard]] double cos_latitude() const { return axes_[1][2]; }

  Mat3 axes_;
  int end_;
  double height_;
  Vec3 by_latitude_;  ///< its gradient by the position
  Vec3 by_longitude_;
};

/// Sights come station by station, so each thread remembers its last one.
Station station_at(const Ellipsoid& ellipsoid, const Vec3& position) {
  using Key = std::array<double, 5>;
  thread_local std::optional<std::pair<Key, Station>> last;
  const Key key{position[0], position[1], position[2], ellipsoid.semi_major_axis, ellipsoid.inverse_flattening};
  if (!last || last->first != key) last.emplace(key, Station(ellipsoid, position, 0));
  return last->second;
}

/// East and north on the map of the network's CRS. PROJ gives no derivatives, so these are central differences.
std::array<Jet, 2> on_map(const Network& network, const Station& station) {
  constexpr double step = 1e-5;  // radians, some 60 m: truncation and rounding both stay near 1e-11
  const double longitude = station.longitude().value;
  const double latitude = station.latitude().value;
  std::array<Vec3, 5> at{{{longitude, latitude, 0},
                          {longitude + step, latitude, 0},
                          {longitude - step, latitude, 0},
                          {longitude, latitude + step, 0},
                          {longitude, latitude - step, 0}}};
  project(network.crs, at);
  const auto along = [&](int axis) {
    return chain(at[0][axis], (at[1][axis] - at[2][axis]) / (2 * step), station.longitude(),
                 (at[3][axis] - at[4][axis]) / (2 * step), station.latitude());
  };
  return {along(0), along(1)};
}

/// What levelling needs to know of one of its ends.
struct Benchmark {
  Jet gravity;       ///< at the mark
  Jet geopotential;  ///< its height times the mean gravity below it

  Benchmark(LevellingCorrection kind, const Station& station, const Point& point) {
    const Jet height = station.height() - point.geoid_height;
    if (kind == LevellingCorrection::orthometric) {
      gravity = {point.gravity};
      geopotential = (gravity + helmert_gradient * height) * height;
      return;
    }
    const Jet square = sine(station.latitude()) * sine(station.latitude());
    const Jet normal = equatorial_gravity * (somigliana_k * square + 1) / square_root(1 - somigliana_e2 * square);
    gravity = normal - free_air_gradient * height;
    geopotential = (normal - free_air_gradient / 2 * height) * height;
  }
};

/// The geometry between an observation's station and one of its targets.
class Sight {
 public:
  Sight(const Network& network, Frame frame, const Observation& observation, const Ends& ends, int target)
      : network_(network), frame_(frame), observation_(observation), ends_(ends), target_(target) {}

  [[nodiscard]] const Point& from() const { return network_.points[observation_.from]; }
  [[nodiscard]] const Point& to() const { return network_.points[observation_.points()[target_]]; }
  [[nodiscard]] Station station() const { return station_at(network_.ellipsoid, ends_.marks[0]); }
  [[nodiscard]] Station target() const { return {network_.ellipsoid, ends_.marks[target_], 1}; }

  [[nodiscard]] Jet coordinate(int axis) const { return at_end(0, ends_.marks[0][axis], identity3[axis]); }

  [[nodiscard]] Jet difference(int axis) const {
    static constexpr std::array<std::array<double, 6>, 3> slopes{
        {{-1, 0, 0, 1, 0, 0}, {0, -1, 0, 0, 1, 0}, {0, 0, -1, 0, 0, 1}}};
    return {ends_.marks[target_][axis] - ends_.marks[0][axis], slopes[axis]};
  }

  [[nodiscard]] Jet height() const { return flat() ? coordinate(2) : station().height() - from().geoid_height; }

  [[nodiscard]] Jet height_difference() const {
    if (flat()) return difference(2);
    const LevellingCorrection kind = network_.levelling_correction;
    if (kind == LevellingCorrection::none) return target().height() - to().geoid_height - height();
    // Levelling sums steps of potential over gravity, which is taken to change evenly along the line.
    const Benchmark first(kind, station(), from());
    const Benchmark last(kind, target(), to());
    return 2 * (last.geopotential - first.geopotential) / (first.gravity + last.gravity);
  }

  /// East (0) or north (1) in the station's horizon.
  [[nodiscard]] Jet offset(int axis) const {
    return flat() ? difference(axis) : station().resolve(differences())[axis];
  }

  [[nodiscard]] double instrument_height() const { return ends_.from_height; }

  [[nodiscard]] std::array<Jet, 2> line_on_map() const {
    const auto first = on_map(network_, station());
    const auto last = on_map(network_, target());
    return {last[0] - first[0], last[1] - first[1]};
  }

  [[nodiscard]] Jet slope_distance() const {
    const bool between_marks = ends_.from_height == 0 && ends_.to_height == 0;  // then no vertical is needed
    return length(between_marks ? differences() : raised_line());
  }

  /// From the ellipsoid's normal, or from the plumb line.
  [[nodiscard]] Jet bearing(bool from_plumb_line) const {
    if (flat()) return (network_.counterclockwise ? -1 : 1) * arctangent(difference(0), difference(1));
    const auto [e, n, u] = station().resolve(differences());
    const Jet azimuth = arctangent(e, n);
    // δ = (ξ sin α − η cos α) / tan z
    return from_plumb_line ? azimuth + (from().xi * e - from().eta * n) * u / (e * e + n * n) : azimuth;
  }

  [[nodiscard]] Jet zenith_angle() const {
    const auto [e, n, u] = raised_line();
    const Jet horizontal = hypotenuse(e, n);
    const Jet angle = arctangent(horizontal, u);
    if (flat() || horizontal.value == 0) return angle;
    return angle - (from().xi * n + from().eta * e) / horizontal;
  }

  /// Less the known refraction, k·s/2R.
  [[nodiscard]] Jet apparent_zenith_angle() const {
    if (observation_.group == no_index) return zenith_angle();
    const Group& group = network_.groups[observation_.group];
    if (group.refraction == 0 || group.solve_refraction) return zenith_angle();
    return zenith_angle() - group.refraction / (2 * mean_earth_radius) * slope_distance();
  }

  [[nodiscard]] bool second_face() const { return network_.values[observation_.row] > pi; }

  [[nodiscard]] Jet chord() const {
    const Station a = station();
    const Station b = target();
    return length(differences() - b.height() * b.up() + a.height() * a.up());
  }

  [[nodiscard]] Jet arc() const {
    if (flat()) return hypotenuse(difference(0), difference(1));
    // Up to here a circle of the normal section's radius is good to 0.01 µm, and PROJ need not be loaded.
    constexpr double short_line = 10e3;
    if (norm(ends_.marks[target_] - ends_.marks[0]) > short_line) return geodesic();
    const auto [nu, rho] = mean_radii();
    const double cos_azimuth = std::cos(bearing(false).value);
    return arc_over(chord(), nu * rho / (rho + (nu - rho) * cos_azimuth * cos_azimuth));
  }

  [[nodiscard]] Jet sea_level_arc() const {
    const auto [nu, rho] = mean_radii();
    const double radius = std::sqrt(nu * rho);
    const double n1 = from().geoid_height;
    const double n2 = to().geoid_height;
    const Jet raised = std::sqrt((1 + n1 / radius) * (1 + n2 / radius)) * chord();
    return arc_over(hypotenuse(raised, Jet{n2 - n1}), radius + (n1 + n2) / 2);
  }

 private:
  [[nodiscard]] bool flat() const { return frame_ == Frame::local; }
  [[nodiscard]] Jet3 differences() const { return {difference(0), difference(1), difference(2)}; }

  /// Moving an end lengthens the line by the part of the move that lies along it.
  [[nodiscard]] Jet geodesic() const {
    const Ellipsoid& ellipsoid = network_.ellipsoid;
    const Geodesic line =
        geodesic_between(ellipsoid, ellipsoid.to_geodetic(ends_.marks[0]), ellipsoid.to_geodetic(ends_.marks[target_]));
    const auto along = [&](const Station& end, double azimuth) {
      const double latitude = end.latitude().value;
      return chain(0, ellipsoid.meridian_radius(latitude) * std::cos(azimuth), end.latitude(),
                   ellipsoid.prime_vertical_radius(latitude) * std::cos(latitude) * std::sin(azimuth), end.longitude());
    };
    return along(target(), line.last_azimuth) - along(station(), line.first_azimuth) + line.length;
  }

  static Jet arc_over(const Jet& chord, double radius) { return 2 * radius * arcsine(0.5 / radius * chord); }

  /// From instrument to target, each raised along its own vertical, in the station's east, north and up.
  [[nodiscard]] Jet3 raised_line() const {
    Jet3 line = differences();
    if (!flat() && ends_.to_height != 0) line = line + Jet{ends_.to_height} * target().up();
    if (!flat()) line = station().resolve(line);
    line[2] = line[2] + ((flat() ? ends_.to_height : 0) - ends_.from_height);
    return line;
  }

  /// ν and ρ at the mean latitude.
  [[nodiscard]] std::array<double, 2> mean_radii() const {
    const Ellipsoid& ellipsoid = network_.ellipsoid;
    const double latitude =
        (ellipsoid.to_geodetic(ends_.marks[0]).latitude + ellipsoid.to_geodetic(ends_.marks[target_]).latitude) / 2;
    return {ellipsoid.prime_vertical_radius(latitude), ellipsoid.meridian_radius(latitude)};
  }

  const Network& network_;
  Frame frame_;
  const Observation& observation_;
  const Ends& ends_;
  int target_;  ///< 1, or 2 for the foresight of an angle
};

/// The equation of every scalar type. An angle is the difference of two of these.
Jet scalar_equation(ObservationType type, const Sight& sight) {
  using enum ObservationType;
  switch (type) {
    case dh:
      return sight.height_difference();
    case distance:
      return sight.arc();
    case direction:
    case angle:
      return sight.bearing(true);
    case azimuth:
      return sight.bearing(false);
    case slope:
      return sight.slope_distance();
    case zenith:
      return sight.second_face() ? 2 * pi - sight.apparent_zenith_angle() : sight.apparent_zenith_angle();
    case elevation:
      return pi / 2 - sight.apparent_zenith_angle();
    case height:
      return sight.height();
    case east:
      return sight.coordinate(0);
    case north:
      return sight.coordinate(1);
    case de:
      return sight.offset(0);
    case dn:
      return sight.offset(1);
    case chord:
      return sight.chord();
    case msl_arc:
      return sight.sea_level_arc();
    case ellipsoidal_height:
      return sight.station().height();
    case latitude:
      return sight.station().latitude();
    case longitude:
      return sight.station().longitude();
    case astro_latitude:
      return sight.station().latitude() + sight.from().xi;
    case astro_longitude: {
      const Station station = sight.station();
      return station.longitude() + Jet{sight.from().eta} / cosine(station.latitude());
    }
    case astro_azimuth: {
      const Jet phi = sight.station().latitude();
      return sight.bearing(true) + sight.from().eta * sine(phi) / cosine(phi);
    }
    case horizontal_distance:
      return sight.slope_distance() * sine(sight.zenith_angle());
    case grid_distance:
    case grid_bearing: {
      const auto [eastwards, northwards] = sight.line_on_map();
      return type == grid_distance ? hypotenuse(eastwards, northwards) : arctangent(eastwards, northwards);
    }
    case setup_height:
      return {sight.instrument_height()};
    case geoid_height:
      return {sight.from().geoid_height};
    case baseline:
    case position:
    case velocity:
      break;
  }
  return {missing};
}

EquationOf<1> equation_of(const Jet& jet) {
  const auto& s = jet.slope;
  return {{jet.value}, {{{Vec3{s[0], s[1], s[2]}}, {Vec3{s[3], s[4], s[5]}}, {}}}};
}

/// With the frame and the type as constants, the compiler reduces the jets to a few operations.
template <Frame frame, ObservationType type>
[[gnu::flatten]] EquationOf<1> equation_in(const Network& network, const Observation& observation, const Ends& ends) {
  return equation_of(scalar_equation(type, Sight(network, frame, observation, ends, 1)));
}

}  // namespace

EquationOf<1> evaluate_scalar(const Network& network, const Observation& observation, const Ends& ends) {
  using enum ObservationType;
  if (network.frame == Frame::local) {
    if (observation.type == direction) return equation_in<Frame::local, direction>(network, observation, ends);
    if (observation.type == distance) return equation_in<Frame::local, distance>(network, observation, ends);
    if (observation.type == dh) return equation_in<Frame::local, dh>(network, observation, ends);
  } else {
    if (observation.type == direction) return equation_in<Frame::ellipsoidal, direction>(network, observation, ends);
    if (observation.type == zenith) return equation_in<Frame::ellipsoidal, zenith>(network, observation, ends);
    if (observation.type == slope) return equation_in<Frame::ellipsoidal, slope>(network, observation, ends);
    if (observation.type == dh) return equation_in<Frame::ellipsoidal, dh>(network, observation, ends);
  }
  const auto towards = [&](int target) {
    return equation_of(scalar_equation(observation.type, Sight(network, network.frame, observation, ends, target)));
  };
  if (observation.third == no_index) return towards(1);
  const EquationOf<1> back = towards(1);
  const EquationOf<1> fore = towards(2);
  return {{fore.value[0] - back.value[0]},
          {{{fore.gradient[0][0] - back.gradient[0][0]}, {-1 * back.gradient[1][0]}, fore.gradient[1]}}};
}

Vec3 up_at(const Network& network, const Vec3& mark) {
  return network.frame == Frame::local ? Vec3{0, 0, 1} : network.ellipsoid.local_axes_at(mark)[2];
}

Vec3 antenna_offset(const Network& network, const Observation& observation, const Ends& ends) {
  if (ends.from_height == 0 && ends.to_height == 0) return {};
  const Vec3 first = ends.from_height * up_at(network, ends.marks[0]);
  return observation.to == no_index ? first : ends.to_height * up_at(network, ends.marks[1]) - first;
}

Equation evaluate(const Network& network, const Observation& observation, const Ends& ends) {
  if (observation.type == ObservationType::velocity) return {ends.velocity, {}};
  if (observation.type == ObservationType::position)
    return {ends.marks[0] + antenna_offset(network, observation, ends), {identity3}};
  if (observation.type == ObservationType::baseline) {
    return {ends.marks[1] - ends.marks[0] + antenna_offset(network, observation, ends),
            {Mat3{{{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}}, identity3}};
  }
  const auto [value, gradient] = evaluate_scalar(network, observation, ends);
  return {{value[0]}, {Mat3{gradient[0][0]}, Mat3{gradient[1][0]}, Mat3{gradient[2][0]}}};
}

bool is_linear(Frame frame, ObservationType type) {
  using enum ObservationType;
  if (info(type).rows == 3) return true;
  return frame == Frame::local && info(type).axes != horizontal_axes && info(type).axes != all_axes;
}

}  // namespace trigpoint
