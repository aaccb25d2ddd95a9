#pragma once

#include "io/dynadjust/records.hpp"

// The fields that DNA and DynaML share. Each function takes trimmed text, and throws Fault if it is wrong.

namespace trigpoint::dynadjust {

/// `what` names the field in a message.
double number_in(std::string_view text, std::string_view what);
Index count_in(std::string_view text, std::string_view what);
/// Radians from DDD.MMSSsss.
double unpack_angle(double packed_value, std::string_view what);
double sexagesimal(double degrees, double minutes, double seconds, std::string_view what);
/// Blank and zero mean 1.
double scalar_in(double value);

ObservationType type_in(std::string_view letter);
std::array<bool, 3> constraints_in(std::string_view text);
Coordinates coordinates_in(std::string_view text);
/// Of a Y cluster.
Coordinates cluster_coordinates_in(std::string_view text);
/// Unpacks latitude and longitude where the kind has them.
Vec3 decoded(Coordinates kind, Vec3 values);
/// Reads the zone of a UTM station.
void read_zone(std::string_view text, Station& station);

}  // namespace trigpoint::dynadjust
