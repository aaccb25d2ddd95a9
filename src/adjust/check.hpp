#pragma once

#include <string>
#include <vector>

#include "quality/loops.hpp"
#include "quality/twins.hpp"

namespace trigpoint {

struct CheckLimits {
  double coincident = 0.01;  ///< metres
  LoopTolerance loops{};     ///< its confidence is taken from the options
};

/// Coordinates that observations tie together. Plan positions and heights are apart unless an observation has both.
struct CheckedPart {
  unsigned axes = 0;
  Index first_point = no_index;
  Index points = 0;
  Index fixed_points = 0;
  int defect = 0;
};

constexpr std::string_view name_coordinates(unsigned axes) {
  return axes == all_axes ? "all" : axes == height_axis ? "height" : "plan";
}

struct LargeMisclosure {
  Index observation = no_index;
  double size = 0;  ///< metres; for an angle, across its sight
};

struct CheckReport {
  std::vector<CheckedPart> parts;  ///< largest first
  std::vector<DroppedPoint> undetermined;
  std::vector<std::string> obstacles;  ///< what else stops an adjustment
  std::vector<Index> unobserved;       ///< points
  std::vector<CoincidentPoints> coincident;
  std::vector<Duplicate> duplicates;
  double misclosure_limit = 0;               ///< metres
  std::vector<LargeMisclosure> misclosures;  ///< largest first
  LoopReport levelling_loops;
  LoopReport gnss_loops;

  [[nodiscard]] bool solvable() const { return undetermined.empty() && obstacles.empty(); }
  /// Whether some plan positions or heights fall into several parts, not all of which have a datum.
  [[nodiscard]] bool has_loose_parts() const;
  /// Solvable, with nothing to look into.
  [[nodiscard]] bool clean() const;
};

/// Looks for what would stop or spoil an adjustment. Misclosures are large beyond `options.max_misclosure`, or 1 m.
/// The time is near linear; only a network with more than height differences and vectors needs a factorisation.
CheckReport check_network(const Network& network, const Options& options, const CheckLimits& limits,
                          Progress& progress);

}  // namespace trigpoint
