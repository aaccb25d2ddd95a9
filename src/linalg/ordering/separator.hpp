#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "linalg/ordering/graph.hpp"

// Vertex separators. A straight cut is refined by a maximum flow with unit node capacities in a band around it, which
// by Menger's theorem is the smallest separator in that band. One outside the band is not found.

namespace trigpoint::ordering {

using Point = std::array<float, 3>;

inline float dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

enum Side : std::uint8_t { left_side, right_side, separator };

/// A division of a graph in which no edge joins the left side to the right.
struct Cut {
  std::vector<Side> side;
  std::array<Index, 3> count{};  ///< per side
  Point along{};                 ///< the direction in which the separator runs
};

/// What is asked of a cut. One that leaves a side too small to make progress costs infinitely much.
class CutCost {
 public:
  /// The flops that the separator and both sides are likely to take. `outside` has each node's neighbours in earlier
  /// separators. Keeps a reference to it.
  CutCost(const Graph& graph, std::span<const Index> outside);
  /// The separator's size, with a steep penalty unless the left side has this share of the nodes.
  CutCost(const Graph& graph, float left_share) : nodes_(graph.nodes()), left_share_(left_share) {}

  [[nodiscard]] float of(Index left, Index right, Offset left_outside) const;
  [[nodiscard]] float of(const Cut& cut) const;
  [[nodiscard]] std::span<const Index> outside() const { return outside_; }

 private:
  Index nodes_;
  float left_share_ = 0;  ///< 0 if flops count
  std::span<const Index> outside_;
  float degree_ = 0;  ///< the mean
  Offset all_outside_ = 0;
};

/// The best straight cuts in at most so many of several directions, cheapest first; none if the points give no
/// division.
std::vector<Cut> straight_cuts(const Graph& graph, std::span<const Point> points, const CutCost& cost, int most = 1);

/// Replaces the separator by the smallest one within `depth` edges of it, if that costs less. Returns whether it did.
bool refine_cut(const Graph& graph, Index depth, const CutCost& cost, Cut& cut);

}  // namespace trigpoint::ordering
