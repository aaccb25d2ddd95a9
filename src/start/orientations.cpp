#include "start/orientations.hpp"

#include <map>

#include "platform/lists.hpp"
#include "platform/parallel.hpp"
#include "start/angles.hpp"

namespace trigpoint::start {

std::vector<double> orientations(const Network& network, const Selection& selection, std::span<const double> reductions,
                                 std::span<const Vec3> positions) {
  const Index sets = network.count_sets();
  if (sets == 0) return {};
  const auto in_use = [&](Index index) {
    return network.observations[index].type == ObservationType::direction && selection.in_use[index] != 0;
  };
  const Lists<Index> of_set(sets, [&](auto add) {
    for (Index index = 0; index < count_of(network.observations); ++index) {
      if (in_use(index)) add(network.observations[index].set, index);
    }
  });
  const auto orientation_by = [&](Index index) {
    const Observation& direction = network.observations[index];
    const double bearing = evaluate_scalar(network, direction, {direction, positions}).value[0];
    return -misclosure_of(network, reductions, direction, 0, bearing);
  };
  const auto agreed_by = [](std::vector<double>& each) {
    std::erase_if(each, [](double angle) { return !std::isfinite(angle); });
    return each.empty() ? 0 : consensus_angle(each);
  };
  std::vector<double> holders(sets);  // how many ranks have some of its directions
  for (Index set = 0; set < sets; ++set) holders[set] = of_set[set].empty() ? 0 : 1;
  network.share.team().sum(holders);

  std::vector<double> agreed(sets, 0);
  in_parallel({sets, sets}, [&](Index begin, Index end) {
    std::vector<double> each;
    for (Index set = begin; set < end; ++set, each.clear()) {
      for (const Index index : of_set[set]) each.push_back(orientation_by(index));
      agreed[set] = agreed_by(each);
    }
  });
  if (network.share.whole()) return agreed;
  network.share.team().sum(agreed);
  struct Reading {
    Index set;
    double orientation;
  };
  std::vector<Numbered<Reading>> own;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const Index set = network.observations[index].set;
    if (in_use(index) && holders[set] > 1) own.push_back({index, {set, orientation_by(index)}});
  }
  std::map<Index, std::vector<double>> divided;
  for (const auto& [number, reading] : network.share.in_order(own)) divided[reading.set].push_back(reading.orientation);
  for (auto& [set, each] : divided) agreed[set] = agreed_by(each);
  return agreed;
}

}  // namespace trigpoint::start
