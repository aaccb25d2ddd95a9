#include "network/network.hpp"

#include <algorithm>

namespace trigpoint {
namespace {

Vec3 compass_direction(char letter) {
  const double sign = letter == 'w' || letter == 's' ? -1 : 1;
  return letter == 'e' || letter == 'w' ? Vec3{sign, 0, 0} : Vec3{0, sign, 0};
}

}  // namespace

void Network::reserve_more(std::size_t more_observations, std::size_t more_values, std::size_t more_covariances) {
  observations.reserve(observations.size() + more_observations);
  block_start.reserve(block_start.size() + more_observations);
  covariance_start.reserve(covariance_start.size() + more_observations);
  values.reserve(values.size() + more_values);
  covariances.reserve(covariances.size() + more_covariances);
}

void Network::add(Observation observation, std::span<const double> value) {
  observation.row = rows();
  observations.push_back(observation);
  for (const double component : value) values.push_back(component);
}

void Network::close_block(std::span<const double> lower_triangle) {
  for (const double element : lower_triangle) covariances.push_back(element);
  block_start.push_back(count_of(observations));
  covariance_start.push_back(static_cast<Offset>(covariances.size()));
}

void Network::add(const Observation& observation, double value, double variance) {
  add(observation, {&value, 1});
  close_block({&variance, 1});
}

Index Network::count_sets() const {
  Index sets = 0;
  for (const Observation& observation : observations) sets = std::max(sets, observation.set + 1);
  return share.team().maximum_of(sets);
}

Counts Network::counts_before(Index block) const {
  const Index first = block_start[block];
  return {{block, first, first < count_of(observations) ? observations[first].row : rows(), covariance_start[block]}};
}

std::string Network::where(Source source) const {
  if (source.file == no_index) return "";
  // The header of a table in memory has no number.
  return source.line < 0 ? files[source.file] : files[source.file] + ":" + std::to_string(source.line);
}

std::string Network::describe(const Observation& observation) const {
  std::string text = std::string(info(observation.type).name) + " " + points[observation.from].id;
  if (observation.to != no_index) text += " to " + points[observation.to].id;
  if (observation.third != no_index) text += " and " + points[observation.third].id;
  if (observation.source.file != no_index) text += " (" + where(observation.source) + ")";
  return text;
}

Mat3 user_axes(std::string_view axes) {
  if (axes.empty()) return identity3;
  return {compass_direction(axes[0]), compass_direction(axes[1]), Vec3{0, 0, 1}};
}

}  // namespace trigpoint
