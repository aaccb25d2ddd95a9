#pragma once

#include <vector>

#include "quality/prior_covariance.hpp"

namespace trigpoint {

/// How far a loop may miss. Where no rule is set, the limit follows from the observations' covariance.
struct LoopTolerance {
  double confidence = 0.95;       ///< that all loops of a clean network pass
  double levelling_mm = missing;  ///< times the root of the length in kilometres
  double gnss_mm = missing;       ///< on the length of the misclosure vector
  double gnss_ppm = missing;      ///< of the loop's length, added to that
  bool list_all = false;
};

/// A closed loop, or a line from one fixed point to another.
struct LoopClosure {
  std::vector<Index> points{};  ///< in walking order; a closed loop ends where it starts
  std::vector<Index> observations{};
  Vec3 misclosure{};     ///< observed sum less what it should be, along east, north and up; metres
  double length = 0;     ///< metres; missing if that of a line is unknown
  double tolerance = 0;  ///< for the size of the misclosure, in its direction

  [[nodiscard]] double ratio() const { return norm(misclosure) / tolerance; }
};

/// An observation that lies in several failed loops and in none that passes.
struct LoopSuspect {
  Index observation = no_index;
  Index loops = 0;
};

struct LoopReport {
  Index count = 0;  ///< independent loops
  Index failed = 0;
  double sigma0 = missing;              ///< root mean square of the misclosures over what the covariance predicts
  std::vector<LoopClosure> listed{};    ///< worst first: all that fail, and at least ten
  std::vector<LoopSuspect> suspects{};  ///< those in most loops first
};

/// Closes short independent loops of height differences (`dh`) or of baselines. Throws InputError if a rule needs a
/// length that a line lacks.
LoopReport close_loops(const Network& network, const Preparation& preparation, const PriorCovariance& covariance,
                       ObservationType type, const LoopTolerance& tolerance);

}  // namespace trigpoint
