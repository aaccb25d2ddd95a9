#include "model/network_covariance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "linalg/small_matrix.hpp"
#include "model/added_terms.hpp"
#include "network/occupations.hpp"
#include "platform/parallel.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

bool in_standard_deviation(TermKind kind) {
  return kind == TermKind::linear_constant || kind == TermKind::linear_proportional;
}

/// The line between two points in the east, north and up of the first.
Vec3 local_line(const Network& network, std::span<const Vec3> positions, Index from, Index to) {
  const Vec3 line = positions[to] - positions[from];
  return network.frame == Frame::local ? line : network.ellipsoid.local_axes_at(positions[from]) * line;
}

double horizontal_square(const Vec3& line) { return line[0] * line[0] + line[1] * line[1]; }

/// The variance that a unit variance of centring, along each axis and at each mark, gives an observation.
double centring_effect(const Network& network, std::span<const Vec3> positions, const Observation& observation) {
  const TypeInfo& type = info(observation.type);
  if (type.rows == 3) return 0;  // see add_centring
  if (!type.angular) return axes_needed(network, observation.type) == height_axis ? 0 : type.points;
  if (type.points < 2 || type.axes == all_axes) return 0;
  const Vec3 back = local_line(network, positions, observation.from, observation.to);
  if (type.points == 2) return 2 / horizontal_square(back);
  const Vec3 fore = local_line(network, positions, observation.from, observation.third);
  return (horizontal_square(back) + horizontal_square(fore) + horizontal_square(fore - back)) /
         (horizontal_square(back) * horizontal_square(fore));
}

Mat3 diagonal(const Vec3& entries) { return {{{entries[0], 0, 0}, {0, entries[1], 0}, {0, 0, entries[2]}}}; }

/// The matrix that is diagonal in east, north and up, where its first two entries are the same.
Mat3 about_up(const Vec3& up, const Vec3& entries) {
  const Vec3 excess = (entries[2] - entries[0]) * up;
  Mat3 matrix{up[0] * excess, up[1] * excess, up[2] * excess};
  for (int k = 0; k < 3; ++k) matrix[k][k] += entries[0];
  return matrix;
}

}  // namespace

double line_length(const Network& network, const Observation& observation, std::span<const Vec3> positions) {
  if (!std::isnan(observation.length)) return observation.length;
  const double* value = &network.values[observation.row];
  if (info(observation.type).is_length) return *value;
  if (observation.type == ObservationType::baseline) return norm({value[0], value[1], value[2]});
  if (observation.to == no_index) return missing;
  return std::sqrt(horizontal_square(local_line(network, positions, observation.from, observation.to)));
}

/// An observation's covariance is T·C·Tᵀ, so its derivative by a term is E·Σ + Σ·Eᵀ with E = (∂T/∂θ)·T⁻¹.
struct NetworkCovariance::Scaling {
  Mat3 transform = identity3;
  std::array<Mat3, term_kinds.size()> rate;  ///< E, per term of the group
  int terms = 0;
};

NetworkCovariance::NetworkCovariance(const Network& network, const Selection& selection, const Coordinates& coordinates,
                                     const std::vector<double>& inflation)
    : network_(network), selection_(selection), coordinates_(coordinates), inflation_(inflation) {
  bind_groups();
}

void NetworkCovariance::bind_groups() {
  static_assert(observation_types.size() <= 64);
  std::vector<std::uint64_t> types(network_.groups.size(), 0);
  for (const Observation& observation : network_.observations) {
    types[observation.group] |= std::uint64_t{1} << static_cast<int>(observation.type);
  }
  network_.share.team().unite(types);
  std::uint64_t angular = 0;
  for (std::size_t type = 0; type < observation_types.size(); ++type)
    angular |= std::uint64_t{observation_types[type].angular} << type;
  terms_.assign(network_.groups.size(), {});
  added_.assign(network_.groups.size(), {});
  group_components_.assign(network_.groups.size(), {});
  components_.clear();
  descriptions_.clear();
  any_added_ = false;
  for (Index group = 0; group < count_of(network_.groups); ++group) bind_terms(group, (types[group] & angular) != 0);
  find_kinds(types);
  find_common_factors();
  check_inputs();
}

