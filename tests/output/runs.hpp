#pragma once

#include <nlohmann/json.hpp>

#include "io/hdf5/result_file.hpp"
#include "io/json/results_json.hpp"
#include "support/files.hpp"
#include "support/sketch.hpp"

namespace trigpoint::testing {

/// A mixed survey with a blunder, estimated components, and a record that the reader left out.
inline StoredResult eventful_run(Frame frame) {
  StoredResult run{{grid_survey(Survey::mixed, frame, 4, 3, 7).network, {}}, {}};
  Network& network = run.job.network;
  network.title = "Žilina <north>";
  network.files = {"lines.csv"};
  network.left_out.push_back({"distance", "P", "Q", "it is marked as ignored", {0, 9}});
  for (Index k = 0; k < count_of(network.observations); ++k) network.observations[k].source = {0, k + 10};
  const auto is_baseline = [](const Observation& line) { return line.type == ObservationType::baseline; };
  network.values[std::find_if(network.observations.rbegin(), network.observations.rend(), is_baseline)->row] += 0.2;
  run.job.options.vce = Estimator::reml;
  run.job.options.snoop = Snooping::baarda;
  run.job.options.confidence = 0.9;
  run.job.options.angle_unit = AngleUnit::gon;
  run.results = adjusted(network, run.job.options);
  run.results.warnings = {"a warning"};
  run.results.phases = {{"read", 0.25}};
  return run;
}

inline StoredResult plain_run(Survey survey, Frame frame, int side) {
  StoredResult run{{grid_survey(survey, frame, side, 2, 3).network, {}}, {}};
  run.results = adjusted(run.job.network, run.job.options);
  return run;
}

inline std::string json_text(const StoredResult& run) {
  const Scratch scratch;
  Progress progress;
  write_results_json(ResultView(run.job, run.results), scratch.path("result.json"), progress);
  return read_file(scratch.path("result.json"));
}

inline nlohmann::json json_of(const StoredResult& run) { return nlohmann::json::parse(json_text(run)); }

}  // namespace trigpoint::testing
