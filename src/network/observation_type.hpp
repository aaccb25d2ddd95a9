#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace trigpoint {

/// Files store the names, never these numbers. The equations are in `model/equations.cpp`.
enum class ObservationType : std::uint8_t {
  dh,         ///< levelled height difference
  distance,   ///< horizontal; on the ellipsoid, the arc between the points' feet
  direction,  ///< bearing less the orientation of its set
  angle,      ///< at `from`, turned from the backsight `to` to the foresight `third`
  azimuth,    ///< from north; geodetic on the ellipsoid
  slope,      ///< distance from instrument to target
  zenith,     ///< from the plumb line; above π for the second face
  elevation,  ///< π/2 less the zenith angle
  baseline,   ///< three coordinate differences: east, north, height, or Earth-centred
  position,   ///< three observed coordinates, in the same axes
  height,     ///< observed height; orthometric on the ellipsoid
  east,       ///< one observed coordinate
  north,      ///< one observed coordinate
  de,         ///< one coordinate difference
  dn,         ///< one coordinate difference
  chord,      ///< between the points' feet on the ellipsoid
  msl_arc,    ///< arc at mean sea level
  ellipsoidal_height,
  latitude,   ///< geodetic
  longitude,  ///< geodetic
  astro_latitude,
  astro_longitude,
  astro_azimuth,
};

struct TypeInfo {
  std::string_view name;
  int points;         ///< 1: `from`; 2: and `to`; 3: and `third`
  int rows;           ///< scalar equations
  bool angular;       ///< radians, or else metres
  bool is_length;     ///< a measured distance: positive, and subject to a group's scale and additive constant
  unsigned axes;      ///< in a local frame, the coordinates it depends on; 0 if it exists only on the ellipsoid
  bool on_ellipsoid;  ///< whether it exists there
};

inline constexpr unsigned east_axis = 1;
inline constexpr unsigned north_axis = 2;
inline constexpr unsigned height_axis = 4;
inline constexpr unsigned horizontal_axes = east_axis | north_axis;
inline constexpr unsigned all_axes = horizontal_axes | height_axis;

inline constexpr std::array<TypeInfo, 23> observation_types{{
    {"dh", 2, 1, false, false, height_axis, true},
    {"distance", 2, 1, false, true, horizontal_axes, true},
    {"direction", 2, 1, true, false, horizontal_axes, true},
    {"angle", 3, 1, true, false, horizontal_axes, true},
    {"azimuth", 2, 1, true, false, horizontal_axes, true},
    {"slope", 2, 1, false, true, all_axes, true},
    {"zenith", 2, 1, true, false, all_axes, true},
    {"elevation", 2, 1, true, false, all_axes, true},
    {"baseline", 2, 3, false, false, all_axes, true},
    {"position", 1, 3, false, false, all_axes, true},
    {"height", 1, 1, false, false, height_axis, true},
    {"east", 1, 1, false, false, east_axis, false},
    {"north", 1, 1, false, false, north_axis, false},
    {"de", 2, 1, false, false, east_axis, false},
    {"dn", 2, 1, false, false, north_axis, false},
    {"chord", 2, 1, false, true, 0, true},
    {"msl_arc", 2, 1, false, true, 0, true},
    {"ellipsoidal_height", 1, 1, false, false, 0, true},
    {"latitude", 1, 1, true, false, 0, true},
    {"longitude", 1, 1, true, false, 0, true},
    {"astro_latitude", 1, 1, true, false, 0, true},
    {"astro_longitude", 1, 1, true, false, 0, true},
    {"astro_azimuth", 2, 1, true, false, 0, true},
}};

constexpr const TypeInfo& info(ObservationType type) { return observation_types[static_cast<std::size_t>(type)]; }

constexpr std::optional<ObservationType> observation_type_named(std::string_view name) {
  for (std::size_t i = 0; i < observation_types.size(); ++i) {
    if (observation_types[i].name == name) return static_cast<ObservationType>(i);
  }
  return std::nullopt;
}

}  // namespace trigpoint