void NetworkCovariance::bind_terms(Index group, bool angular) {
  const Group& definition = network_.groups[group];
  if (definition.terms.empty() || definition.terms.size() > term_kinds.size()) {
    throw InputError(fmt::format("group '{}' needs an error model that names each term once", definition.name));
  }
  const auto scaling =
      std::ranges::count(definition.terms, false, [](const Term& term) { return is_added(term.kind); });
  for (const Term& term : definition.terms) {
    const TermInfo about = info(term.kind, angular);
    Index component = count_of(descriptions_);
    for (Index earlier = 0; !term.shared.empty() && earlier < component; ++earlier) {
      const Component& other = descriptions_[earlier];
      if (other.group == term.shared && other.kind == term.kind && other.unit == about.unit) component = earlier;
    }
    if (component == count_of(descriptions_)) {
      const std::string& owner = term.shared.empty() ? definition.name : term.shared;
      descriptions_.push_back({owner, std::string(about.name), std::string(about.unit), term.kind, term.value});
      components_.push_back({fmt::format("{} of {}", about.name, owner), term.value, term.estimate,
                             in_standard_deviation(term.kind) ? 2 : 1, ComponentSpec::Range::non_negative,
                             term.shared.empty() ? group : no_index, no_index, true, term.dof});
    }
    ComponentSpec& spec = components_[component];
    spec.alone = spec.alone && definition.terms.size() == 1;
    if (definition.terms.size() == 1 || along_axes(term.kind) || (scaling == 1 && !is_added(term.kind))) {
      spec.range = ComponentSpec::Range::positive;
    }
    if (term.kind == TermKind::session_correlation) spec.range = ComponentSpec::Range::any;
    (is_added(term.kind) ? added_ : terms_)[group].push_back({term.kind, component, about.to_si, term.power});
    group_components_[group].push_back(component);
    any_added_ = any_added_ || is_added(term.kind);
  }
}

/// Components are of one kind if they are the same term of the same formula, for the same types of observation.
void NetworkCovariance::find_kinds(std::span<const std::uint64_t> types) {
  std::map<std::tuple<std::uint64_t, unsigned, TermKind>, Index> kinds;
  for (std::size_t group = 0; group < types.size(); ++group) {
    unsigned formula = 0;
    for (const Term& term : network_.groups[group].terms) formula |= 1U << static_cast<int>(term.kind);
    for (const Index component : group_components_[group]) {
      components_[component].kind =
          kinds.try_emplace({types[group], formula, descriptions_[component].kind}, count_of(kinds)).first->second;
    }
  }
}

void NetworkCovariance::check_inputs() const {
  const auto refuse = [&](const Observation& observation, std::string_view need) {
    throw InputError(fmt::format("{}: the error model of group '{}' needs {}", network_.describe(observation),
                                 network_.groups[observation.group].name, need));
  };
  const bool only_factors =
      std::ranges::count(descriptions_, TermKind::factor, &Component::kind) == count_of(descriptions_);
  for (Index index = 0; index < count_of(network_.observations) && !only_factors; ++index) {
    const Observation& observation = network_.observations[index];
    for (const auto* terms : {&terms_[observation.group], &added_[observation.group]}) {
      for (const BoundTerm& term : *terms) {
        if (term.kind == TermKind::factor || selection_.in_use[index] == 0) continue;
        const double factor = multiplier(term, observation);
        if (term.kind == TermKind::covariate && !std::isfinite(factor)) {
          refuse(observation, fmt::format("a {} number in the column that the setting `covariate` names",
                                          term.power < 0 ? "positive" : "non-negative"));
        }
        if (std::isnan(factor)) refuse(observation, "the length of this line; give it in a `length` column");
      }
    }
  }
  if (!network_.share.whole()) return;  // checked before it was divided
  if (const Index split = find_split_occupation(network_); split != no_index) {
    refuse(network_.observations[split], "the observations of one set-up in one block");
  }
}

std::vector<Group> NetworkCovariance::groups_with(std::span<const double> values) const {
  std::vector<Group> groups = network_.groups;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    for (std::size_t k = 0; k < group_components_[group].size(); ++k) {
      groups[group].terms[k].value = values[group_components_[group][k]];
    }
  }
  return groups;
}

