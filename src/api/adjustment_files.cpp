#include <algorithm>

#include "adjust/joint_covariance.hpp"
#include "api/adjustment_data.hpp"
#include "api/call.hpp"
#include "io/export/csv_export.hpp"
#include "io/export/geojson.hpp"
#include "io/hdf5/result_file.hpp"
#include "io/json/results_json.hpp"
#include "io/output_check.hpp"
#include "io/project/project.hpp"
#include "io/reported_crs.hpp"
#include "io/sinex/sinex_writer.hpp"
#include "report/html_report.hpp"
#include "report/summary.hpp"

namespace trigpoint {
namespace {

namespace fs = std::filesystem;

struct Export {
  fs::path Outputs::*path;
  std::string_view phase;
  void (*write)(const ResultView&, const fs::path&, Progress&);
};

/// JSON is last, since it lists the warnings and times of the others.
constexpr std::array<Export, 5> exports{{{&Outputs::csv, "write CSV", write_csv_tables},
                                         {&Outputs::geojson, "write GeoJSON", write_geojson},
                                         {&Outputs::sinex, "write SINEX", write_sinex},
                                         {&Outputs::html, "write HTML", write_html_report},
                                         {&Outputs::json, "write JSON", write_results_json}}};

}  // namespace

void check_outputs(const Survey& survey, const Outputs& outputs, std::vector<fs::path> others) {
  if (std::error_code ignored; is_standard_output(outputs.hdf5) || fs::is_other(outputs.hdf5, ignored)) {
    throw InputError("cannot write " + outputs.hdf5.string() + ": HDF5 needs a regular file");
  }
  others.insert(others.begin(),
                {outputs.hdf5, outputs.json, outputs.html, outputs.geojson, outputs.sinex, outputs.model});
  std::ranges::copy(files_in_folder(outputs.csv, csv_table_files(outputs.csv)), std::back_inserter(others));
  survey.check_writable(others);

  const Job& job = Internals::of(survey).job;
  if (!outputs.sinex.empty()) check_sinex(job);
  Progress unheard;
  check_reported_crs(job, !outputs.geojson.empty(), unheard);
}

Adjustment Adjustment::open(const fs::path& path, const Presentation& presentation, const Context& context) {
  Call call(context);
  auto [job, results] = read_stored_result(path);
  if (!presentation.output_crs.empty()) job.options.output_crs = presentation.output_crs;
  if (presentation.angle_unit != AngleUnit::undeclared) job.options.angle_unit = presentation.angle_unit;
  if (const std::vector<std::string>& ids = presentation.covariance_points; !ids.empty()) {
    job.options.covariance_points = ids;
    if (results.converged) results.joint = joint_covariance(job.network, job.options, results, ids, call.progress);
  }
  Survey survey;
  auto& read = Internals::of(survey);
  read.job = std::move(job);
  read.inputs = {path};
  read.job.project =
      std::make_shared<Project>(Project{.path = {}, .title = {}, .files = {{path}}, .settings = {}, .groups = {}});
  read.data_edited = false;
  auto data = std::make_shared<Data>(std::move(survey), std::move(results));
  data->stored = true;
  Adjustment adjustment;
  adjustment.data_ = std::move(data);
  return adjustment;
}

RunRecord Adjustment::write(const Outputs& outputs, const Context& context) const {
  const Results& results = data_->results;
  Call call(context, data_->stored ? RunRecord{} : static_cast<const RunRecord&>(results));
  const auto record = [&] { return data_->stored ? static_cast<const RunRecord&>(results) : call.progress.record(); };
  check_outputs(survey(), outputs);
  check_reported_crs(data_->job(), !outputs.geojson.empty(), call.progress);  // so that every output has its warnings
  // The HDF5 file comes first: should a later output fail, it can be made from that.
  if (!outputs.hdf5.empty()) {
    const Phase phase(call.progress, "write HDF5");
    write_result_file(data_->job(), results, outputs.hdf5);
  }
  std::optional<std::pair<Job, Results>> gathered;
  // Files come before standard output, which may be closed or full.
  for (const bool to_standard_output : {false, true}) {
    const auto is_due = [&](const fs::path& path) {
      return !path.empty() && is_standard_output(path) == to_standard_output;
    };
    for (const Export& format : exports) {
      if (!is_due(outputs.*format.path)) continue;
      const RunRecord run = record();
      const Phase phase(call.progress, format.phase);
      if (const SpreadColumns spread(data_->job().network, results); !spread.whole() && !gathered) {
        gathered.emplace(data_->job(), results);
        spread.complete(gathered->first.network, gathered->second);
      }
      format.write(ResultView(gathered ? gathered->first : data_->job(), gathered ? gathered->second : results, &run),
                   outputs.*format.path, call.progress);
    }
    if (is_due(outputs.model) && results.converged) survey().write_model(outputs.model, results.groups);
  }
  return record();
}

void Adjustment::write_hdf5(const fs::path& path) const {
  if (path.empty()) throw InputError("the HDF5 file needs a name");
  write({.hdf5 = path});
}

std::string Adjustment::summary(const Context& context, const RunRecord* run) const {
  Call call(context, run != nullptr ? *run : data_->results);
  return summary_text(ResultView(data_->job(), data_->results, run), call.progress);
}

}  // namespace trigpoint
