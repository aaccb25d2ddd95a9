#include "io/stated_precision.hpp"

#include <fmt/core.h>

#include "model/network_covariance.hpp"
#include "model/preparation.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

Buffer<double> modelled_covariances(const Network& network, Progress& progress) {
  Preparation preparation = prepare(network, {}, progress);
  const Coordinates coordinates{std::move(preparation.positions), {}};
  const std::vector<double> no_inflation;
  const NetworkCovariance model(network, preparation.selection, coordinates, no_inflation);
  std::vector<double> values;
  for (const ComponentSpec& component : model.components()) values.push_back(component.start);

  Buffer<double> covariances;
  std::vector<double> square;
  for (Index block = 0; block < network.blocks(); ++block) {
    const Observation& last = network.observations[network.block_start[block + 1] - 1];
    const Offset rows = last.row + last.rows() - network.observations[network.block_start[block]].row;
    square.resize(rows * rows);
    model.evaluate(block, values, square.data(), nullptr);
    for (Offset i = 0; i < rows; ++i) {
      for (Offset j = 0; j <= i; ++j) covariances.push_back(square[i * rows + j]);
    }
  }
  return covariances;
}

}  // namespace

Buffer<double> stated_covariances(const Network& network, std::string_view format, Progress& progress) {
  bool modelled = false;
  bool named = false;
  for (const Group& group : network.groups) {
    if (group.solve_scale || group.solve_constant || group.solve_refraction) {
      throw InputError(
          fmt::format("{} cannot hold the scale, constant or refraction of group '{}'", format, group.name));
    }
    modelled |= group.terms != Group{}.terms;
    named |= !observation_type_named(group.name);
  }
  if (modelled || named) {
    progress.warn(
        fmt::format("{} has no groups or error models; each observation is written with its own precision", format));
  }
  return modelled ? modelled_covariances(network, progress) : network.covariances;
}

}  // namespace trigpoint