/// What a term's value is multiplied by, in σ for the linear terms and in σ² for the others.
double NetworkCovariance::multiplier(const BoundTerm& term, const Observation& observation) const {
  const auto rise = [&] {
    if (observation.type == ObservationType::dh) return std::abs(network_.values[observation.row]);
    if (observation.to == no_index) return 0.0;
    const double height = local_line(network_, coordinates_.positions, observation.from, observation.to)[2];
    return std::isnan(height) ? 0 : std::abs(height);
  };
  switch (term.kind) {
    case TermKind::linear_proportional:
    case TermKind::length:
      return line_length(network_, observation, coordinates_.positions);
    case TermKind::proportional:
    case TermKind::length_squared:
    case TermKind::horizontal_proportional:
    case TermKind::vertical_proportional:
      return std::pow(line_length(network_, observation, coordinates_.positions), 2);
    case TermKind::rise:
      return rise();
    case TermKind::rise_squared:
      return std::pow(rise(), 2);
    case TermKind::centring:
      return centring_effect(network_, coordinates_.positions, observation);
    case TermKind::covariate:
      return observation.covariate >= 0 ? std::pow(observation.covariate, term.power) : missing;
    default:
      return 1;
  }
}

double NetworkCovariance::variance_of(const Observation& observation, std::span<const double> values, double given,
                                      PerTerm& slopes) const {
  const std::vector<BoundTerm>& terms = terms_[observation.group];
  double linear = 0;  // a + b·s
  double sum = 0;     // the other terms
  for (std::size_t k = 0; k < terms.size(); ++k) {
    slopes[k] = terms[k].kind == TermKind::factor ? given : terms[k].to_si * multiplier(terms[k], observation);
    (in_standard_deviation(terms[k].kind) ? linear : sum) += slopes[k] * values[terms[k].component];
  }
  for (std::size_t k = 0; k < terms.size(); ++k) slopes[k] *= in_standard_deviation(terms[k].kind) ? 2 * linear : 1;
  return linear < 0 ? missing : linear * linear + sum;
}

NetworkCovariance::Scaling NetworkCovariance::scaling_of(Index index, std::span<const double> values,
                                                         const Vec3& given) const {
  Scaling scaling;
  if (selection_.in_use[index] == 0) return scaling;
  const Observation& observation = network_.observations[index];
  const std::vector<BoundTerm>& terms = terms_[observation.group];
  scaling.terms = count_of(terms);

  if (!terms.empty() && along_axes(terms[0].kind)) {
    const bool turned = network_.frame == Frame::ellipsoidal && observation.rows() == 3;
    const Vec3 up = turned ? up_at(network_, coordinates_.positions[observation.from]) : Vec3{};
    const bool upright = axes_needed(network_, observation.type) == height_axis;
    Vec3 roots{1, 1, 1};
    for (int k = 0; k < scaling.terms; ++k) {
      const double value = values[terms[k].component];
      Vec3 rate{};
      for (int axis = 0; axis < 3; ++axis) {
        if ((axis == 2 || upright) != (terms[k].kind == TermKind::vertical)) continue;
        roots[axis] = std::sqrt(value);
        rate[axis] = 0.5 / value;
      }
      scaling.rate[k] = turned ? about_up(up, rate) : diagonal(rate);
    }
    scaling.transform = turned ? about_up(up, roots) : diagonal(roots);
    return scaling;
  }

  std::fill_n(scaling.rate.begin(), scaling.terms, Mat3{});
  PerTerm slopes;
  const double common = variance_of(observation, values, 0, slopes);
  const auto factor = std::ranges::find(terms, TermKind::factor, &BoundTerm::kind);
  for (int row = 0; row < observation.rows(); ++row) {
    double variance = common;
    if (factor != terms.end()) variance += (slopes[factor - terms.begin()] = given[row]) * values[factor->component];
    // Added terms may be the whole variance, and the rates below must stay finite.
    if (variance == 0 && !added_[observation.group].empty()) variance = 1e-30 * given[row];
    for (int k = 0; k < scaling.terms; ++k) scaling.rate[k][row][row] = slopes[k] / (2 * variance);
    scaling.transform[row][row] = std::sqrt(variance / given[row]);
  }
  return scaling;
}

