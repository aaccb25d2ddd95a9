#include "support/sketch.hpp"

#include <algorithm>

#include "adjust/adjust.hpp"
#include "model/equations.hpp"

namespace trigpoint::testing {
namespace {

using enum ObservationType;

void observe_line(Sketch& sketch, Survey survey, Index from, Index to) {
  const std::array<Index, 3> line{from, to, no_index};
  const std::string campaign = (from + to / 2) % 2 == 0 ? "old" : "new";
  switch (survey) {
    case Survey::levelling:
      sketch.observe(dh, line, 0.002, campaign);
      break;
    case Survey::trilateration:
      sketch.observe(distance, line, 0.002, campaign);
      break;
    case Survey::directions:
      sketch.observe(direction, line, 5e-6, campaign);
      break;
    case Survey::spatial:
      sketch.observe(zenith, line, 1e-5);
      [[fallthrough]];
    case Survey::traverse:
    case Survey::mixed:
      sketch.observe(direction, line, 5e-6);
      if (from < to) sketch.observe(survey == Survey::traverse ? distance : slope, line, 0.002);
      if (from < to && survey == Survey::mixed) sketch.observe(dh, line, 0.001);
      break;
    case Survey::gnss:
      if (from < to) sketch.session({{from, to}}, 0.003, campaign);
      break;
  }
}

}  // namespace

Index group_named(Network& network, std::string_view name) {
  for (Index group = 0; group < count_of(network.groups); ++group) {
    if (network.groups[group].name == name) return group;
  }
  network.groups.push_back({.name = std::string(name)});
  return count_of(network.groups) - 1;
}

Sketch::Sketch(unsigned seed, Frame frame) : random_(seed) { network.frame = frame; }

Vec3 Sketch::position_of(const Vec3& place) const {
  if (network.frame == Frame::local) return place;
  return network.ellipsoid.to_ecef({0.83 + place[1] / 6.37e6, 0.3 + place[0] / 4.3e6, place[2]});
}

Index Sketch::point(const Vec3& place, const std::string& fix) {
  Point point{"P" + std::to_string(truth.size())};
  Vec3 start = place;
  for (int axis = 0; axis < 3; ++axis) {
    const bool fixed = fix.find("enh"[axis]) != std::string::npos;
    point.role[axis] = fixed ? Role::fixed : Role::free;
    start[axis] += fixed ? 0 : start_error * std::tanh(normal());
  }
  point.position = position_of(start);
  network.points.push_back(point);
  truth.push_back(position_of(place));
  return count_of(truth) - 1;
}

Index Sketch::add(ObservationType type, std::array<Index, 3> points, const std::string& group, const double* errors) {
  Observation observation{type, points[0], points[1], points[2]};
  observation.group = group_named(network, group.empty() ? info(type).name : group);
  observation.set = type == direction ? set_ : no_index;
  observation.from_height = from_height;
  observation.to_height = to_height;
  network.add(observation, std::vector<double>(observation.rows(), 0));
  const Vec3 value = evaluate(network, network.observations.back(), truth).value;
  for (int k = 0; k < observation.rows(); ++k) {
    network.values[network.observations.back().row + k] =
        value[k] + noise * errors[k] - (type == direction ? orientation_ : 0);
  }
  return count_of(network.observations) - 1;
}

Index Sketch::observe(ObservationType type, std::array<Index, 3> points, double sd, const std::string& group) {
  const Vec3 errors{sd * normal(), sd * normal(), sd * normal()};
  const Index index = add(type, points, group, errors.data());
  const std::array<double, 6> covariance{sd * sd, 0, sd * sd, 0, 0, sd * sd};
  network.close_block(std::span(covariance).first(info(type).rows == 1 ? 1 : 6));
  return index;
}

void Sketch::session(const std::vector<std::array<Index, 2>>& lines, double sd, const std::string& group) {
  const Index rows = 3 * count_of(lines);
  std::vector<double> root(packed(rows, 0));
  std::vector<double> white(rows);
  std::vector<double> errors(rows, 0);
  std::vector<double> covariance(root.size(), 0);
  for (Index i = 0; i < rows; ++i) {
    white[i] = normal();
    for (Index j = 0; j <= i; ++j) {
      root[packed(i, j)] = sd * (i == j ? 1 : normal() / std::sqrt(rows));
      errors[i] += root[packed(i, j)] * white[j];
      for (Index k = 0; k <= j; ++k) covariance[packed(i, j)] += root[packed(i, k)] * root[packed(j, k)];
    }
  }
  for (std::size_t k = 0; k < lines.size(); ++k)
    add(baseline, {lines[k][0], lines[k][1], no_index}, group, &errors[3 * k]);
  network.close_block(covariance);
}

void Sketch::new_set() {
  if (orientation_ != 0) ++set_;
  orientation_ = 2 * normal();
}

Sketch grid_survey(Survey survey, Frame frame, int side, int fixed, unsigned seed) {
  Sketch sketch(seed, frame);
  const std::array<Index, 3> corners{0, side * side - 1, side - 1};
  for (Index k = 0; k < side * side; ++k) {
    const Index row = k / side;
    const Vec3 place{400.0 * (k % side) + 50 * sketch.normal(), 400.0 * row + 50 * sketch.normal(),
                     300 + 20 * sketch.normal()};
    sketch.point(place, std::count(corners.begin(), corners.begin() + fixed, k) > 0 ? "enh" : "");
  }
  for (Index from = 0; from < side * side; ++from) {
    sketch.new_set();
    for (const auto& [east, north] : {std::pair{1, 0}, {0, 1}, {1, 1}, {-1, 0}, {0, -1}, {-1, -1}}) {
      const int column = from % side + east;
      const int row = from / side + north;
      if (std::min(column, row) >= 0 && std::max(column, row) < side)
        observe_line(sketch, survey, from, row * side + column);
    }
  }
  for (Index hub = 0; survey == Survey::mixed && hub + 2 * side + 2 < side * side; hub += 2) {
    sketch.session({{hub, hub + 2}, {hub, hub + side}, {hub, hub + 2 * side + 2}, {hub + 1, hub + side}}, 0.004,
                   "gnss");
  }
  return sketch;
}

Results adjusted(const Network& network, const Options& options) {
  Progress progress;
  return adjust(network, options, progress);
}

}  // namespace trigpoint::testing
