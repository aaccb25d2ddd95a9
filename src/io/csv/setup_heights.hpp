#pragma once

#include <array>
#include <map>

#include "io/csv/table.hpp"

namespace trigpoint::csv {

/// What a row says of the heights of instrument and target besides their values.
struct SetupCells {
  SetupCells() = default;
  explicit SetupCells(const Row& row);
  static bool any_in(const Header& header);

  [[nodiscard]] bool empty() const { return labels[0].empty() && labels[1].empty() && !(sd[0] > 0) && !(sd[1] > 0); }
  void transfer(Parcel& parcel) { parcel(labels[0], labels[1], sd); }

  std::array<std::string, 2> labels;
  std::array<double, 2> sd{};
};

/// Gives observations their unknown heights. A height with a standard deviation is such an unknown too, with a
/// `setup_height` observation of its booked value, so that all sights of a set-up share its error.
class SetupHeights {
 public:
  explicit SetupHeights(JobBuilder& builder) : builder_(builder) {}

  void attach(Observation& observation, const SetupCells& cells);
  /// Call once, when no block is open.
  void add_booked_heights();

 private:
  struct Booked {
    Observation observation;
    double sd;
  };

  JobBuilder& builder_;
  std::map<std::string, Booked> booked_;  ///< by label
};

}  // namespace trigpoint::csv