void NetworkCovariance::scale_vector(Index index, std::span<const double> values, double* covariance,
                                     Derivatives* derivatives) const {
  Mat3 matrix;
  for (int k = 0; k < 9; ++k) matrix[k / 3][k % 3] = covariance[k];
  const Scaling scaling = scaling_of(index, values, {matrix[0][0], matrix[1][1], matrix[2][2]});
  matrix = scaling.transform * matrix * scaling.transform;
  for (int k = 0; k < 9; ++k) covariance[k] = matrix[k / 3][k % 3];
  for (int term = 0; term < scaling.terms && derivatives != nullptr; ++term) {
    double* derivative = derivatives->of(terms_[network_.observations[index].group][term].component);
    const Mat3 half = scaling.rate[term] * matrix;
    for (int k = 0; k < 9; ++k) derivative[k] += half[k / 3][k % 3] + half[k % 3][k / 3];
  }
  if (scaling.terms > 0) add_centring(index, 0, 3, values, covariance, derivatives);
}

void NetworkCovariance::scale_block(Index block, int rows, std::span<const double> values, double* covariance,
                                    Derivatives* derivatives) const {
  const Index first = network_.block_start[block];
  const Index count = network_.block_start[block + 1] - first;
  thread_local std::vector<Scaling> scalings;
  scalings.resize(count);
  const auto for_observations = [&](const auto& action) {
    for (Index k = 0, row = 0; k < count; row += network_.observations[first + k++].rows()) {
      action(k, row, network_.observations[first + k].rows());
    }
  };
  const auto at = [&](Offset i, Offset j) -> double& { return covariance[i * rows + j]; };

  for_observations([&](Index k, Index row, int size) {
    Vec3 given{};
    for (int i = 0; i < size; ++i) given[i] = at(row + i, row + i);
    scalings[k] = scaling_of(first + k, values, given);
  });
  for_observations([&](Index k, Index row, int size) {
    for (int other = 0; other < rows; ++other) {
      Vec3 part{};
      for (int i = 0; i < size; ++i) part[i] = at(row + i, other);
      for (int i = 0; i < size; ++i) at(row + i, other) = dot(scalings[k].transform[i], part);
    }
    for (int other = 0; other < rows; ++other) {
      Vec3 part{};
      for (int i = 0; i < size; ++i) part[i] = at(other, row + i);
      for (int i = 0; i < size; ++i) at(other, row + i) = dot(scalings[k].transform[i], part);
    }
  });
  for_observations([&](Index k, Index row, int size) {
    for (int term = 0; term < scalings[k].terms && derivatives != nullptr; ++term) {
      double* matrix = derivatives->of(terms_[network_.observations[first + k].group][term].component);
      for (Offset i = 0; i < size; ++i) {
        for (Offset j = 0; j < rows; ++j) {
          double element = 0;
          for (int l = 0; l < size; ++l) element += scalings[k].rate[term][i][l] * at(row + l, j);
          matrix[(row + i) * rows + j] += element;
          matrix[j * rows + row + i] += element;
        }
      }
    }
  });
  for_observations([&](Index k, Index row, int size) {
    if (size == 3 && scalings[k].terms > 0) add_centring(first + k, row, rows, values, covariance, derivatives);
  });
}

/// Centring knows nothing of the satellites, so it adds to a vector's covariance instead of scaling it: along the east
/// and north of each end.
void NetworkCovariance::add_centring(Index index, Offset row, Offset rows, std::span<const double> values,
                                     double* covariance, Derivatives* derivatives) const {
  const Observation& observation = network_.observations[index];
  for (const BoundTerm& term : terms_[observation.group]) {
    for (int end = 0; term.kind == TermKind::centring && end < info(observation.type).points; ++end) {
      const Vec3 up = up_at(network_, coordinates_.positions[observation.points()[end]]);
      double* derivative = derivatives != nullptr ? derivatives->of(term.component) : nullptr;
      for (int k = 0; k < 9; ++k) {
        const double element = term.to_si * (identity3[k / 3][k % 3] - up[k / 3] * up[k % 3]);
        const Offset place = (row + k / 3) * rows + row + k % 3;
        covariance[place] += values[term.component] * element;
        if (derivative != nullptr) derivative[place] += element;
      }
    }
  }
}

