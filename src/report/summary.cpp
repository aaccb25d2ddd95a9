#include "report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "io/axis_order.hpp"
#include "io/result_records.hpp"
#include "io/weight_advice.hpp"
#include "quality/ellipse.hpp"
#include "report/plan_text.hpp"
#include "report/text_table.hpp"
#include "report/unknowns_text.hpp"

namespace trigpoint {
namespace {

constexpr Index worst_shown = 5;

std::string global_verdict(const ResultView& view) {
  const Results& results = view.results();
  const GlobalTest& test = results.statistics.global;
  if (std::isnan(test.upper)) return "No global test: the network has no redundancy.\n";
  std::string text =
      fmt::format("Global test {}: sigma0 = {}, expected {} to {} at {:g} %", test.passed ? "passed" : "FAILED",
                  results.sigma0 > 0.1 ? with_decimals(results.sigma0, 4) : with_digits(results.sigma0, 4),
                  with_digits(std::sqrt(test.lower / test.redundancy), 4),
                  with_digits(std::sqrt(test.upper / test.redundancy), 4), 100 * results.statistics.confidence);
  if (test.passed)
    return text + (results.history.empty()
                       ? ".\n"
                       : ".\n  The weights were estimated to fit, so judge the estimates instead.\n");
  return text + (test.vtpv > test.upper ? ".\n  The residuals are larger than the weights allow.\n"
                                        : ".\n  The residuals are smaller than the weights suggest.\n");
}

std::string remarks_on_weights(const ResultView& view) {
  const Options& options = view.options();
  std::string text;
  if (options.robust != Robust::none) {
    const Buffer<double>& weights = view.results().per_observation.robust_weight;
    Offset lowered = 0;
    for (Index k = 0; k < view.entries().length(weights); ++k) lowered += view.entries()(weights, k) < 1 ? 1 : 0;
    text += fmt::format("Huber's method lowered the weight of {}; the global test still includes any blunder.\n",
                        counted(lowered, "observation"));
  }
  if (options.vce == Estimator::none && (options.one_step || options.allow_negative)) {
    text += "No weight was estimated: --one-step and --allow-negative need --vce.\n";
  }
  return text;
}

std::string verdict(const ResultView& view, const Suspects& suspects) {
  const Results& results = view.results();
  std::string steps = counted(results.iterations, "iteration");
  if (!results.history.empty()) {
    steps += " with " + counted(count_of(results.history), std::string(name_of(view.options().vce)) + " step");
  }
  if (!results.converged) {
    return fmt::format("NOT CONVERGED after {}: {}\nThere is no result: no coordinate or statistic is reported.\n",
                       steps, printable(results.failure));
  }
  std::string text = "Converged in " + steps + ".\n" + global_verdict(view) + remarks_on_weights(view);
  const std::string test = fmt::format("{} test (limit {:.2f})", view.studentised() ? "tau" : "w", view.test_limit());
  if (suspects.failed > 0) {
    text += fmt::format("{} FAILED the {}.\n", counted(suspects.failed, "observation"), test);
    if (view.options().snoop == Snooping::none && view.options().robust == Robust::none) {
      text += fmt::format("  The worst is {}; --snoop baarda removes blunders.\n",
                          printable(view.network().describe(view.record(suspects.worst[0]))));
    }
  } else if (!suspects.worst.empty()) {
    text += fmt::format("No observation in use fails the {}.\n", test);
  }
  if (view.exclusion_count() > 0) text += counted(view.exclusion_count(), "record") + " left out, as listed below.\n";
  if (!results.statistics.closing.passed) text += "The closing checks of the arithmetic FAILED.\n";
  return text;
}

std::string counts(const ResultView& view) {
  const Results& results = view.results();
  std::string text =
      fmt::format("\n{}, {}, {}, datum defect {}, {} of freedom", counted(count_of(view.network().points), "point"),
                  counted(results.observations, "observation"), counted(results.unknowns, "unknown"), results.defect,
                  counted(results.dof, "degree"));
  return text + (results.converged && !results.planned ? ", vtpv " + with_digits(results.vtpv, 6) : "") + "\n";
}

std::string components(const ResultView& view) {
  const Results& results = view.results();
  TextTable table("llrrlrrrll", {"group", "term", "start", "value", "unit",
                                 fmt::format("{:g} % interval", 100 * results.statistics.confidence), "Monte Carlo sd",
                                 "root", "", "status"});
  std::vector<Component> reported;
  std::copy_if(results.components.begin(), results.components.end(), std::back_inserter(reported),
               [&](const Component& component) { return view.is_reported(component); });
  if (reported.empty()) return "";
  const Index shown = rows_shown(count_of(reported));
  if (shown < count_of(reported)) {  // those farthest from their start, or of a plan the least certain
    std::ranges::stable_sort(reported, std::greater(), [&](const Component& component) {
      return std::fmax(
          results.planned ? component.sd / component.value : std::abs(std::log(deviation_ratio(component))), 0);
    });
  }
  for (const Component& component : std::span(reported).first(shown)) {
    const ComponentRoot root = root_of(component);
    const auto [lower, upper] = interval_of(component, results.statistics.confidence);
    std::string status(name_of(component.status));
    std::replace(status.begin(), status.end(), '_', ' ');
    if (component.prior_dof > 0) {
      status +=
          fmt::format(", {:.0f} % from its {}", 100 * prior_share(component), component.pooled ? "pool" : "prior");
    }
    table.add({component.group, component.name, fmt::format("{:.5g}", component.start),
               plus_minus(component.value, component.sd), component.unit == "1" ? "" : component.unit,
               std::isnan(lower) ? "" : fmt::format("{:.4g} to {:.4g}", lower, upper),
               with_digits(component.monte_carlo_sd, 2), plus_minus(root.value, root.sd),
               std::string(root.unit == "1" ? "× given sd" : root.unit), status});
  }
  if (results.planned) {
    return section("How well the variance components could be estimated, ± one standard deviation", table.text(),
                   count_of(reported) - shown);
  }
  const Estimator estimator = view.options().vce;
  if (estimator == Estimator::none)
    return section("Error models, as declared", table.text(), count_of(reported) - shown);
  const std::string advice = weight_advice(view);
  return section(fmt::format("Variance components ({}), ± one standard deviation", name_of(estimator)), table.text(),
                 count_of(reported) - shown) +
         (advice.empty() ? "" : "  " + printable(advice) + "\n");
}

/// Only if the user chose them.
std::string chosen_observations(const ResultView& view) {
  const std::vector<ChosenRow> rows = chosen_rows(view);
  if (view.options().covariance_observations.empty() || rows.empty()) return "";
  const JointObservations& joint = view.results().joint_observations;
  const Index shown = std::min(count_of(rows), excerpt);
  const auto unit = [&](Index row) { return view.small_unit(view.record(rows[row].observation).type); };
  std::vector<std::string> header{"number", "axis", "unit", "free term"};
  for (Index k = 0; k < shown; ++k) header.push_back(std::to_string(rows[k].observation + 1));
  TextTable table("rll" + std::string(shown + 1, 'r'), header);
  for (Index i = 0; i < shown; ++i) {
    std::vector<std::string> cells{header[4 + i], std::string(rows[i].axis), std::string(unit(i).name),
                                   with_decimals(joint.free_terms[i] / unit(i).size, 2)};
    for (Index j = 0; j <= i; ++j)
      cells.push_back(with_digits(joint.matrix[i * rows.size() + j] / (unit(i).size * unit(j).size), 4));
    cells.resize(header.size());
    table.add(std::move(cells));
  }
  return section("Free terms, and the covariance of the adjusted observations", table.text(), count_of(rows) - shown);
}

std::string groups(const ResultView& view) {
  std::vector<GroupStatistics> groups = view.results().statistics.groups;
  std::erase_if(groups, [](const GroupStatistics& group) { return group.rows == 0; });
  const Index shown = rows_shown(count_of(groups));
  if (shown < count_of(groups)) {
    std::stable_partition(groups.begin(), groups.end(), [](const auto& group) { return !group.test.passed; });
  }
  TextTable table("lrrrll", {"group", "observations", "redundancy", "sigma0", "chi-squared test", "Young's test"});
  for (const auto& [name, rows, test, randomness] : std::span(groups).first(shown)) {
    const bool tested = !std::isnan(test.upper);
    const char* failure = test.vtpv > test.upper ? "FAILED: too large" : "FAILED: too small";
    const char* order = std::isnan(randomness.critical) ? "undecided" : randomness.passed ? "random" : "NOT random";
    table.add({name, std::to_string(rows), with_decimals(test.redundancy, 2),
               with_decimals(tested ? std::sqrt(test.vtpv / test.redundancy) : missing, 3),
               tested ? (test.passed ? "passed" : failure) : "no redundancy",
               std::isnan(randomness.statistic) ? "" : fmt::format("{} ({:.3f})", order, randomness.statistic)});
  }
  return section("Residuals by group", table.text(), count_of(groups) - shown);
}

/// All points of a small network, or the least precise of a large one.
std::vector<Index> points_shown(const ResultView& view) {
  const Buffer<Covariance3>& covariances = view.results().points.covariance;
  std::vector<Index> points(covariances.size());
  std::iota(points.begin(), points.end(), 0);
  if (count_of(points) <= longest_table) return points;
  const auto variance = [&](Index k) { return covariances[k][0] + covariances[k][2] + covariances[k][5]; };
  std::partial_sort(points.begin(), points.begin() + worst_shown, points.end(),
                    [&](Index a, Index b) { return variance(a) > variance(b); });
  points.resize(worst_shown);
  return points;
}

/// Which CRS the table of points is in, and how it got there.
std::string crs_remarks(const ResultView& view, const CrsChange& change, bool listed) {
  const std::string crs = printable(reported_crs(view.network(), view.options()));
  std::string text;
  if (listed) {
    text = fmt::format("  in {}{}, with heights above {}\n", crs,
                       change.target().unit == 1 && change.target().height_unit == 1 ? "" : " but in metres",
                       change.target().orthometric ? "its vertical datum" : "the ellipsoid");
  } else if (!view.options().output_crs.empty()) {
    text = "  as adjusted; the result files have them in " + crs + " too\n";
  }
  return change.description().empty() ? text : text + "  transformation: " + printable(change.description()) + "\n";
}

std::vector<std::string> point_cells(const ResultView& view, Index point, const Vec3* on_grid) {
  const Network& network = view.network();
  Vec3 place = view.results().points.position[point];
  Vec3 sd = 1000 * view.standard_deviations(point);
  const bool geographic = network.frame == Frame::ellipsoidal && on_grid == nullptr;
  if (on_grid != nullptr) {
    place = *on_grid;
  } else if (!geographic) {
    const AxisOrder order(network.axes);
    place = order.to_user(place);
    sd = order.reordered(sd);
  } else if (!std::isnan(place[0])) {
    const Geodetic geodetic = network.ellipsoid.to_geodetic(place);
    place = {geodetic.latitude / degree, geodetic.longitude / degree, geodetic.height};
  }
  if (network.points[point].height_missing && std::isnan(sd[2])) place[2] = missing;
  const Ellipse ellipse = error_ellipse(view.results().points.covariance[point]);
  const PointStatus status = view.status(point);
  return {network.points[point].id,
          with_decimals(place[0], geographic ? 9 : 4),
          with_decimals(place[1], geographic ? 9 : 4),
          with_decimals(place[2], 4),
          with_decimals(sd[0], 2),
          with_decimals(sd[1], 2),
          with_decimals(sd[2], 2),
          ellipse.major > 0 ? fmt::format("{:.2f} × {:.2f} at {:5.1f} {}", 1000 * ellipse.major, 1000 * ellipse.minor,
                                          ellipse.azimuth / view.angle_unit().size, view.angle_unit().name)
                            : "",
          status == PointStatus::adjusted ? "" : (status == PointStatus::fixed ? "fixed" : "left out")};
}

std::string points(const ResultView& view, Progress& progress) {
  const Network& network = view.network();
  const Results& results = view.results();
  const std::vector<Index> shown = points_shown(view);
  const std::optional<CrsChange> change = change_to_reported_crs(view, progress);
  std::vector<Vec3> grid;
  if (change && change->target().kind == CrsKind::projected) {
    for (const Index point : shown) grid.push_back(change->apply(point, results.points.position[point]));
  }
  std::vector<std::string> header{"point", "east", "north", "height", "sd e", "sd n", "sd h", "ellipse"};
  if (network.frame == Frame::local && !network.axes.empty()) {
    header = {"point", "x", "y", "z", "sd x", "sd y", "sd z", "ellipse"};
  } else if (network.frame == Frame::ellipsoidal && grid.empty()) {
    header = {"point", "lat", "lon", "height", "sd e", "sd n", "sd h", "ellipse"};
  }
  TextTable table("lrrrrrrrl", header);
  for (std::size_t k = 0; k < shown.size(); ++k)
    table.add(point_cells(view, shown[k], grid.empty() ? nullptr : &grid[k]));
  std::string body = table.text();
  if (const double mean = results.statistics.mean_position_error; !std::isnan(mean)) {
    body += fmt::format("  mean position error {:.2f} mm\n", 1000 * mean);
  }
  if (change) body += crs_remarks(view, *change, !grid.empty());
  if (results.covariance_error > 0) {
    body += fmt::format("  variances are estimated from probes, to about {:.0f} %\n", 100 * results.covariance_error);
  }
  const char* basis = results.sigma_used != SigmaUsed::apriori ? "a posteriori"
                      : results.history.empty()                ? "a priori"
                                                               : "from the estimated weights";
  return section(fmt::format("{} (standard deviations in mm, {})",
                             shown.size() == network.points.size() ? "Points" : "Least precise points", basis),
                 body);
}

/// Earth-centred components hide what a surveyor looks for, such as a wrong antenna height.
std::string vectors_along_local_axes(const ResultView& view, std::span<const Index> observations) {
  const Buffer<Vec3>& local_w = view.results().per_observation.local_w;
  const std::string test = view.studentised() ? "tau " : "w ";
  TextTable table("lrrrrrr", {"observation", "east", "north", "up", test + "east", test + "north", test + "up"});
  bool any = false;
  for (const Index index : observations) {
    const Observation observation = view.record(index);
    if (view.entries().length(local_w) == 0 || observation.rows() != 3) continue;
    std::vector<std::string> cells{view.network().describe(observation)};
    for (const double residual : view.local_residual(index)) cells.push_back(with_decimals(1000 * residual, 2));
    for (const double w : view.entries()(local_w, index))
      cells.push_back(with_decimals(w / (view.studentised() ? view.results().sigma0 : 1), 2));
    table.add(cells);
    any = true;
  }
  return any ? section("Their vectors along east, north and up (residuals in mm)", table.text()) : "";
}

std::string worst_observations(const ResultView& view, const Suspects& suspects) {
  const Results& results = view.results();
  const EntryReader& entry = view.entries();
  const Buffer<double>& weights = results.per_observation.robust_weight;
  TextTable table("llrlrrrrl", {"observation", "axis", "residual", "", "redundancy", view.studentised() ? "tau" : "w",
                                "3D test", "weight left"});
  const auto shown =
      std::span(suspects.worst).first(std::min(count_of(suspects.worst), std::max(suspects.failed, worst_shown)));
  for (const Index index : shown) {
    const Observation observation = view.record(index);
    const ObservationTest test = view.test(index);
    const ShownUnit unit = view.small_unit(observation.type);
    table.add({view.network().describe(observation), std::string(view.axis_name(observation, test.row)),
               with_decimals(entry(results.rows.residual, test.row) / unit.size, 2), std::string(unit.name),
               with_decimals(entry(results.rows.redundancy, test.row), 2), with_decimals(test.statistic, 2),
               with_decimals(test.vector, 1), entry.length(weights) == 0 ? "" : with_digits(entry(weights, index), 2),
               test.ratio > 1 ? "FAILED" : ""});
  }
  return suspects.worst.empty() ? ""
                                : section("Worst observations", table.text()) + vectors_along_local_axes(view, shown);
}

std::string left_out(const ResultView& view) {
  const Index shown = rows_shown(view.exclusion_count());
  std::string body;
  for (Index number = 0; number < shown; ++number) {
    const Exclusion exclusion = view.exclusion(number);
    const auto& [type, from, to, reason, source] = exclusion.record;
    const std::string where = view.network().where(source);
    const ShownUnit unit = view.small_unit(exclusion.type);
    const std::string misfit =
        std::isnan(exclusion.misfit) ? "" : fmt::format("; off by {:.2f} {}", exclusion.misfit / unit.size, unit.name);
    body += printable(fmt::format("  {} {}{}{}{}: {}{}", type, from, to.empty() ? "" : " to " + to,
                                  exclusion.third.empty() ? "" : " and " + exclusion.third,
                                  where.empty() ? "" : " (" + where + ")", reason, misfit)) +
            '\n';
  }
  return shown == 0 ? "" : section("Left out", body, view.exclusion_count() - shown);
}

/// Only if some point fails.
std::string control(const ResultView& view) {
  const std::vector<ControlTest>& tests = view.results().control;
  if (tests.empty() || !tests[0].failed()) return "";
  TextTable table("lrrrrr", {"point", "fall in vtpv", "limit", "east", "north", "up"});
  const Index shown = std::min(count_of(tests), worst_shown);
  for (const ControlTest& test : std::span(tests).first(shown)) {
    const auto millimetres = [&](int axis) { return with_decimals(1000 * test.shift[axis], 1); };
    table.add({view.network().points[test.point].id, with_decimals(test.statistic, 1), with_decimals(test.critical, 1),
               millimetres(0), millimetres(1), millimetres(2)});
  }
  return section("Control: what freeing a point would do, with its shift in mm", table.text(), count_of(tests) - shown);
}

std::string timings(const Results& results, const RunRecord& run) {
  double total = 0;
  for (const PhaseTime& phase : run.phases) total += phase.seconds;
  const std::string heading =
      fmt::format("{:.2f} s on {}{}, peak memory {:.0f} MB", total, counted(results.threads, "thread"),
                  results.ranks > 1 ? fmt::format(" in each of {} ranks", results.ranks) : "",
                  static_cast<double>(run.peak_memory) / 1e6);
  TextTable table("lr", {"phase", "seconds"});
  for (const PhaseTime& phase : run.phases) table.add({phase.name, with_decimals(phase.seconds, 2)});
  return section(heading, total < 0.5 ? "" : table.text());
}

}  // namespace

std::string summary_text(const ResultView& view, Progress& progress) {
  const Suspects suspects = view.suspects(excerpt);
  const std::string& title = view.network().title;
  const bool planned = view.results().planned;
  std::string text = (planned ? plan_verdict(view) : verdict(view, suspects)) + requirement_verdict(view);
  if (!title.empty()) text += "\n" + printable(title.substr(0, title.find('\n')));
  text += counts(view) + frame_section(view);
  if (view.results().converged) {
    text += components(view) + (planned ? "" : groups(view)) + parameter_section(view) + points(view, progress) +
            velocity_section(view);
    text += requirement_section(view) + chosen_observations(view);
    text += planned ? reliability_sections(view) : worst_observations(view, suspects) + control(view);
  }
  return text + left_out(view) + warnings_section(view.run()) + timings(view.results(), view.run());
}

}  // namespace trigpoint
