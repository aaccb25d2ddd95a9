#pragma once

#include "network/network.hpp"

// Questions about all observations of a network that ranks may have divided (see share.hpp). All ranks ask together.
namespace trigpoint {

/// The share of these rising blocks of a whole network.
Share share_of_blocks(const Network& network, std::span<const Index> blocks, Team& team);
/// Drops the observations outside the share from a whole network. Not collective.
void cut_down(Network& network, const Share& share);
/// The reverse, as a copy.
Network whole_of(const Network& network);

/// The observations with these numbers. Their `row` is that in the whole.
std::vector<Observation> records_of(const Network& network, std::span<const Index> numbers);
/// The same for a list whose items name an `observation`.
template <class Items>
std::vector<Observation> records_named_in(const Network& network, const Items& items) {
  std::vector<Index> numbers;
  numbers.reserve(items.size());
  for (const auto& item : items) numbers.push_back(item.observation);
  return records_of(network, numbers);
}

/// Per point, the sum of `weight(index)` over the observations that touch it.
template <class Weight>
std::vector<double> sums_at_points(const Network& network, const Weight& weight) {
  std::vector<double> sums(network.points.size(), 0);
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const double own = weight(index);
    for (const Index point : network.observations[index].points()) {
      if (point != no_index) sums[point] += own;
    }
  }
  network.share.team().sum(sums);
  return sums;
}

// The entries of a share's lists as the whole has them, where they count observations, rows or covariances.
Observation whole_record(const Network& network, Offset index);
inline Index whole_block_start(const Network& network, Offset block) {
  return network.share.number_of(network.block_start[block]);
}
inline Offset whole_covariance_start(const Network& network, Offset block) {
  return network.share.number_of(Per::covariance, network.covariance_start[block]);
}

}  // namespace trigpoint
