#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/ordering/separator.hpp"

namespace trigpoint::ordering {
namespace {

/// Sides that differ by 3 % cost as much as a separator that is a tenth longer.
constexpr float strict_balance = 100;

/// A separator across n nodes of mean degree d has about this many times √(n·d). Tuned, like the next.
constexpr float width_of_mesh = 0.47F;
/// The nodes around a part, for each edge to them, times d.
constexpr float halo_per_edge = 4.5F;

/// Of dissecting a mesh of this width to the end, with so many later nodes around it. The coefficients solve
/// f(w, h) = w·h² + w²·h + w³/3 + 2·f(w/√2, h/2 + w).
float flops_of_part(float width, float halo) {
  return width * (width * (30 * width + 6.4F * halo) + 1.55F * halo * halo);
}

}  // namespace

CutCost::CutCost(const Graph& graph, std::span<const Index> outside)
    : nodes_(graph.nodes()),
      outside_(outside),
      degree_(std::max(static_cast<float>(graph.adjacent.size()) / static_cast<float>(nodes_), 1.0F)),
      all_outside_(std::accumulate(outside.begin(), outside.end(), Offset{0})) {}

float CutCost::of(Index left, Index right, Offset left_outside) const {
  if (std::min(left, right) <= nodes_ / 16) return HUGE_VALF;
  const auto size = static_cast<float>(nodes_ - left - right);
  if (left_share_ > 0) {
    const float one = static_cast<float>(left) * (1 - left_share_);
    const float other = static_cast<float>(right) * left_share_;
    return (size + 1) * (1 + strict_balance * ((one + other) * (one + other) / (4 * one * other) - 1));
  }
  const auto halo_of = [&](Offset edges) { return halo_per_edge * static_cast<float>(edges) / degree_; };
  const auto side = [&](Index nodes, Offset edges) {
    return flops_of_part(width_of_mesh * std::sqrt(static_cast<float>(nodes) * degree_), halo_of(edges) + size);
  };
  const float halo = halo_of(all_outside_);
  return size * (halo * (halo + size) + size * size / 3) + side(left, left_outside) +
         side(right, all_outside_ - left_outside);
}

float CutCost::of(const Cut& cut) const {
  Offset left_outside = 0;
  for (std::size_t node = 0; node < outside_.size(); ++node)
    left_outside += cut.side[node] == right_side ? 0 : outside_[node];
  return of(cut.count[left_side], cut.count[right_side], left_outside);
}

}  // namespace trigpoint::ordering
