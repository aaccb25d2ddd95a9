#include "linalg/mpi/joint_order.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/ordering/ordering.hpp"

namespace trigpoint::mpi {
namespace {

/// On rank 0, the column and row node of every rank's blocks below the diagonal, pair after pair.
Buffer<Index> gather_blocks(MpiTeam& team, const BlockPattern& pattern) {
  std::vector<Index> own;
  own.reserve(2 * (pattern.row.size() - pattern.nodes()));
  for (Index node = 0; node < pattern.nodes(); ++node) {
    for (Offset entry = pattern.column_start[node] + 1; entry < pattern.column_start[node + 1]; ++entry) {
      own.insert(own.end(), {node, pattern.row[entry]});
    }
  }
  auto total = static_cast<double>(own.size());
  team.sum({&total, 1});
  Buffer<Index> all(team.rank() == 0 ? static_cast<std::size_t>(total) : 0);
  team.roll_call().gather(own, all);
  return all;
}

/// The nodes of `own` with the given blocks, each once. It has no values.
BlockPattern union_of(const BlockPattern& own, const Buffer<Index>& blocks) {
  BlockPattern joint;
  joint.first_unknown = own.first_unknown;
  std::vector<Offset> next(own.nodes(), 1);
  for (std::size_t k = 0; k < blocks.size(); k += 2) ++next[blocks[k]];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), Offset{0});
  joint.row.resize(own.nodes() + blocks.size() / 2);
  for (Index node = 0; node < own.nodes(); ++node) joint.row[next[node]++] = node;
  for (std::size_t k = 0; k < blocks.size(); k += 2) joint.row[next[blocks[k]]++] = blocks[k + 1];

  joint.column_start.resize(own.first_unknown.size());
  Offset kept = 0;
  for (Index node = 0; node < own.nodes(); ++node) {
    Index* begin = joint.row.data() + (node > 0 ? next[node - 1] : 0);
    std::sort(begin, joint.row.data() + next[node]);
    const Index* end = std::unique(begin, joint.row.data() + next[node]);
    for (const Index* row = begin; row != end; ++row) joint.row[kept++] = *row;
    joint.column_start[node + 1] = kept;
  }
  joint.row.resize(kept);
  return joint;
}

}  // namespace

ordering::EliminationTree order_jointly(MpiTeam& team, const BlockPattern& pattern, std::span<const NodePlace> places) {
  const Buffer<Index> blocks = gather_blocks(team, pattern);
  if (team.rank() > 0) return {};
  return ordering::order_nodes(union_of(pattern, blocks), places);
}

}  // namespace trigpoint::mpi
