#include "adjust/search/consensus.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "network/removal.hpp"
#include "network/spread_network.hpp"
#include "quality/slips.hpp"
#include "start/derive.hpp"
#include "start/orientations.hpp"

namespace trigpoint {
namespace {

/// Rows times factorisations: about a second.
constexpr Offset search_budget = 600'000;
/// Deriving places costs about so many factorisations.
constexpr Offset rows_per_derived = 8;
/// Cauchy's weight is a half at this many standard deviations, where it is still 97 % efficient on normal errors.
constexpr double half_weight = 3;
constexpr double narrowing = 3;
/// Keeps a part of the network that only outliers hold within reach of the damping.
constexpr double most_inflation = 1e12;
/// In a network this small, one blunder can bend all of it.
constexpr Index traverse_rows = 200;
/// A derived place counts as another one if it differs by this share of the point's shortest sight.
constexpr double other_place = 0.002;
/// An outlier that a usual slip explains is far likelier than one of any size, and pays this much less.
constexpr double slip_credit = 10;

std::vector<Index> points_of(const Network& network, const std::vector<Index>& observations) {
  std::set<Index> points;
  for (const Observation& observation : records_of(network, observations)) {
    for (const Index point : observation.points()) points.insert(point);
  }
  points.erase(no_index);
  return {points.begin(), points.end()};
}

/// The observations in use that touch any of these points.
std::vector<Index> observations_at(const NetworkProblem& problem, const std::vector<Index>& points) {
  const Network& network = problem.context().network;
  std::vector<bool> chosen(network.points.size(), false);
  for (const Index point : points) chosen[point] = true;
  std::vector<Index> found;
  for (Index index = 0; index < count_of(network.observations); ++index) {
    const std::array<Index, 3> ends = network.observations[index].points();
    const bool touches =
        std::any_of(ends.begin(), ends.end(), [&](Index end) { return end != no_index && chosen[end]; });
    if (touches && problem.selection().in_use[index] != 0) found.push_back(network.share.number_of(index));
  }
  found = problem.context().team.join(found);
  std::ranges::sort(found);
  return found;
}

}  // namespace

bool Consensus::has_budget() const { return descent_.work() + derived_rows_ * rows_per_derived < search_budget; }

Index Consensus::rival_of(Index outlier) const {
  const auto found = rivals_.find(outlier);
  return found == rivals_.end() ? no_index : found->second;
}

void Consensus::weigh(double width, Index trusted, Index shunned) {
  const Network& network = piece_.problem.context().network;
  const std::vector<double> rows = scorer_.standardised(piece_.problem.design().misclosure);
  const std::vector<double> sizes = scorer_.sizes(rows, scorer_.typical_scales(rows));
  piece_.inflation.resize(network.rows());
  for (Index index = 0; index < count_of(sizes); ++index) {
    const Index number = network.share.number_of(index);
    // Observations in series have equal misclosures, and would all be blamed alike for ever if nothing tipped them.
    const double tipped = sizes[index] * (1 + 0.1 * Probes{}.uniform(number)) / (half_weight * width);
    const double inflation = number == shunned ? most_inflation : std::min(1 + tipped * tipped, most_inflation);
    std::fill_n(&piece_.inflation[network.observations[index].row], network.observations[index].rows(),
                number == trusted ? 1 : inflation);
  }
}

bool Consensus::try_start(const Coordinates& start, double width, Index trusted, Index shunned) {
  piece_.coordinates = start;
  return descent_.restart() && refine(width, trusted, shunned);
}

/// From the piece's coordinates, at which the descent has been restarted.
bool Consensus::refine(double width, Index trusted, Index shunned) {
  const auto descend = [&](double at_width, int most_steps, double least_gain) {
    for (int steps = 0; steps < most_steps; ++steps) {
      weigh(at_width, trusted, shunned);
      if (descent_.step() < least_gain) return;
    }
  };
  for (; width > 1; width /= narrowing) descend(width, 4, 0.1);
  if (trusted != no_index || shunned != no_index) descend(1, 10, 0.1);
  trusted = shunned = no_index;
  const bool small = piece_.problem.active_rows() <= small_network_rows;
  descend(1, 30, small ? 1e-3 : 0.03);
  piece_.inflation.clear();

  Score score = scorer_.score();
  credit_slips(score);
  const std::vector<Index>& outliers = best_.score.outliers;
  if (score.outliers.size() == outliers.size() && std::abs(score.cost - best_.score.cost) < rival_margin) {
    const auto first_only_in = [](const std::vector<Index>& one, const std::vector<Index>& other) {
      const auto found =
          std::find_if(one.begin(), one.end(), [&](Index k) { return std::count(other.begin(), other.end(), k) == 0; });
      return found == one.end() ? no_index : *found;
    };
    const Index ours = first_only_in(outliers, score.outliers);
    const Index theirs = first_only_in(score.outliers, outliers);
    if (ours != no_index) rivals_.insert({{ours, theirs}, {theirs, ours}});
  }
  // An earlier candidate is nearer to the user's start, and stays unless this one is clearly better.
  if (!(score.cost < best_.score.cost - rival_margin / 2)) return false;
  if (score.cost < best_.score.cost - rival_margin) rivals_.clear();
  best_ = {piece_.coordinates, std::move(score)};
  return true;
}

/// Swapped targets fit each other, so that by count alone the good observations may be the ones to go.
void Consensus::credit_slips(Score& score) const {
  const bool may_win = score.cost - slip_credit * count_of(score.outliers) < best_.score.cost + rival_margin;
  if (!may_win || piece_.problem.active_rows() > small_network_rows) return;
  const RunContext& context = piece_.problem.context();
  const SlipFinder slips(context.network, piece_.problem.unknowns(), context.preparation.reductions,
                         piece_.coordinates);
  std::vector<Misfit> gross;
  for (const Index index : score.outliers) {
    if (score.size[index] >= gross_size) gross.push_back({index, score.size[index]});
  }
  for (const std::string& slip : slips.describe(gross)) score.cost -= slip.empty() ? 0 : slip_credit;
}

Coordinates Consensus::oriented(Coordinates coordinates, const std::vector<Index>& ignored) const {
  const RunContext& context = piece_.problem.context();
  Selection selection = piece_.problem.selection();
  for (const Index index : ignored) selection.reject({.observation = index, .reason = {}});
  coordinates.parameters[ParameterKind::orientation] =
      start::orientations(context.network, selection, context.preparation.reductions, coordinates.positions);
  return coordinates;
}

void Consensus::try_positions(const Buffer<Vec3>& positions) {
  Coordinates start = oriented({positions}, {});
  piece_.problem.unknowns().make_room(start);
  try_start(start, 1);
  if (best_.score.exists() && (best_.score.flawless() || !has_budget())) return;
  piece_.coordinates = start;
  if (!descent_.restart()) return;
  refine(scorer_.largest_size(piece_.problem.design().misclosure) / half_weight, no_index, no_index);
}

/// Places the free coordinates of these points anew, from all other points and all observations but the `ignored`.
bool Consensus::try_deriving(const std::vector<Index>& points, const std::vector<Index>& ignored) {
  const NetworkProblem& problem = piece_.problem;
  const Unknowns& unknowns = problem.unknowns();
  const Buffer<Vec3>& present = best_.coordinates.positions;
  // A free network needs some points to keep it in its datum.
  if (problem.datum().defect() > 0 && count_of(points) + 2 > unknowns.point_nodes()) return false;
  Network network = whole_of(problem.context().network);
  derived_rows_ += network.rows();
  std::vector<Index> left_out = ignored;
  for (const Rejection& rejection : problem.selection().rejected) left_out.push_back(rejection.observation);
  if (!left_out.empty()) remove_observations(network, left_out);
  std::vector<std::uint8_t> needed(present.size());
  for (Index point = 0; point < count_of(present); ++point) {
    needed[point] = static_cast<std::uint8_t>(unknowns.used_axes(point));
    network.points[point].height_missing = false;
  }
  Buffer<Vec3> derived = present;
  for (const Index point : points) {
    const unsigned free = unknowns.free_axes(point);
    for (int axis = 0; axis < 3; ++axis) {
      if (network.frame == Frame::local ? (free >> axis & 1) != 0 : (free & horizontal_axes) == horizontal_axes)
        derived[point][axis] = missing;
    }
  }
  const start::Derivation derivation = start::derive_positions(network, needed, derived);

  std::vector<double> sight(present.size(), HUGE_VAL);
  for (const Observation& observation : network.observations) {
    if (observation.to == no_index) continue;
    const double length = line_length(network, observation, present);
    for (const Index end : {observation.from, observation.to}) sight[end] = std::fmin(sight[end], length);
  }
  std::vector<double> correction(unknowns.count(), 0);
  bool elsewhere = false;
  for (const Index point : points) {
    const Index node = unknowns.point_node(point);
    if (node == no_index || derivation.lacking[point] != 0) continue;
    Vec3 shift = derived[point] - present[point];
    for (double& part : shift) part = std::isnan(part) ? 0 : part;
    const Vec3 along_unknowns = unknowns.directions(point, present[point]) * shift;
    std::copy_n(along_unknowns.begin(), problem.design().pattern.size(node),
                &correction[unknowns.first_unknown()[node]]);
    elsewhere = elsewhere || norm(along_unknowns) > other_place * sight[point];
  }
  if (!elsewhere) return false;
  Coordinates start = best_.coordinates;
  unknowns.apply(correction, 1, start);
  for (const Index point : points) {
    if (unknowns.free_axes(point) == all_axes && derivation.lacking[point] == 0)
      start.positions[point] = derived[point];
  }
  return try_start(oriented(std::move(start), ignored), 1, no_index, ignored.size() == 1 ? ignored[0] : no_index);
}

/// Returns as soon as one is better.
bool Consensus::try_moves() {
  const Network& network = piece_.problem.context().network;
  const bool curved = !piece_.problem.unknowns().linear();
  std::vector<Index> doubtful = best_.score.outliers;
  std::vector<Index> everywhere(network.points.size());
  std::iota(everywhere.begin(), everywhere.end(), 0);
  if (best_.score.scaled) {  // then the outliers hide among the largest misclosures
    doubtful = observations_at(piece_.problem, everywhere);
    std::stable_sort(doubtful.begin(), doubtful.end(),
                     [&](Index a, Index b) { return best_.score.size[a] > best_.score.size[b]; });
    doubtful.resize(std::clamp(piece_.problem.dof(), 1, count_of(doubtful)));
  }
  const std::vector<Index> touched = points_of(network, doubtful);
  if (curved && try_deriving(touched, {})) return true;
  if (!has_budget()) return false;
  if (curved && (try_deriving(everywhere, {}) || try_deriving(everywhere, best_.score.outliers))) return true;
  for (const Index point : touched) {
    if (curved && has_budget() && try_deriving({point}, {})) return true;
  }
  for (const Index index : doubtful) {
    if (has_budget() && try_start(best_.coordinates, best_.score.size[index] / half_weight, index)) return true;
  }
  if (best_.score.outliers.size() < 2 && !best_.score.scaled) return false;
  // Several outliers may be the victims of one observation that fits: at a point they share, or anywhere in a traverse.
  std::vector<int> meeting(network.points.size(), 0);
  for (const Observation& observation : records_of(network, doubtful)) {
    for (const Index point : observation.points()) {
      if (point != no_index) ++meeting[point];
    }
  }
  std::vector<Index> around = curved ? everywhere : touched;
  if (network.total(Per::row) > traverse_rows) std::erase_if(around, [&](Index point) { return meeting[point] < 2; });
  for (const Index index : observations_at(piece_.problem, around)) {
    if (!has_budget()) return false;
    if (curved ? try_deriving(everywhere, {index})
               : try_start(best_.coordinates, best_.score.size[doubtful[0]] / half_weight, no_index, index))
      return true;
  }
  // Two blunders in one loop: neither's removal alone straightens it.
  const bool few_victims = doubtful.size() >= 3 && doubtful.size() <= 5;
  if (!curved || network.total(Per::row) > traverse_rows || !(few_victims || best_.score.scaled)) return false;
  for (const Index first : doubtful) {
    for (const Index second : observations_at(piece_.problem, everywhere)) {
      if (!has_budget()) return false;
      if (first != second && try_deriving(everywhere, {first, second})) return true;
    }
  }
  return false;
}

void Consensus::improve() {
  while (best_.score.exists() && !best_.score.flawless() && try_moves()) continue;
}

}  // namespace trigpoint
