#include "adjust/deform/comparability.hpp"

#include <fmt/format.h>

#include <numeric>
#include <unordered_map>

#include "geodesy/frames.hpp"
#include "geodesy/proj_crs.hpp"
#include "platform/names.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::deformation {
namespace {

[[noreturn]] void refuse_frames(const std::string& earlier, const std::string& later) {
  throw InputError(
      fmt::format("the results are in different frames: the earlier is {}, the later {}. Adjust both in one frame",
                  earlier, later));
}

std::vector<std::string> ids_of(const CommonPoints& common, std::span<const Index> points) {
  std::vector<std::string> ids;
  for (const Index point : points) ids.push_back(common.epochs[0]->network().points[common.in_epoch[0][point]].id);
  return ids;
}

}  // namespace

void require_comparable(const std::array<Stored, 2>& stored) {
  for (const int k : {0, 1}) {
    if (stored[k].results.converged) continue;
    throw InputError(
        fmt::format("the {} adjustment has no result: {}", k == 0 ? "earlier" : "later", stored[k].results.failure));
  }
  const Network& earlier = stored[0].job.network;
  const Network& later = stored[1].job.network;
  const auto refuse = [&](const auto& describe) { refuse_frames(describe(earlier), describe(later)); };
  if (earlier.frame != later.frame)
    refuse(
        [](const Network& network) { return network.frame == Frame::local ? "in a local frame" : "on the ellipsoid"; });
  const std::array frames{frame_of(stored[0]), frame_of(stored[1])};
  if (!frames[0].empty() && !frames[1].empty() && frame_key(frames[0]) != frame_key(frames[1]))
    refuse_frames("in " + frames[0], "in " + frames[1]);
  if (earlier.frame == Frame::local) return;
  const bool transformed = !stored[0].results.frame.empty() || !stored[1].results.frame.empty();
  if (!transformed && !earlier.crs.empty() && !later.crs.empty() && earlier.crs != later.crs &&
      !ProjCrs(earlier.crs).same_datum(ProjCrs(later.crs)))
    refuse([](const Network& network) { return "in " + describe_crs(network.crs).name; });
  // GRS80 and WGS 84 are 0.1 mm apart.
  if (std::abs(earlier.ellipsoid.semi_major_axis - later.ellipsoid.semi_major_axis) > 1e-3 ||
      std::abs(earlier.ellipsoid.inverse_flattening - later.ellipsoid.inverse_flattening) > 1e-5) {
    refuse([](const Network& network) {
      return fmt::format("on the ellipsoid with a = {} m and 1/f = {}", network.ellipsoid.semi_major_axis,
                         network.ellipsoid.inverse_flattening);
    });
  }
}

std::vector<Index> match_points(const Network& earlier, const Network& later) {
  std::unordered_map<std::string_view, Index> numbers;
  std::vector<Index> match;
  for (Index point = 0; point < count_of(earlier.points); ++point) {
    const std::string& id = earlier.points[point].id;
    if (point < count_of(later.points) && later.points[point].id == id) {
      match.push_back(point);
      continue;
    }
    if (numbers.empty()) {
      for (Index other = 0; other < count_of(later.points); ++other) numbers.emplace(later.points[other].id, other);
    }
    const auto found = numbers.find(id);
    match.push_back(found == numbers.end() ? no_index : found->second);
  }
  return match;
}

void require_enough(const CommonPoints& common) {
  const PointSet all(common.count(), 1);
  if (std::ranges::any_of(common.islands, [&](const Island& island) { return common.redundancy(island, all) > 0; }))
    return;
  if (common.count() == 0) {
    throw InputError(
        "the results have too few common points: no id names a point that both adjust along the same axis. Ids must "
        "agree in every letter");
  }
  std::vector<Index> points(common.count());
  std::iota(points.begin(), points.end(), 0);
  throw InputError(fmt::format(
      "the results have too few common points: placing one epoch on the other uses up all that {} can tell, and leaves "
      "nothing to test",
      name_list(ids_of(common, points))));
}

PointSet reference_points(const CommonPoints& common, std::span<const Index> match, const std::vector<std::string>& ids,
                          Progress& progress) {
  if (ids.empty()) return PointSet(common.count(), 1);
  const Network& network = common.epochs[0]->network();
  std::unordered_map<std::string_view, bool> found;
  for (const std::string& id : ids) found[id] = false;
  for (Index point = 0; point < count_of(match); ++point) {
    if (const auto entry = found.find(network.points[point].id); entry != found.end())
      entry->second = match[point] != no_index;
  }
  std::vector<std::string> absent;
  for (const std::string& id : ids) {
    if (!found[id]) absent.push_back(quoted(id));
  }
  if (!absent.empty()) throw InputError("these reference points are not in both results: " + name_list(absent));

  PointSet named(common.count());
  for (Index point = 0; point < common.count(); ++point)
    named[point] = found.contains(network.points[common.in_epoch[0][point]].id) ? 1 : 0;
  std::vector<Index> unnamed;
  for (const Island& island : common.islands) {
    if (common.redundancy(island, named) >= 0) continue;
    if (std::ranges::any_of(island.points, [&](Index point) { return named[point] != 0; }) ||
        common.islands.size() == 1) {
      throw InputError(
          fmt::format("the reference points are too few: they do not remove the datum defect of {} in the part of the "
                      "network around {}",
                      island.motions, ids_of(common, std::span(island.points).first(1))[0]));
    }
    for (const Index point : island.points) named[point] = 1;
    unnamed.push_back(island.points[0]);
  }
  if (!unnamed.empty()) {
    progress.warn("no reference point is connected to " + name_list(ids_of(common, unnamed)) +
                  ", so the stable points there are sought among all");
  }
  return named;
}

}  // namespace trigpoint::deformation