void NetworkCovariance::add_own_terms(Index block, int rows, std::span<const double> values, double* covariance,
                                      Derivatives* derivatives) const {
  thread_local std::vector<AddedTerm> terms;
  terms.clear();
  const Index first_row = network_.observations[network_.block_start[block]].row;
  for (Index index = network_.block_start[block]; index < network_.block_start[block + 1]; ++index) {
    const Observation& observation = network_.observations[index];
    if (selection_.in_use[index] == 0) continue;
    for (const BoundTerm& term : added_[observation.group]) {
      terms.push_back({term.kind, term.component, term.to_si, &observation, observation.row - first_row});
    }
  }
  add_terms(network_, coordinates_.positions, block, terms, values, rows, covariance, derivatives);
}

void NetworkCovariance::find_common_factors() {
  common_factors_.resize(network_.blocks());
  in_parallel({network_.blocks(), network_.blocks() / 8}, [&](Index begin, Index end) {
    for (Index block = begin; block < end; ++block) {
      const Observation* first = &network_.observations[network_.block_start[block]];
      const Observation* last = first + (network_.block_start[block + 1] - network_.block_start[block]);
      const std::vector<BoundTerm>& terms = terms_[first->group];
      const bool common =
          terms.size() == 1 && terms[0].kind == TermKind::factor &&
          std::all_of(first + 1, last, [&](const Observation& other) { return other.group == first->group; });
      common_factors_[block] = common ? terms[0].component : no_index;
    }
  });
}

Index NetworkCovariance::sole_factor(Index block) const {
  const bool added = any_added_ && !added_[network_.observations[network_.block_start[block]].group].empty();
  return inflation_.empty() && !added ? common_factors_[block] : no_index;
}

void NetworkCovariance::evaluate(Index block, std::span<const double> values, double* covariance,
                                 Derivatives* derivatives) const {
  // Most blocks are one observation under one factor, and need not have their long record fetched.
  const Offset stored = network_.covariance_start[block + 1] - network_.covariance_start[block];
  if (stored == 1) return evaluate_rows(block, std::integral_constant<int, 1>{}, values, covariance, derivatives);
  if (stored == 6) return evaluate_rows(block, std::integral_constant<int, 3>{}, values, covariance, derivatives);
  evaluate_rows(block, static_cast<int>(std::sqrt(2 * static_cast<double>(stored))), values, covariance, derivatives);
}

template <class Rows>
void NetworkCovariance::evaluate_rows(Index block, Rows rows, std::span<const double> values, double* covariance,
                                      Derivatives* derivatives) const {
  const Index index = network_.block_start[block];
  const Observation& first = network_.observations[index];
  const Offset size = Offset{rows} * rows;
  const double* given = &network_.covariances[network_.covariance_start[block]];
  for (Offset i = 0; i < rows; ++i) {
    for (Offset j = 0; j < i; ++j) covariance[i * rows + j] = covariance[j * rows + i] = *given++;
    covariance[i * rows + i] = std::isnan(*given) ? 1 : *given;
    ++given;
  }
  if (derivatives != nullptr) derivatives->clear(rows);

  if (const Index common = common_factors_[block]; common != no_index) {
    if (derivatives != nullptr) std::copy_n(covariance, size, derivatives->of(common));
    for (Offset k = 0; k < size; ++k) covariance[k] *= values[common];
  } else if (const std::vector<BoundTerm>& terms = terms_[first.group];
             rows == 1 && (terms.empty() || !along_axes(terms[0].kind)) && selection_.in_use[index] != 0) {
    PerTerm slopes;
    *covariance = variance_of(first, values, *covariance, slopes);
    for (std::size_t k = 0; k < terms.size() && derivatives != nullptr; ++k)
      *derivatives->of(terms[k].component) += slopes[k];
  } else if (rows == 3 && first.rows() == 3) {
    scale_vector(index, values, covariance, derivatives);
  } else {
    scale_block(block, rows, values, covariance, derivatives);
  }
  if (any_added_) add_own_terms(block, rows, values, covariance, derivatives);
  if (inflation_.empty()) return;
  for (Offset i = 0; i < rows; ++i) covariance[i * rows + i] *= inflation_[first.row + i];
}

}  // namespace trigpoint
