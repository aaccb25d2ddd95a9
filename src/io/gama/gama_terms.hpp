#pragma once

#include "network/network.hpp"

namespace trigpoint::gama {

inline constexpr double millimetre = 1e-3;
inline constexpr double centesimal_second = gradian / 10000;  ///< cc

/// An element that holds one scalar observation.
struct ScalarElement {
  std::string_view name;
  ObservationType type;
};

inline constexpr std::array<ScalarElement, 7> scalar_elements{{
    {"direction", ObservationType::direction},
    {"distance", ObservationType::distance},
    {"angle", ObservationType::angle},
    {"azimuth", ObservationType::azimuth},
    {"s-distance", ObservationType::slope},
    {"z-angle", ObservationType::zenith},
    {"dh", ObservationType::dh},
}};

/// Which of east, north and height lies along one of the file's axes, and with what sign.
struct FileAxis {
  int axis = 0;
  double sign = 1;
};

inline std::array<FileAxis, 3> file_axes(std::string_view axes) {
  const Mat3 matrix = user_axes(axes);
  std::array<FileAxis, 3> result{};
  for (int k = 0; k < 3; ++k) {
    for (int axis = 0; axis < 3; ++axis) {
      if (matrix[k][axis] != 0) result[k] = {axis, matrix[k][axis]};
    }
  }
  return result;
}

/// An id as Gama compares it: trimmed, with each run of white space made one blank.
inline std::string normal_id(std::string_view text) {
  std::string id;
  bool gap = false;
  for (const char letter : text) {
    if (letter == ' ' || letter == '\t' || letter == '\n' || letter == '\r') {
      gap = !id.empty();
      continue;
    }
    if (gap) id += ' ';
    gap = false;
    id += letter;
  }
  return id;
}

}  // namespace trigpoint::gama
