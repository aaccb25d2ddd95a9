#include "linalg/ordering/minimum_degree.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace trigpoint::ordering {
namespace {

using Word = std::uint64_t;
constexpr int word_bits = 64;

/// The first word is for the leaf's nodes, the others for as many of their outside neighbours as fit.
using NodeSet = std::array<Word, 3>;
constexpr int set_bits = word_bits * std::tuple_size_v<NodeSet>;

/// Counts in parallel within each word, since the oldest x86-64 has no instruction for it.
int size_of(const NodeSet& set) {
  Word nibbles = 0;
  for (Word word : set) {
    word -= (word >> 1) & 0x5555555555555555;
    nibbles += (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333);
  }
  const Word bytes = (nibbles & 0x0F0F0F0F0F0F0F0F) + ((nibbles >> 4) & 0x0F0F0F0F0F0F0F0F);
  return static_cast<int>((bytes * 0x0101010101010101) >> 56);
}

/// Gives each node that it meets a bit.
class Bits {
 public:
  explicit Bits(std::span<const Index> leaf) {
    node_.fill(no_index);
    for (const Index node : leaf) of(node);
    next_ = word_bits;
  }

  /// `no_index` once they have run out.
  int of(Index node) {
    std::size_t slot = static_cast<std::uint32_t>(node) * 0x9E3779B9U >> (32 - slot_bits);
    while (node_[slot] != node && node_[slot] != no_index) slot = (slot + 1) % node_.size();
    if (node_[slot] == node) return bit_[slot];
    if (next_ == set_bits) return no_index;
    node_[slot] = node;
    return bit_[slot] = next_++;
  }

 private:
  static constexpr int slot_bits = 9;
  std::array<Index, 1 << slot_bits> node_;
  std::array<int, 1 << slot_bits> bit_;
  int next_ = 0;
};

}  // namespace

void order_leaf(const Graph& graph, std::span<Index> nodes) {
  constexpr std::int16_t eliminated = INT16_MAX;
  Bits bits(nodes);
  std::array<Index, most_leaf_nodes> node{};
  std::array<NodeSet, most_leaf_nodes> adjacent{};
  std::array<std::int16_t, most_leaf_nodes> rank{};  // by degree, then by number
  rank.fill(eliminated);
  const auto update_rank = [&](int k) { rank[k] = static_cast<std::int16_t>(size_of(adjacent[k]) * word_bits + k); };
  for (int k = 0; k < count_of(nodes); ++k) {
    node[k] = nodes[k];
    for (const Index other : graph.neighbours(node[k])) {
      if (const int bit = bits.of(other); bit != no_index) adjacent[k][bit / word_bits] |= Word{1} << (bit % word_bits);
    }
    update_rank(k);
  }
  for (Index& next : nodes) {
    std::int16_t least = eliminated;
    for (const std::int16_t candidate : rank) least = std::min(least, candidate);
    const int pivot = least % word_bits;
    next = node[pivot];
    rank[pivot] = eliminated;
    const NodeSet clique = adjacent[pivot];
    for (Word rest = clique[0]; rest != 0; rest &= rest - 1) {
      const int k = std::countr_zero(rest);
      NodeSet& set = adjacent[k];
      set = {(set[0] | clique[0]) & ~(Word{1} << pivot | Word{1} << k), set[1] | clique[1], set[2] | clique[2]};
      update_rank(k);
    }
  }
}

}  // namespace trigpoint::ordering
