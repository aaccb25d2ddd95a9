#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "linalg/ordering/separator.hpp"

namespace trigpoint::ordering {
namespace {

constexpr int directions = 8;
constexpr int sample_size = 16;
constexpr Index most_bins = 1024;

/// A node's bin along each direction.
using Bins = std::int16_t __attribute__((vector_size(directions * sizeof(std::int16_t))));
using Sample = std::array<Point, sample_size>;

Point minus(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }

Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Point unit_or(const Point& vector, float least_length, const Point& fallback) {
  const float length = std::hypot(vector[0], vector[1], vector[2]);
  return length > least_length ? Point{vector[0] / length, vector[1] / length, vector[2] / length} : fallback;
}

/// Scattered by the golden ratio, since even steps could all hit one column of a grid.
Sample sample_of(std::span<const Point> points) {
  Sample sample;
  for (std::uint32_t k = 0; k < sample_size; ++k) sample[k] = points[((k + 1) * 0x9E3779B9U * points.size()) >> 32];
  return sample;
}

template <class Vector>
Point longest(const Sample& sample, const Vector& vector_of) {
  Point best{};
  for (const Point& point : sample) {
    const Point vector = vector_of(minus(point, sample[0]));
    if (dot(vector, vector) > dot(best, best)) best = vector;
  }
  return best;
}

/// Evenly spread in the plane of the sample. They start from east, in a geocentric frame, or else from the first axis.
std::array<Point, directions> directions_in(const Sample& sample) {
  static const auto turns = [] {
    std::array<std::pair<float, float>, directions> table;
    for (int d = 0; d < directions; ++d) {
      const float angle = std::numbers::pi_v<float> * static_cast<float>(d) / directions;
      table[d] = {std::cos(angle), std::sin(angle)};
    }
    return table;
  }();
  const Point chord = unit_or(longest(sample, [](const Point& offset) { return offset; }), 0, {1, 0, 0});
  const Point up = unit_or(longest(sample, [&](const Point& offset) { return cross(chord, offset); }), 0, {0, 0, 1});
  const Point east = unit_or(cross({0, 0, 1}, up), 0.1F, {1, 0, 0});
  const Point north = cross(up, east);
  std::array<Point, directions> result;
  for (int d = 0; d < directions; ++d) {
    for (int axis = 0; axis < 3; ++axis) result[d][axis] = turns[d].first * east[axis] + turns[d].second * north[axis];
  }
  return result;
}

/// The bins cover the sample without its two extremes, so that a stray point cannot squeeze the rest into one.
Buffer<Bins> bins_of(std::span<const Point> points, const Sample& sample, const std::array<Point, directions>& towards,
                     Index bins) {
  const auto last = static_cast<float>(bins - 1);
  float slope[3][directions];
  float offset[directions];
  for (int d = 0; d < directions; ++d) {
    constexpr float far = std::numeric_limits<float>::max();
    float low[2] = {far, far};
    float high[2] = {-far, -far};
    for (const Point& point : sample) {
      const float key = dot(point, towards[d]);
      low[1] = std::min(low[1], std::max(low[0], key));
      low[0] = std::min(low[0], key);
      high[1] = std::max(high[1], std::min(high[0], key));
      high[0] = std::max(high[0], key);
    }
    const float scale = last / std::max(high[1] - low[1], 1e-6F);
    for (int axis = 0; axis < 3; ++axis) slope[axis][d] = towards[d][axis] * scale;
    offset[d] = 0.5F - low[1] * scale;
  }
  Buffer<Bins> result(points.size());
  for (std::size_t node = 0; node < points.size(); ++node) {
    const Point point = points[node];
    using Keys = float __attribute__((vector_size(4 * sizeof(float))));
    using Whole = std::int32_t __attribute__((vector_size(4 * sizeof(std::int32_t))));
    using Half = std::int16_t __attribute__((vector_size(4 * sizeof(std::int16_t))));
    const auto four_bins = [&](int d) {
      const auto at = [d](const float* row) { return Keys{row[d], row[d + 1], row[d + 2], row[d + 3]}; };
      Keys key = at(offset) + at(slope[0]) * point[0] + at(slope[1]) * point[1] + at(slope[2]) * point[2];
      key = key > 0 ? key : 0;
      return __builtin_convertvector(__builtin_convertvector(key < last ? key : last, Whole), Half);
    };
    result[node] = __builtin_shufflevector(four_bins(0), four_bins(4), 0, 1, 2, 3, 4, 5, 6, 7);
  }
  return result;
}

/// A node is in the separator of the cut before bin c if low < c ≤ high.
struct Reach {
  Bins low;
  Bins high;
};

/// An edge that crosses a cut puts its lower end in the separator, unless the other is a hub, which covers many.
Buffer<Reach> reaches_of(const Graph& graph, Buffer<Bins> bins) {
  const Offset hub_degree = 3 * graph.start.back() / graph.nodes() + 2;
  Buffer<Reach> reaches(graph.nodes());
  std::vector<Index> hubs;
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (graph.degree(node) <= hub_degree) continue;
    hubs.push_back(node);
    Reach& reach = reaches[node] = {bins[node], bins[node]};
    for (const Index other : graph.neighbours(node)) {
      reach.low = bins[other] < reach.low ? bins[other] : reach.low;
      reach.high = bins[other] > reach.high ? bins[other] : reach.high;
    }
  }
  for (const Index hub : hubs) bins[hub] = Bins{};
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (graph.degree(node) > hub_degree) continue;
    Bins high = bins[node];
    for (const Index other : graph.neighbours(node)) high = bins[other] > high ? bins[other] : high;
    reaches[node] = {bins[node], high};
  }
  return reaches;
}

