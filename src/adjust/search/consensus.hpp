#pragma once

#include <map>

#include "adjust/search/score.hpp"

// Looks for the coordinates that most observations agree on, whatever the blunders and the start. A candidate is
// refined under Cauchy's loss with a scale that shrinks step by step (graduated non-convexity: Blake and Zisserman
// 1987). Further candidates come from the best so far: by deriving the places of its doubtful points anew, which tries
// the other side of a mirrored point, and by forcing each of its outliers to fit. The lowest Score wins. Those further
// candidates are limited by a budget of work, which a network of some ten thousand rows uses up on its first.
namespace trigpoint {

struct Candidate {
  Coordinates coordinates;
  Score score;
};

class Consensus {
 public:
  /// The piece's inflation must be empty, and is empty again between calls. Its coordinates are left anywhere.
  explicit Consensus(const Workpiece& piece) : piece_(piece), scorer_(piece.problem, piece.values), descent_(piece) {}

  /// Refines a start from a loss so many standard deviations wide, and keeps it if it is the best so far. A `trusted`
  /// observation keeps its weight until the last steps, and a `shunned` one has none.
  bool try_start(const Coordinates& start, double width, Index trusted = no_index, Index shunned = no_index);
  /// From these positions, with the orientations that agree with them: at once narrow, and slowly from wide.
  void try_positions(const Buffer<Vec3>& positions);
  /// Tries candidates made from the best until none is better.
  void improve();

  [[nodiscard]] const Candidate& best() const { return best_; }
  /// An observation whose removal instead of this outlier's explains the misfit as well, or `no_index`.
  [[nodiscard]] Index rival_of(Index outlier) const;
  [[nodiscard]] bool has_budget() const;

 private:
  bool refine(double width, Index trusted, Index shunned);
  void credit_slips(Score& score) const;
  void weigh(double width, Index trusted, Index shunned);
  [[nodiscard]] Coordinates oriented(Coordinates coordinates, const std::vector<Index>& ignored) const;
  bool try_deriving(const std::vector<Index>& points, const std::vector<Index>& ignored);
  bool try_moves();

  Workpiece piece_;
  Scorer scorer_;
  Descent descent_;
  Candidate best_;
  std::map<Index, Index> rivals_;
  Offset derived_rows_ = 0;
};

}  // namespace trigpoint
