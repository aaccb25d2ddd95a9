#include "report/residual_plots.hpp"

#include <algorithm>

#include "model/network_covariance.hpp"
#include "quality/distributions.hpp"

namespace trigpoint {
namespace {

/// One tested row. Its residual and standard deviation are in the group's small unit.
struct Sample {
  double length;
  double residual;
  double sd;
  double share;  ///< of its variance that the residual shows
};

struct GroupSamples {
  std::string_view unit;
  std::vector<double> statistics;
  std::vector<Sample> samples;  ///< of the rows that have the unit of the first
  bool has_lengths = true;
};

std::vector<GroupSamples> collect_samples(const ResultView& view) {
  const Network& network = view.network();
  const Results& results = view.results();
  const RowResults& rows = results.rows;
  std::vector<GroupSamples> groups(network.groups.size());
  for (const Observation& observation : network.observations) {
    GroupSamples& group = groups[observation.group];
    const ShownUnit unit = view.small_unit(observation.type);
    const double length = line_length(network, observation, results.points.position);
    for (Index row = observation.row; row < observation.row + observation.rows(); ++row) {
      const double statistic = rows.w[row] / (view.studentised() ? results.sigma0 : 1);
      if (!std::isfinite(statistic)) continue;
      group.statistics.push_back(statistic);
      if (group.unit.empty()) group.unit = unit.name;
      const double share = std::pow(rows.sd_residual[row] / rows.sd_observed[row], 2);
      if (group.unit != unit.name || !(share > 0)) continue;
      group.has_lengths &= !std::isnan(length);
      group.samples.push_back({length, rows.residual[row] / unit.size, rows.sd_observed[row] / unit.size, share});
    }
  }
  return groups;
}

/// The outermost bins also hold all that lies beyond them.
void write_histogram(JsonWriter& json, const std::vector<double>& statistics) {
  constexpr double reach = 5;
  const double width = statistics.size() < 40 ? 1 : (statistics.size() < 1000 ? 0.5 : 0.25);
  std::vector<Index> counts(std::lround(2 * reach / width));
  for (const double statistic : statistics) {
    ++counts[static_cast<std::size_t>(std::clamp((statistic + reach) / width, 0.0, count_of(counts) - 1.0))];
  }
  json.field("bin_start", -reach).field("bin_width", width).key("counts").values(counts);
}

/// Pairs of normal and observed quantiles: every one in the tails, and evenly spaced ones between.
void write_quantiles(JsonWriter& json, std::vector<double>& statistics) {
  constexpr Index whole_tail = 25;
  constexpr double spacing = 0.05;
  std::sort(statistics.begin(), statistics.end());
  const Index count = count_of(statistics);
  json.key("quantiles").array([&] {
    for (Index rank = 0; rank < count;) {
      const double normal = -normal_critical((rank + 0.5) / count);
      json.values(std::array{normal, statistics[rank]});
      const auto next = static_cast<Index>(count * normal_tail(-normal - spacing));
      rank = rank < whole_tail ? rank + 1 : std::max(rank + 1, std::min(next, count - whole_tail));
    }
  });
}

/// For classes of equal size: the mean length, the model's σ, the σ that the residuals show, and its redundancy.
void write_classes(JsonWriter& json, std::span<const Sample> samples, std::size_t classes) {
  json.array([&] {
    for (std::size_t k = 0; k < classes; ++k) {
      const std::size_t begin = k * samples.size() / classes;
      const auto members = samples.subspan(begin, (k + 1) * samples.size() / classes - begin);
      double length = 0;
      double variance = 0;
      double squares = 0;
      double redundancy = 0;
      for (const Sample& sample : members) {
        length += sample.length / count_of(members);
        variance += sample.sd * sample.sd / count_of(members);
        squares += std::pow(sample.residual / sample.sd, 2);
        redundancy += sample.share;
      }
      json.values(std::array{length, std::sqrt(variance), std::sqrt(variance * squares / redundancy), redundancy});
    }
  });
}

void write_model_fit(JsonWriter& json, GroupSamples& group) {
  std::vector<Sample>& samples = group.samples;
  for (Index k = 0; k < count_of(samples) && !group.has_lengths; ++k) samples[k].length = k + 1;
  std::sort(samples.begin(), samples.end(), [](const Sample& a, const Sample& b) { return a.length < b.length; });
  json.field("unit", group.unit).field("by_length", group.has_lengths);
  if (samples.empty()) return;
  write_classes(json.key("overall"), samples, 1);
  write_classes(json.key("classes"), samples,
                std::clamp<std::size_t>(std::lround(std::sqrt(samples.size()) / 1.5), 1, 14));
  write_classes(json.key("curve"), samples, std::min<std::size_t>(samples.size(), 30));
  json.key("singles").array([&] {
    for (std::size_t k = 0; k < samples.size(); k += 1 + samples.size() / 250) {
      json.values(std::array{samples[k].length, std::abs(samples[k].residual) / std::sqrt(samples[k].share)});
    }
  });
}

}  // namespace

void write_residual_plots(JsonWriter& json, const ResultView& view) {
  std::vector<GroupSamples> groups = collect_samples(view);
  json.array([&] {
    json.items_in_parallel(count_of(groups), [&](JsonWriter& piece, Index index) {
      GroupSamples& group = groups[index];
      if (group.statistics.empty()) return;
      piece.object([&] {
        piece.field("group", view.network().groups[index].name).field("count", group.statistics.size());
        write_histogram(piece, group.statistics);
        write_quantiles(piece, group.statistics);
        write_model_fit(piece, group);
      });
    });
  });
}

}  // namespace trigpoint
