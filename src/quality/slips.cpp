#include "quality/slips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/full_equation.hpp"
#include "network/spread_network.hpp"
#include "platform/lists.hpp"

namespace trigpoint {
namespace {

/// A mended observation fits within so many standard deviations, and must have missed by the second. Else it proves
/// nothing.
constexpr double fitting_size = 5;
constexpr double least_misfit = 4 * fitting_size;
/// Metres: from a mini prism to a long pole.
constexpr double lowest_setup = 0.05;
constexpr double highest_setup = 5;
/// Set-ups on one mark differ by about this share of their height.
constexpr double setup_spread = 0.15;

/// Observations visited in looking for other points: some tenths of a second.
constexpr Offset search_limit = 30'000'000;

/// The mended value is factor·value + offset.
struct Slip {
  std::string_view text;
  double factor;
  double offset = 0;
};

constexpr std::array slips_of_angles{
    Slip{"with 200 gon (180°) added, as for a reading in the other face", 1, pi},
    Slip{"if turned the other way", -1},
    Slip{"if it were in gon, not degrees", 0.9},
    Slip{"if it were in degrees, not gon", 1 / 0.9},
    Slip{"as an elevation for a zenith angle, or the reverse", -1, pi / 2},
    Slip{"if it were measured from the other end", -1, pi},
};
constexpr std::array slips_of_lengths{
    Slip{"with the opposite sign", -1},
    Slip{"if multiplied by ten, as for a slipped decimal point", 10},
    Slip{"if divided by ten, as for a slipped decimal point", 0.1},
    Slip{"if multiplied by 100, as for a slipped decimal point", 100},
    Slip{"if divided by 100, as for a slipped decimal point", 0.01},
    Slip{"if it were in kilometres, not metres", 1000},
    Slip{"if it were in millimetres, not metres", 0.001},
    Slip{"if it were in feet, not metres", 0.3048},
    Slip{"if it were in US survey feet, not metres", 1200.0 / 3937},
    Slip{"if it were in metres, not feet", 1 / 0.3048},
};

double largest_part(const Vec3& vector) {
  return std::max({std::abs(vector[0]), std::abs(vector[1]), std::abs(vector[2])});
}

}  // namespace

Vec3 SlipFinder::misclosure(const Observation& observation) const {
  const Vec3 computed = FullEquation(network_, unknowns_, observation, coordinates_).value;
  Vec3 result{};
  for (int k = 0; k < observation.rows(); ++k)
    result[k] = misclosure_of(network_, reductions_, observation, k, computed[k]);
  return result;
}

std::string SlipFinder::wrong_value(const Observation& observation, double tolerance) const {
  const bool angular = info(observation.type).angular;
  const Vec3 missed = misclosure(observation);
  for (const Slip& slip : angular ? std::span<const Slip>(slips_of_angles) : slips_of_lengths) {
    // All rows, or one alone.
    for (int only = -1; only < (observation.rows() > 1 ? 3 : 0); ++only) {
      bool fits = true;
      for (int k = 0; k < observation.rows(); ++k) {
        const double value = network_.values[observation.row + k];
        const double left = missed[k] + (only < 0 || only == k ? (slip.factor - 1) * value + slip.offset : 0);
        // A number that lost its last places is only known so well.
        const double rounding = std::min(std::abs(slip.factor), 100.0) > 1 && !angular ? 5e-5 * slip.factor : 0;
        fits = fits && std::abs(angular ? wrapped(left) : left) < tolerance + rounding;
      }
      if (!fits) continue;
      if (observation.third != no_index && slip.factor == -1 && slip.offset == 0)
        return "it would fit with backsight and foresight swapped";
      return fmt::format(
          "{} would fit {}",
          only < 0 ? "it" : fmt::format("its {} component", std::array{"first", "second", "third"}[only]), slip.text);
    }
  }
  return {};
}

/// Among all the points of a large network, some would fit by chance.
std::vector<std::uint8_t> SlipFinder::neighbourhood(const std::array<Index, 3>& points) const {
  std::vector<std::uint8_t> near(network_.points.size(), 0);
  for (const Index point : points) {
    if (point != no_index) near[point] = 1;
  }
  for (int reach = 1; reach <= 2; ++reach) {
    const std::vector<std::uint8_t> nearer = near;
    for (const Observation& other : network_.observations) {
      if (other.to != no_index && (nearer[other.from] | nearer[other.to]) != 0) near[other.from] = near[other.to] = 1;
    }
    network_.share.team().unite(near);
  }
  for (const Index point : points) {
    if (point != no_index) near[point] = 0;
  }
  return near;
}

std::string SlipFinder::wrong_point(const Observation& observation, double tolerance,
                                    std::span<const std::uint8_t> near) const {
  const double taken_up = evaluate(network_, observation, coordinates_.positions).value[0] -
                          FullEquation(network_, unknowns_, observation, coordinates_).value[0];
  std::vector<std::string> found;
  for (Index Observation::*end : {&Observation::to, &Observation::third, &Observation::from}) {
    // A set's orientation belongs to its station.
    if (observation.*end == no_index || (end == &Observation::from && observation.set != no_index)) continue;
    for (Index point = 0; point < count_of(network_.points); ++point) {
      if (near[point] == 0) continue;
      Observation renamed = observation;
      renamed.*end = point;
      const Vec3 computed = evaluate(network_, renamed, coordinates_.positions).value;
      bool fits = true;
      for (int k = 0; k < observation.rows(); ++k) {
        fits = fits && std::abs(misclosure_of(network_, reductions_, observation, k,
                                              computed[k] - (observation.rows() == 1 ? taken_up : 0))) < tolerance;
      }
      if (fits)
        found.push_back(
            fmt::format("{} in place of {}", network_.points[point].id, network_.points[observation.*end].id));
    }
  }
  return found.size() == 1 ? "it would fit with the point " + found[0] : "";
}

double SlipFinder::lacking_height(const Observation& observation, int end) const {
  if (observation.to == no_index || (info(observation.type).axes & height_axis) == 0) return missing;
  const Vec3 missed = misclosure(observation);
  const Vec3& mark = coordinates_.positions[observation.points()[end]];
  const Vec3 up = network_.frame == Frame::local ? Vec3{0, 0, 1} : network_.ellipsoid.local_axes_at(mark)[2];
  // Newton's method, since a set-up is as high as a short sight is long.
  Ends ends(observation, coordinates_.positions);
  const Vec3 start = evaluate(network_, observation, ends).value;
  double height = 0;
  Vec3 left = missed;
  for (int round = 0; round < 6; ++round) {
    const Vec3 slope = evaluate(network_, observation, ends).gradient[end] * up;
    height += dot(left, slope) / dot(slope, slope);
    ends.marks[end] = mark + height * up;
    left = missed - (evaluate(network_, observation, ends).value - start);
  }
  const bool plausible = std::abs(height) >= lowest_setup && std::abs(height) <= highest_setup;
  return plausible && norm(left) < 0.05 * norm(missed) ? height : missing;
}

std::vector<std::string> SlipFinder::describe(std::span<const Misfit> misfits) const {
  if (misfits.empty()) return {};
  std::vector<std::string> texts(misfits.size());
  // Calls find(observation, tolerance) if this rank has that observation, and no slip is found yet.
  const auto try_slip = [&](std::size_t k, const auto& find) {
    const Index index = network_.share.find(misfits[k].observation);
    if (index == no_index || !(misfits[k].size >= least_misfit) || !texts[k].empty()) return;
    const Observation& observation = network_.observations[index];
    texts[k] = find(observation, fitting_size * largest_part(misclosure(observation)) / misfits[k].size);
  };
  std::vector<std::uint8_t> explained(misfits.size());
  for (std::size_t k = 0; k < misfits.size(); ++k) {
    try_slip(k, std::bind_front(&SlipFinder::wrong_value, this));
    explained[k] = texts[k].empty() && misfits[k].size >= least_misfit ? 0 : 1;
  }
  Team& team = network_.share.team();
  team.unite(explained);
  const std::vector<Observation> records = records_named_in(network_, misfits);
  Offset searches_left = search_limit / network_.total(Per::observation);
  struct Letter {
    Index text;
    char letter;
  };
  std::vector<Letter> own;
  for (Index k = 0; k < count_of(misfits); ++k) {
    if (explained[k] == 0 && searches_left-- > 0) {
      const std::vector<std::uint8_t> near = neighbourhood(records[k].points());
      try_slip(k, [&](const Observation& one, double tolerance) { return wrong_point(one, tolerance, near); });
    }
    try_slip(k, [&](const Observation& one, double /*tolerance*/) { return no_height(one); });
    for (const char letter : std::exchange(texts[k], {})) own.push_back({k, letter});
  }
  for (const auto [k, letter] : team.join(own)) texts[k] += letter;
  return texts;
}

std::string SlipFinder::no_height(const Observation& observation) const {
  // Any error of a vertical angle is some height, so this is said only where none is given.
  if (observation.type != ObservationType::zenith && observation.type != ObservationType::elevation &&
      observation.rows() == 1)
    return {};
  for (const int end : {0, 1}) {
    const double height = lacking_height(observation, end);
    if (!(height > 0) || (end == 0 ? observation.from_height : observation.to_height) != 0) continue;
    return fmt::format("it would fit with {} height of {:.3f} m at {}", end == 0 ? "an instrument" : "a target", height,
                       network_.points[observation.points()[end]].id);
  }
  return {};
}

std::vector<std::string> SlipFinder::describe_setups(std::span<const Misfit> misfits) const {
  struct Lack {
    Index point;
    double height;
  };
  std::vector<Lack> own;
  for (const Misfit& misfit : misfits) {
    const Index index = network_.share.find(misfit.observation);
    for (int end = 0; end < 2 && index != no_index; ++end) {
      const Observation& observation = network_.observations[index];
      if (const double height = lacking_height(observation, end); !std::isnan(height))
        own.push_back({observation.points()[end], height});
    }
  }
  std::map<Index, std::vector<double>> heights;
  for (const auto [point, height] : network_.share.team().join(own)) heights[point].push_back(height);
  constexpr Index least_agreeing = 3;
  std::vector<std::pair<Index, std::string>> found;
  for (auto& [point, implied] : heights) {
    const double typical = median(implied);
    const auto agrees = [&](double height) { return std::abs(height / typical - 1) < setup_spread; };
    const auto agreeing = static_cast<Index>(std::count_if(implied.begin(), implied.end(), agrees));
    if (agreeing < least_agreeing || 2 * agreeing <= count_of(implied)) continue;
    const std::string& id = network_.points[point].id;
    // Where most sights lack the height, the solution has raised the mark, and it is the others that miss it.
    found.emplace_back(
        agreeing, typical > 0 ? fmt::format("{} observations at {} would fit with a set-up height of {:.2f} m more",
                                            agreeing, id, typical)
                              : fmt::format("{} observations at {} would fit if it lay {:.2f} m lower, so its other "
                                            "sights may lack that set-up height",
                                            agreeing, id, -typical));
  }
  std::stable_sort(found.begin(), found.end(), [](const auto& a, const auto& b) { return a.first > b.first; });
  std::vector<std::string> sentences;
  for (auto& [agreeing, text] : found) sentences.push_back(std::move(text));
  return sentences;
}

}  // namespace trigpoint
