#include "io/read_job.hpp"

#include <algorithm>

#include "io/formats.hpp"
#include "io/project/grouping.hpp"
#include "network/occupations.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

namespace fs = std::filesystem;

void refuse_repeats(const std::vector<DataFile>& files) {
  std::set<fs::path> seen;
  for (const DataFile& file : files) {
    std::error_code failure;
    const fs::path real = file.path == "-" ? file.path : fs::canonical(file.path, failure);
    if (!failure && !seen.insert(real).second) throw InputError(file.path.string() + ": the file is named twice");
  }
}

/// The project file among the inputs, if any, joined with the other inputs, and overridden by `project_text` and
/// `settings`.
Project gather(const std::vector<fs::path>& inputs, std::span<const DataTable> tables, std::string_view project_text,
               const ReadSettings& settings, Progress& progress) {
  Project project;
  std::vector<DataFile> others;
  fs::path project_path;
  for (const fs::path& input : inputs) {
    const fs::path path = input_file(input);
    if (std::error_code failure; path != input && !fs::exists(path, failure) && !failure) {
      throw InputError(input.string() + ": the folder has no " + std::string(project_file_name) +
                       "; write one, or name the data files");
    }
    InputFile file(path);
    if (path.extension() != ".toml" && !is_project(head_of(file))) {
      others.push_back({.path = path, .opened = std::move(file)});
      continue;
    }
    if (!std::exchange(project_path, path).empty()) throw InputError(file.name() + ": a job has only one project file");
    JobBuilder errors(progress, settings.encoding);
    project = read_project(errors.add_file(std::move(file)), is_piped(path) ? "" : path.parent_path(), errors);
    project.path = path;
  }
  if (!project_text.empty()) {
    JobBuilder errors(progress);
    project = read_project(errors.add_file({"<project>", std::string(project_text)}), "", errors, std::move(project));
  }
  for (const DataTable& table : tables) others.push_back({.path = {}, .opened = InputFile(table)});
  std::move(others.begin(), others.end(), std::back_inserter(project.files));
  if (project.files.empty()) {
    throw InputError(project_path.empty() ? "there is no input"
                                          : project_path.string() +
                                                ":1: list the data files, as in files = "
                                                "[\"points.csv\", \"observations.csv\"]");
  }
  refuse_repeats(project.files);
  project.settings.ignore_values = settings.ignore_values;
  for (const ReadingSetting& setting : reading_settings) {
    const std::string& value = settings.*setting.field;
    if (!value.empty()) project.settings.*setting.field = checked_setting(setting, value);
  }
  project.settings.options.insert(project.settings.options.end(), settings.options.begin(), settings.options.end());
  return project;
}

/// Of each file, in order. Opens those that a project lists.
std::vector<const FileFormat*> formats_of(std::vector<DataFile>& files) {
  std::vector<const FileFormat*> formats;
  const FileFormat* of_network = nullptr;
  for (DataFile& file : files) {
    if (!file.opened) file.opened.emplace(file.path);
    const FileFormat* format = formats.emplace_back(&format_of(*file.opened));
    if (format->holds >= FileFormat::Holds::additions) continue;
    if (of_network != nullptr && (format != of_network || format->holds == FileFormat::Holds::network)) {
      throw InputError(file.opened->name() +
                       ":1: a job takes one result file, one Gama file or one set of DynAdjust files or Blue Book "
                       "files; convert the others to tables first");
    }
    of_network = format;
  }
  return formats;
}

Job read_files(Project& project, Progress& progress, Team* team) {
  JobBuilder builder(progress, project.settings.encoding);
  if (team != nullptr) builder.read_with(*team);
  if (project.settings.ignore_values) builder.ignore_values();
  const std::vector<const FileFormat*> formats = formats_of(project.files);
  using enum FileFormat::Holds;
  const auto read_formats = [&](FileFormat::Holds kind) {
    for (const FileFormat& format : file_formats()) {
      if (format.holds != kind) continue;
      std::vector<JobFile> files;
      for (std::size_t k = 0; k < formats.size(); ++k) {
        DataFile& file = project.files[k];
        if (formats[k] != &format) continue;
        files.push_back({builder.add_file(*std::exchange(file.opened, {})), file.type, file.group});
      }
      if (!files.empty()) builder.throw_if_errors();
      if (kind == additions || !files.empty()) format.read(files, project.settings, builder);
    }
  };
  read_formats(network);
  read_formats(part_of_network);
  for (const auto& [key, value] : project.settings.options) set_option(builder.options(), key, value);
  if (const auto first = std::ranges::find(formats, solutions, &FileFormat::holds); first != formats.end()) {
    if (std::exchange(builder.network().frame, Frame::ellipsoidal) == Frame::local &&
        !builder.network().points.empty()) {
      throw InputError(project.files[first - formats.begin()].opened->name() +
                       ":1: this file is Earth-centred, but the other input is local");
    }
    builder.defer([&] { read_formats(solutions); });
  }
  read_formats(additions);
  builder.pause();
  if (!project.title.empty()) builder.network().title = project.title;
  constexpr auto corrections = names_of(LevellingCorrection{});
  if (const auto* named = std::ranges::find(corrections, project.settings.levelling_correction);
      named != corrections.end()) {
    builder.network().levelling_correction = static_cast<LevellingCorrection>(named - corrections.begin());
  }
  for (DeclaredGroup& group : project.groups) {
    if (builder.network().files.back() != group.declared_in) builder.add_file({group.declared_in, ""});
    group.source.file = count_of(builder.network().files) - 1;
  }
  settle_groups(project, builder);
  Job job = builder.finish();
  join_occupations(job.network);
  return job;
}

}  // namespace

fs::path input_file(const fs::path& input) {
  std::error_code ignored;
  if (input == ".") return project_file_name;
  return fs::is_directory(input, ignored) ? input / project_file_name : input;
}

Job read_job(const std::vector<fs::path>& inputs, const ReadSettings& settings, Progress& progress,
             std::span<const DataTable> tables, std::string_view project_text, Team* team) {
  const Phase phase(progress, "read");
  auto project = std::make_shared<Project>(gather(inputs, tables, project_text, settings, progress));
  Job job = read_files(*project, progress, team);
  job.project = std::move(project);
  return job;
}

void write_model(const fs::path& path, const Job& job, const std::vector<Group>& groups) {
  Project project = job.project ? *job.project : Project{};
  for (const DataFile& file : project.files) {
    if (std::error_code ignored; fs::equivalent(file.path, path, ignored)) {
      throw InputError(path.string() + ": the model would replace this data file; choose another name");
    }
  }
  // The next job uses the model as it stands, unless it asks for estimation again or gets priors for that.
  Options options = job.options;
  if (!options.write_priors) options.vce = Estimator::none;
  project.settings.options.emplace_back("vce", "");
  project.settings.options = options_as_text(options, project.settings.options);
  project.settings.refraction.clear();  // each group states its own
  project.groups = declare_groups(job.network, groups);
  write_project(project, path);
}

}  // namespace trigpoint
