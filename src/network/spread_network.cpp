#include "network/spread_network.hpp"

#include <functional>
#include <utility>

namespace trigpoint {

Share share_of_blocks(const Network& network, std::span<const Index> blocks, Team& team) {
  std::vector<Share::Run> runs;
  Counts own{};
  for (std::size_t first = 0, end = 1; first < blocks.size(); first = end++) {
    while (end < blocks.size() && blocks[end] == blocks[end - 1] + 1) ++end;
    const Counts before = network.counts_before(blocks[first]);
    const Counts after = network.counts_before(blocks[end - 1] + 1);
    runs.push_back({before, own});
    for (std::size_t unit = 0; unit < own.size(); ++unit) own.at(unit) += after.at(unit) - before.at(unit);
  }
  runs.push_back({network.counts_before(network.blocks()), own});
  return {team, std::move(runs)};
}

void cut_down(Network& network, const Share& share) {
  Buffer<Index> block_start{0};
  Buffer<Offset> covariance_start{0};
  share.for_each_stretch(Per::block, 0, network.blocks(), [&](Offset first, Offset /*index*/, Offset count) {
    for (Offset block = first; block < first + count; ++block) {
      block_start.push_back(block_start.back() + network.block_start[block + 1] - network.block_start[block]);
      covariance_start.push_back(covariance_start.back() + network.covariance_start[block + 1] -
                                 network.covariance_start[block]);
    }
  });
  network.block_start = std::move(block_start);
  network.covariance_start = std::move(covariance_start);
  network.values = share.part_of(Per::row, network.values);
  network.covariances = share.part_of(Per::covariance, network.covariances);
  network.observations = share.part_of(Per::observation, network.observations);
  Index row = 0;
  for (Observation& observation : network.observations) observation.row = std::exchange(row, row + observation.rows());
  network.share = share;
}

Observation whole_record(const Network& network, Offset index) {
  Observation observation = network.observations[index];
  observation.row = static_cast<Index>(network.share.number_of(Per::row, observation.row));
  return observation;
}

Network whole_of(const Network& network) {
  Network whole = network;
  if (network.share.whole()) return whole;
  whole.share = {};
  const auto gather = [&](auto& list, Per unit, const auto& entry_of) {
    list.resize(network.total(unit));
    network.share.gather(unit, 0, std::ssize(list), entry_of, list.data());
  };
  gather(whole.observations, Per::observation, std::bind_front(whole_record, std::cref(network)));
  gather(whole.values, Per::row, [&](Offset index) { return network.values[index]; });
  gather(whole.covariances, Per::covariance, [&](Offset index) { return network.covariances[index]; });
  gather(whole.block_start, Per::block, std::bind_front(whole_block_start, std::cref(network)));
  gather(whole.covariance_start, Per::block, std::bind_front(whole_covariance_start, std::cref(network)));
  whole.block_start.push_back(count_of(whole.observations));
  whole.covariance_start.push_back(std::ssize(whole.covariances));
  return whole;
}

std::vector<Observation> records_of(const Network& network, std::span<const Index> numbers) {
  if (numbers.empty()) return {};
  struct Found {
    Index place;
    Observation record;
  };
  std::vector<Found> own;
  for (Index k = 0; k < count_of(numbers); ++k) {
    const Index index = network.share.find(numbers[k]);
    if (index != no_index) own.push_back({k, whole_record(network, index)});
  }
  std::vector<Observation> records(numbers.size());
  for (const Found& found : network.share.team().join(own)) records[found.place] = found.record;
  return records;
}

}  // namespace trigpoint
