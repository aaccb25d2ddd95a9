#pragma once

#include <optional>
#include <string>
#include <vector>

#include "network/results.hpp"

namespace trigpoint::gama {

/// A point as the file declares it, or merely names it. Coordinates are in the file's axes.
struct DeclaredPoint {
  std::string id;
  Vec3 position{missing, missing, missing};
  std::optional<Role> horizontal{};  ///< none: not in the network
  std::optional<Role> vertical{};
  Index line = 0;  ///< 0 while undeclared
};

/// One scalar equation, in metres or radians.
struct Row {
  ObservationType type = ObservationType::dh;  ///< `baseline` and `position` stand for their `component`
  std::uint8_t component = 0;                  ///< x, y or z
  std::array<Index, 3> points{no_index, no_index, no_index};
  Index line = 0;
  double value = 0;
  double unit = 1;      ///< of its standard deviation in the file
  double sd = missing;  ///< in that unit
  double length = missing;
  double from_height = 0;
  double to_height = 0;
};

/// The rows of one `obs`, `height-differences`, `coordinates` or `vectors` element.
struct Cluster {
  Index first_row = 0;
  Index rows = 0;
  Index band = no_index;  ///< of its `cov-mat`, if it has one
  Index line = 0;         ///< of that, or else of the element
  Offset first_number = 0;
};

/// A whole file. Nothing can be decided earlier, since a point may get its status after its last use.
struct Document {
  std::string axes = "ne";
  bool counterclockwise = false;
  std::vector<DeclaredPoint> points;
  std::vector<Row> rows;
  std::vector<Cluster> clusters;
  std::vector<double> numbers;  ///< of all matrices, as written
};

}  // namespace trigpoint::gama
