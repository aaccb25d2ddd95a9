#pragma once

#include <array>
#include <numeric>

#include "platform/buffer.hpp"
#include "platform/team.hpp"

namespace trigpoint {

/// Union-find over the items 0 … count − 1. A set is named by its smallest item.
class DisjointSets {
 public:
  explicit DisjointSets(Index count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }

  Index find(Index item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }

  /// False if they were in one set already.
  bool join(Index a, Index b) {
    a = find(a);
    b = find(b);
    parent_[a < b ? b : a] = a < b ? a : b;
    return a != b;
  }

  /// Also joins what the other ranks have joined.
  void join_across(Team& team) {
    if (team.size() == 1) return;
    std::vector<std::array<Index, 2>> links;
    for (Index item = 0; item < count_of(parent_); ++item) {
      if (find(item) != item) links.push_back({item, find(item)});
    }
    for (const auto& [item, root] : team.join(links)) join(item, root);
  }

 private:
  Buffer<Index> parent_;
};

}  // namespace trigpoint