struct Choice {
  float cost = std::numeric_limits<float>::infinity();
  int direction = 0;
  Index bin = 0;
};

/// In each direction.
std::array<Choice, directions> cheapest(const Buffer<Reach>& reaches, Index bins, const CutCost& cost) {
  struct Ends {
    Index low = 0;
    Index high = 0;
    Index outside = 0;
  };
  std::vector<std::array<Ends, directions>> histogram(bins);
  for (const Reach& reach : reaches) {
#pragma GCC unroll 8
    for (int d = 0; d < directions; ++d) {
      ++histogram[reach.low[d]][d].low;
      ++histogram[reach.high[d]][d].high;
    }
  }
  for (std::size_t node = 0; node < cost.outside().size(); ++node) {
    for (int d = 0; cost.outside()[node] > 0 && d < directions; ++d)
      histogram[reaches[node].low[d]][d].outside += cost.outside()[node];
  }
  std::array<Choice, directions> best;
  for (int d = 0; d < directions; ++d) {
    Index left = 0;
    Index right = count_of(reaches);
    Offset outside = 0;
    for (Index bin = 1; bin < bins; ++bin) {
      left += histogram[bin - 1][d].high;
      right -= histogram[bin - 1][d].low;
      outside += histogram[bin - 1][d].outside;
      if (const float here = cost.of(left, right, outside); here < best[d].cost) best[d] = {here, d, bin};
    }
  }
  return best;
}

Cut cut_at(const Buffer<Reach>& reaches, const Choice& choice, const Point& along) {
  Cut cut{std::vector<Side>(reaches.size()), {}, along};
  Index left = 0;
  Index right = 0;
  for (std::size_t node = 0; node < reaches.size(); ++node) {
    const bool is_left = reaches[node].high[choice.direction] < choice.bin;
    const bool is_right = reaches[node].low[choice.direction] >= choice.bin;
    cut.side[node] = is_left ? left_side : is_right ? right_side : separator;
    left += is_left;
    right += is_right;
  }
  cut.count = {left, right, count_of(reaches) - left - right};
  return cut;
}

}  // namespace

std::vector<Cut> straight_cuts(const Graph& graph, std::span<const Point> points, const CutCost& cost, int most) {
  const Sample sample = sample_of(points);
  const std::array<Point, directions> towards = directions_in(sample);
  const Index bins = std::min(most_bins, 2 * static_cast<Index>(std::sqrt(graph.nodes())));
  const Buffer<Reach> reaches = reaches_of(graph, bins_of(points, sample, towards, bins));
  std::array<Choice, directions> choices = cheapest(reaches, bins, cost);
  std::ranges::sort(choices, {}, [](const Choice& choice) { return std::pair(choice.cost, choice.direction); });
  std::vector<Cut> cuts;
  for (const Choice& choice : choices) {
    if (std::isinf(choice.cost) || count_of(cuts) == most) break;
    cuts.push_back(cut_at(reaches, choice, towards[(choice.direction + directions / 2) % directions]));
  }
  return cuts;
}

}  // namespace trigpoint::ordering
