#include "quality/statistics.hpp"

#include "platform/parallel.hpp"
#include "quality/distributions.hpp"
#include "quality/ellipse.hpp"

namespace trigpoint {
namespace {

/// Below this redundancy the χ² bounds span hundreds of decades and test nothing.
constexpr double least_redundancy = 0.1;

/// The sums behind Young's statistic. They run from the first value, so that a common offset costs no digits.
class Series {
 public:
  void add(double value) {
    if (count_++ == 0) first_ = value;
    value -= first_;
    sum_ += value;
    squares_ += value * value;
    steps_ += (value - last_) * (value - last_);
    last_ = value;
  }

  [[nodiscard]] double statistic() const { return count_ >= 3 && scatter() > 0 ? steps_ / (2 * scatter()) : missing; }

  [[nodiscard]] RandomnessTest test(double confidence) const {
    if (std::isnan(statistic())) return {};
    const double critical = young_critical(1 - confidence, count_);
    // M is symmetric about 1.
    return {statistic(),
            critical,
            !(statistic() < critical),
            2 - critical,
            steps_ / (count_ - 1),
            scatter() / (count_ - 1)};
  }

 private:
  [[nodiscard]] double scatter() const { return squares_ - sum_ * sum_ / count_; }

  Index count_ = 0;
  double first_ = 0;
  double last_ = 0;
  double sum_ = 0;
  double squares_ = 0;
  double steps_ = 0;
};

struct GroupSums {
  Index rows = 0;
  Index angular_rows = 0;
  double redundancy = 0;
  Series residuals;
};

/// The three residuals of a vector are correlated, so it enters the series once, by its vertical one.
double serial_residual(const Network& network, const Results& results, const Observation& observation,
                       const double* residual) {
  if (observation.rows() == 1) return residual[0];
  if (network.frame == Frame::local) return residual[2];
  const Vec3& position = results.points.position[observation.from];
  return dot(position, {residual[0], residual[1], residual[2]}) / norm(position);
}

std::vector<GroupSums> sum_groups(const Network& network, const Results& results, std::span<const double> residuals) {
  std::vector<GroupSums> groups(network.groups.size());
  if (results.rows.redundancy.empty() && network.share.whole()) return groups;
  std::vector<double> redundancies(groups.size(), 0);
  struct Entry {
    double residual;
    Index group;  ///< `no_index` if it takes no part
    ObservationType type;
  };
  const auto entry_of = [&](Offset index) {
    const Observation& observation = network.observations[index];
    const double* redundancy = &results.rows.redundancy[observation.row];
    if (std::isnan(*redundancy)) return Entry{0, no_index, {}};
    for (int k = 0; k < observation.rows(); ++k) redundancies[observation.group] += redundancy[k];
    return Entry{serial_residual(network, results, observation, &residuals[observation.row]), observation.group,
                 observation.type};
  };
  // The series run in the order of the input, so the ranks pool their residuals, a piece at a time.
  constexpr Offset piece = 1 << 16;
  std::vector<Entry> entries;
  for (Offset first = 0, total = network.total(Per::observation); first < total; first += piece) {
    entries.resize(std::min(piece, total - first));
    network.share.gather(Per::observation, first, first + count_of(entries), entry_of, entries.data());
    for (const auto& [residual, group, type] : entries) {
      if (group == no_index) continue;
      groups[group].rows += info(type).rows;
      if (info(type).angular) ++groups[group].angular_rows;
      groups[group].residuals.add(residual);
    }
  }
  network.share.team().sum(redundancies);
  for (std::size_t group = 0; group < groups.size(); ++group) groups[group].redundancy = redundancies[group];
  return groups;
}

double mean_position_error(const PointResults& points) {
  double sum = 0;
  Index count = 0;
  for (const Covariance3& covariance : points.covariance) {
    const double error = position_error(covariance);
    if (!(error > 0)) continue;
    sum += error;
    ++count;
  }
  return count > 0 ? sum / count : missing;
}

}  // namespace

std::vector<double> young_statistics(const Network& network, const Results& results,
                                     std::span<const double> residuals) {
  std::vector<double> statistics;
  for (const GroupSums& sums : sum_groups(network, results, residuals))
    statistics.push_back(sums.residuals.statistic());
  return statistics;
}

GlobalTest global_test(double vtpv, double redundancy, double confidence) {
  if (!(redundancy >= least_redundancy)) return {vtpv, redundancy};
  const double lower = chi_squared_critical((1 + confidence) / 2, redundancy);
  const double upper = chi_squared_critical((1 - confidence) / 2, redundancy);
  return {vtpv, redundancy, lower, upper, vtpv >= lower && vtpv <= upper, vtpv / upper, vtpv / lower};
}

void compute_statistics(const Network& network, const Options& options, Results& results,
                        std::span<const double> group_vtpv) {
  Statistics& statistics = results.statistics;
  statistics.confidence = options.confidence;
  statistics.global = global_test(results.vtpv, results.dof, options.confidence);

  const std::vector<GroupSums> groups = sum_groups(network, results, results.rows.residual);
  statistics.groups.resize(groups.size());
  const auto test_group = [&](Index group) {
    const GroupSums& sums = groups[group];
    const bool one_unit = sums.angular_rows == 0 || sums.angular_rows == sums.rows;
    const bool testable = one_unit && sums.redundancy >= least_redundancy;
    statistics.groups[group] = {network.groups[group].name, sums.rows,
                                global_test(group_vtpv[group], sums.redundancy, options.confidence),
                                testable ? sums.residuals.test(options.confidence) : RandomnessTest{}};
  };
  in_parallel({count_of(groups), Offset{count_of(groups)} * 16}, [&](Index begin, Index end) {
    for (Index group = begin; group < end; ++group) test_group(group);
  });

  const double alpha = 1 - options.confidence;
  if (results.sigma_used == SigmaUsed::aposteriori && results.dof > 0)
    statistics.dof = std::fmin(statistics.dof, results.dof);
  const bool known = std::isnan(statistics.dof);
  statistics.interval_factor = known ? normal_critical(alpha / 2) : student_critical(alpha / 2, statistics.dof);
  statistics.ellipse_factor =
      known ? std::sqrt(chi_squared_critical(alpha, 2)) : ellipse_critical(alpha, statistics.dof);
  statistics.mean_position_error = mean_position_error(results.points);
}

}  // namespace trigpoint
