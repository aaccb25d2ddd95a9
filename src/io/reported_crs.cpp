#include "io/reported_crs.hpp"

#include <algorithm>

#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

std::vector<double> given_geoid_heights(const Network& network) {
  const auto has_one = [](const Point& point) { return point.geoid_height != 0; };
  std::vector<double> heights;
  if (std::none_of(network.points.begin(), network.points.end(), has_one)) return heights;
  for (const Point& point : network.points) heights.push_back(point.geoid_height);
  return heights;
}

/// Coordinates that were brought to another frame are no longer on the datum of the input's CRS.
CoordinateSystem source_for(CoordinateSystem system, const Options& options) {
  if (!options.frame.empty()) system.reference_frame = options.frame;
  if (!std::isnan(options.epoch)) system.epoch = options.epoch;
  const bool converted = !options.output_crs.empty() && !options.frame.empty() && !system.crs.empty();
  if (converted && contradicts_frame(system.crs, options.frame)) system.crs.clear();
  return system;
}

}  // namespace

const std::string& reported_crs(const Network& network, const Options& options) {
  return options.output_crs.empty() ? network.crs : options.output_crs;
}

std::optional<CrsChange> change_to_reported_crs(const ResultView& view, Progress& progress) {
  const std::string& crs = reported_crs(view.network(), view.options());
  if (crs.empty() || view.network().frame == Frame::local) return std::nullopt;
  return CrsChange(source_for(view.system(), view.options()), view.map_positions(), geoid_heights(view), crs, progress);
}

void check_reported_crs(const Job& job, bool with_map, Progress& progress) {
  const Network& network = job.network;
  const std::string& crs = job.options.output_crs;
  if (network.frame == Frame::local && !crs.empty()) {
    throw InputError("output_crs needs a network on the ellipsoid: name the CRS of the input's coordinates");
  }
  if (network.frame == Frame::local || (crs.empty() && !with_map)) return;
  if (!crs.empty()) describe_crs(crs);
  std::vector<Vec3> positions;
  for (const Point& point : network.points) {
    if (!std::isnan(point.position[0])) positions.push_back(point.position);
  }
  if (positions.empty()) return;
  if (!crs.empty())
    const CrsChange trial(source_for(network, job.options), positions, given_geoid_heights(network), crs, progress);
  if (with_map) CrsChange::for_map(source_for(network, job.options), positions, progress);
}

std::vector<double> geoid_heights(const ResultView& view) {
  const Network& network = view.network();
  std::vector<double> heights = given_geoid_heights(network);
  const EntryReader& entry = view.entries();
  for (Index number = 0; number < view.observations(); ++number) {
    const Observation observation = view.record(number);
    if (observation.type != ObservationType::geoid_height) continue;
    const double adjusted =
        entry(network.values, observation.row) + entry(view.results().rows.residual, observation.row);
    heights.resize(network.points.size());
    if (!std::isnan(adjusted)) heights[observation.from] = adjusted;
  }
  return heights;
}

}  // namespace trigpoint
