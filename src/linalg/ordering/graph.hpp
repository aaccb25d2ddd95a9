#pragma once

#include <span>
#include <vector>

#include "linalg/block_pattern.hpp"

namespace trigpoint::ordering {

/// An undirected graph without loops; each edge is listed at both ends.
struct Graph {
  Buffer<Offset> start{0};
  Buffer<Index> adjacent;

  [[nodiscard]] Index nodes() const { return count_of(start) - 1; }
  [[nodiscard]] Index degree(Index node) const { return static_cast<Index>(start[node + 1] - start[node]); }
  [[nodiscard]] std::span<const Index> neighbours(Index node) const {
    return {adjacent.data() + start[node], adjacent.data() + start[node + 1]};
  }
};

Graph graph_of(const BlockPattern& pattern);

/// The position of each node in an order.
std::vector<Index> positions_in(std::span<const Index> order);

}  // namespace trigpoint::ordering
