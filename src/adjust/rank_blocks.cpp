#include "adjust/rank_blocks.hpp"

#include "linalg/mpi/regions.hpp"
#include "model/network_covariance.hpp"
#include "network/spread_network.hpp"

namespace trigpoint {

Share share_of_rank(const Network& network, const Preparation& preparation, Team& team) {
  const Selection& layout = preparation.selection;
  const NetworkCovariance checked(network, layout, {preparation.positions}, {});
  const Unknowns unknowns(network, layout, preparation.timeline);
  mpi::BlockNodes blocks;
  blocks.start.reserve(network.blocks() + 1);
  blocks.node.reserve(3 * network.observations.size());
  for (Index block = 0; block < network.blocks(); ++block) {
    for (Index index = network.block_start[block]; index < network.block_start[block + 1]; ++index) {
      if (layout.in_use[index] == 0) continue;
      for (const Index point : network.observations[index].points()) {
        if (point != no_index && unknowns.point_node(point) != no_index)
          blocks.node.push_back(unknowns.point_node(point));
      }
      if (unknowns.nodes() == unknowns.point_nodes()) continue;
      for (const ReadBlock& read : unknowns.parameters_of(network.observations[index]))
        blocks.node.push_back(read.node);
    }
    blocks.start.push_back(std::ssize(blocks.node));
  }
  return share_of_blocks(network, mpi::own_region(team, std::move(blocks), unknowns.places(preparation.positions)),
                         team);
}

void keep_share(Network& network, Preparation& preparation, const Share& share) {
  cut_down(network, share);
  preparation.selection.keep(share);
  preparation.reductions = share.part_of(Per::row, preparation.reductions);
}

}  // namespace trigpoint
