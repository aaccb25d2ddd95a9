#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/stored_values.hpp"

namespace trigpoint::testing {

/// A graph of nodes, to be turned into a pattern.
struct Shape {
  std::vector<int> sizes;
  std::vector<NodePlace> places;
  std::vector<std::pair<Index, Index>> edges;

  Index add(int size, NodePlace place = {NAN, NAN, NAN}) {
    sizes.push_back(size);
    places.push_back(place);
    return count_of(sizes) - 1;
  }

  /// A triangulated grid with slightly scattered points.
  Shape& grid(Index width, Index height, int size) {
    std::mt19937 random(count_of(sizes));
    std::uniform_real_distribution scatter(-0.3, 0.3);
    for (Index y = 0; y < height; ++y) {
      for (Index x = 0; x < width; ++x) {
        const Index node = add(size, {x + scatter(random), y + scatter(random), 0});
        if (x > 0) edges.emplace_back(node, node - 1);
        if (y > 0) edges.emplace_back(node, node - width);
        if (x > 0 && y > 0) edges.emplace_back(node, node - width - 1);
      }
    }
    return *this;
  }

  Shape& clique(Index nodes, int size) {
    const Index first = count_of(sizes);
    for (Index k = 0; k < nodes; ++k) {
      const Index node = add(size);
      for (Index other = first; other < node; ++other) edges.emplace_back(node, other);
    }
    return *this;
  }

  /// A node joined to every `step`-th of those before it.
  Shape& hub(Index step, int size, NodePlace place = {NAN, NAN, NAN}) {
    const Index node = add(size, place);
    for (Index other = 0; other < node; other += step) edges.emplace_back(node, other);
    return *this;
  }

  /// Nodes of any size at random places, joined at random.
  Shape& tangle(Index nodes, Index links, unsigned seed) {
    std::mt19937 random(seed);
    const auto below = [&](Index end) { return static_cast<Index>(random() % end); };
    for (Index k = 0; k < nodes; ++k) add(1 + below(3), {1.0 * below(100), 1.0 * below(100), 1.0 * below(100)});
    for (Index k = 0; k < links; ++k) edges.emplace_back(below(count_of(sizes)), below(count_of(sizes)));
    return *this;
  }

  Shape& unplaced(Index step = 1) {
    for (Index node = 0; node < count_of(places); node += step) places[node] = {NAN, NAN, NAN};
    return *this;
  }

  [[nodiscard]] BlockPattern pattern() const {
    std::vector<std::vector<Index>> rows(sizes.size());
    for (const auto& [a, b] : edges) rows[std::min(a, b)].push_back(std::max(a, b));
    BlockPattern result;
    for (Index j = 0; j < count_of(sizes); ++j) {
      rows[j].push_back(j);
      std::sort(rows[j].begin(), rows[j].end());
      rows[j].erase(std::unique(rows[j].begin(), rows[j].end()), rows[j].end());
      for (const Index i : rows[j]) {
        result.row.push_back(i);
        result.value_start.push_back(result.values() + Offset{sizes[i]} * sizes[j]);
      }
      result.first_unknown.push_back(result.unknowns() + sizes[j]);
      result.column_start.push_back(count_of(result.row));
    }
    return result;
  }
};

/// A weighted graph Laplacian plus `shift` on the diagonal. Its inverse does not fade with distance, so an entry taken
/// from the wrong place shows; with no shift it is singular.
inline std::vector<double> laplacian(const BlockPattern& pattern, double shift) {
  std::vector<double> values(pattern.values());
  std::vector<double> diagonal(pattern.unknowns(), shift);
  for_each_stored(pattern, [&](Index row, Index column, Offset index) {
    if (row == column) return;
    values[index] = -1.5 - std::sin(std::max(row, column) * 12.9898 + std::min(row, column) * 78.233);
    if (row < column) return;
    diagonal[row] -= values[index];
    diagonal[column] -= values[index];
  });
  for_each_stored(pattern, [&](Index row, Index column, Offset index) {
    if (row == column) values[index] = diagonal[row];
  });
  return values;
}

inline std::vector<double> random_numbers(Offset count, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<double> numbers(count);
  for (double& number : numbers) number = static_cast<double>(random()) / 0x1p31 - 1;
  return numbers;
}

/// Relative to the largest expected value; NaN if any value is.
inline double largest_difference(const std::vector<double>& actual, const std::vector<double>& expected) {
  double difference = 0;
  double scale = 1e-300;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (std::isnan(actual[i] - expected[i])) return NAN;
    difference = std::max(difference, std::abs(actual[i] - expected[i]));
    scale = std::max(scale, std::abs(expected[i]));
  }
  return difference / scale;
}

}  // namespace trigpoint::testing
