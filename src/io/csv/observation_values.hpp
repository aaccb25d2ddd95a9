#pragma once

#include "io/axis_order.hpp"
#include "io/csv/advice.hpp"

namespace trigpoint::csv {

/// The type that this one becomes where the network is flat.
ObservationType in_plane(ObservationType kind);

/// Turns the cells of observed values and their precision into metres and radians, on the network's axes.
class ValueReader {
 public:
  ValueReader(const Header& header, JobBuilder& builder);

  void read_scalar(const Row& row, ObservationType kind, Field value_field, Field deviations);
  void read_vector(const Row& row);

  std::vector<double> values;
  std::vector<double> covariances;  ///< a packed triangle for each observation
  PlainNumbers plain;
  Seen seen;

 private:
  [[nodiscard]] Measure value_or_placeholder(const Row& row, Field field, Unit plain_unit) const;

  const Header& header_;
  const JobBuilder& builder_;
  AxisOrder order_;
  Unit angle_unit_{Dimension::angle, 0};
};

}  // namespace trigpoint::csv
