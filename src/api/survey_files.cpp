#include "api/batch.hpp"
#include "api/call.hpp"
#include "api/internals.hpp"
#include "io/output_check.hpp"
#include "io/read_job.hpp"
#include "io/text/file_names.hpp"
#include "io/write_job.hpp"
#include "network/plumb_sights.hpp"
#include "trigpoint/tables.hpp"

namespace trigpoint {
namespace {

std::vector<std::string> files_read(const Survey& survey) {
  const auto& data = Internals::of(survey);
  std::vector<std::string> files;
  for (const std::string& name : data.job.network.files) files.push_back(name_on_disk(name));
  files.insert(files.end(), data.inputs.begin(), data.inputs.end());
  return files;
}

}  // namespace

Survey Survey::read(const std::vector<std::filesystem::path>& inputs, const ReadSettings& settings,
                    const Context& context) {
  return read_survey({inputs}, settings, context);
}

Survey read_survey(const Inputs& inputs, const ReadSettings& settings, const Context& context) {
  return read_survey(inputs, settings, context, nullptr);
}

Survey read_survey(const Inputs& inputs, const ReadSettings& settings, const Context& context, mpi::MpiTeam* team) {
  if (inputs.files.empty() && inputs.tables.empty() && inputs.project.empty()) throw InputError("no input is named");
  Call call(context);
  Survey survey;
  auto& data = Internals::of(survey);
  data.job = read_job(inputs.files, settings, call.progress, inputs.tables, inputs.project, team);
  for (const std::filesystem::path& input : inputs.files) data.inputs.push_back(input_file(input));
  add_plumb_ties(data.job.network);
  data.record = call.progress.record();
  data.data_edited = false;
  data.error_free = settings.ignore_values;
  return survey;
}

std::vector<std::filesystem::path> Survey::write(const std::filesystem::path& folder, SurveyFormat format,
                                                 const Context& context) const {
  Call call(context, data_->record);
  require_valid(*this);
  for (const std::string& input : files_read(*this)) {
    for (const std::string& name : file_names_of(format)) {
      if (std::error_code ignored; std::filesystem::equivalent(input, folder / name, ignored)) {
        throw InputError(input + ": the output would replace this input; choose another folder");
      }
    }
  }
  const Phase phase(call.progress, "write");
  return write_job(data_->job, format, folder, call.progress);
}

void Survey::write_model(const std::filesystem::path& path, std::span<const Group> groups) const {
  if (data_->data_edited || groups.size() != data_->job.network.groups.size()) {
    throw InputError(
        "a model names the files that a survey was read from, and needs an entry for each of their groups; "
        "for a survey that was built or changed in memory, set its groups and write it whole");
  }
  trigpoint::write_model(path, data_->job, {groups.begin(), groups.end()});
}

void Survey::check_writable(const std::vector<std::filesystem::path>& files) const {
  check_outputs({files.begin(), files.end()}, files_read(*this));
}

}  // namespace trigpoint
