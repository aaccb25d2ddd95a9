#include "io/read_job.hpp"

#include <algorithm>

#include "io/csv/observation_tables.hpp"
#include "io/csv/point_tables.hpp"
#include "io/dynadjust/dynadjust_reader.hpp"
#include "io/gama/gama_reader.hpp"
#include "io/hdf5/result_file.hpp"
#include "io/project/grouping.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

namespace fs = std::filesystem;

/// Empty for a pipe, which can be read only once and is taken for a table.
std::string head_or_nothing(const fs::path& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored) ? "" : head_of(path.string());
}

void refuse_repeats(const std::vector<DataFile>& files) {
  std::set<fs::path> seen;
  for (const DataFile& file : files) {
    std::error_code failure;
    const fs::path real = fs::canonical(file.path, failure);
    if (!failure && !seen.insert(real).second) throw InputError(file.path.string() + ": the file is named twice");
  }
}

/// The project file among the inputs, if any, joined with the other inputs and overridden by `settings`.
Project gather(const std::vector<fs::path>& inputs, const ReadSettings& settings, Progress& progress) {
  Project project;
  std::vector<DataFile> others;
  fs::path project_path;
  for (const fs::path& input : inputs) {
    const fs::path path = input_file(input);
    if (std::error_code failure; path != input && !fs::exists(path, failure) && !failure) {
      throw InputError(input.string() + ": the folder has no " + std::string(project_file_name) +
                       "; write one, or name the data files");
    }
    if (path.extension() != ".toml" && !is_project(head_or_nothing(path))) {
      others.push_back({path});
    } else if (!std::exchange(project_path, path).empty()) {
      throw InputError(path.string() + ": a job has only one project file");
    }
  }
  if (!project_path.empty()) {
    JobBuilder errors(progress, settings.encoding);
    project = read_project(errors.add_file(project_path.string()), errors);
    project.path = project_path;
  }
  project.files.insert(project.files.end(), others.begin(), others.end());
  if (project.files.empty()) {
    throw InputError(project_path.empty() ? "there is no input"
                                          : project_path.string() +
                                                ":1: list the data files, as in files = "
                                                "[\"points.csv\", \"observations.csv\"]");
  }
  refuse_repeats(project.files);
  for (const ReadingSetting& setting : reading_settings) {
    const std::string& value = settings.*setting.field;
    if (!value.empty()) project.settings.*setting.field = checked_setting(setting, value);
  }
  project.settings.options.insert(project.settings.options.end(), settings.options.begin(), settings.options.end());
  return project;
}

class JobReader {
 public:
  JobReader(Project project, Progress& progress)
      : project_(std::move(project)), builder_(progress, project_.settings.encoding) {}

  Job read() {
    read_whole_networks();
    for (const auto& [key, value] : project_.settings.options) set_option(builder_.options(), key, value);
    read_tables();
    if (!project_.title.empty()) builder_.network().title = project_.title;
    if (!project_.groups.empty()) {
      const Index file = builder_.add_file(project_.path.string());
      for (DeclaredGroup& group : project_.groups) group.source.file = file;
    }
    settle_groups(project_, builder_);
    return builder_.finish();
  }

 private:
  /// Reads the formats that bring their own frame and options, and sets the tables aside.
  void read_whole_networks() {
    std::vector<DataFile> files = project_.files;
    const auto stored = std::find_if(files.begin(), files.end(), [](const DataFile& file) {
      std::error_code ignored;
      return fs::is_regular_file(file.path, ignored) && is_hdf5_file(file.path);
    });
    bool has_network = stored != files.end();
    if (has_network) {
      builder_.adopt(read_stored_job(stored->path));
      files.erase(stored);
    }
    const auto claim = [&](Index file) {
      if (!std::exchange(has_network, true)) return;
      builder_.fail({file, 1},
                    "a job takes one result file, one Gama file or one set of DynAdjust files; "
                    "convert the others to tables first");
    };
    std::vector<DynadjustFile> dynadjust;
    std::optional<Index> gama;
    for (const DataFile& data : files) {
      const Index file = builder_.add_file(data.path.string());
      const std::string head = head_or_nothing(data.path);
      if (is_gama(head)) {
        claim(file);
        gama = file;
      } else if (const std::optional<DynadjustKind> kind = dynadjust_kind(head)) {
        if (dynadjust.empty()) claim(file);
        dynadjust.push_back({*kind, file});
      } else {
        if (head.starts_with("\x89HDF")) claim(file);
        table_files_.emplace_back(file, data);
      }
    }
    if (gama) read_gama(*gama, builder_);
    if (!dynadjust.empty()) read_dynadjust(std::move(dynadjust), builder_);
    if (!table_files_.empty()) builder_.throw_if_errors();
  }

  void read_tables() {
    const ReadSettings& settings = project_.settings;
    std::string group_column;
    for (const std::string& key : grouping_keys(settings.group_by)) {
      if (key != "type" && key != "file" && key != "group") group_column = key;
    }
    std::map<csv::TableKind, std::vector<csv::Table>> tables;
    for (const auto& [file, data] : table_files_) {
      std::optional<csv::Table> table = csv::open_table(file, settings.decimal, group_column, builder_);
      if (!table) continue;
      if (data.type) table->header.type = data.type;
      table->default_group = data.group;
      tables[table->header.kind].push_back(std::move(*table));
    }
    if (!table_files_.empty()) builder_.throw_if_errors();
    const bool places = !settings.crs.empty() || !settings.ellipsoid.empty();
    if (tables[csv::TableKind::points].empty() && !builder_.network().points.empty() &&
        (!settings.geoid.empty() || (places && builder_.network().frame == Frame::local))) {
      builder_.fail({}, "crs, ellipsoid and geoid place the points of tables, and the input has no such table");
    }
    csv::read_points(std::exchange(tables[csv::TableKind::points], {}), settings, builder_);
    csv::read_observations(tables[csv::TableKind::observations], tables[csv::TableKind::covariances], builder_);
  }

  Project project_;
  JobBuilder builder_;
  std::vector<std::pair<Index, DataFile>> table_files_;
};

}  // namespace

fs::path input_file(const fs::path& input) {
  std::error_code ignored;
  if (input == ".") return project_file_name;
  return fs::is_directory(input, ignored) ? input / project_file_name : input;
}

Job read_job(const std::vector<fs::path>& inputs, const ReadSettings& settings, Progress& progress) {
  const Phase phase(progress, "read");
  return JobReader(gather(inputs, settings, progress), progress).read();
}

void write_model(const fs::path& path, const std::vector<fs::path>& inputs, const ReadSettings& settings,
                 const Job& job, const std::vector<Group>& groups) {
  Progress quiet;
  Project project = gather(inputs, settings, quiet);
  for (const DataFile& file : project.files) {
    if (std::error_code ignored; fs::equivalent(file.path, path, ignored)) {
      throw InputError(path.string() + ": the model would replace this data file; choose another name");
    }
  }
  // The next job uses the model as it stands, unless it asks for estimation again.
  Options options = job.options;
  options.vce = Estimator::none;
  project.settings.options.emplace_back("vce", "");
  project.settings.options = options_as_text(options, project.settings.options);
  project.groups = declare_groups(job.network, groups);
  write_project(project, path);
}

}  // namespace trigpoint
