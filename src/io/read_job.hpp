#pragma once

#include <filesystem>
#include <vector>

#include "io/read_settings.hpp"
#include "network/results.hpp"
#include "platform/progress.hpp"
#include "trigpoint/data_table.hpp"

namespace trigpoint {

/// The file that an input names: itself, or the project file in a folder.
std::filesystem::path input_file(const std::filesystem::path& input);

/// Reads and validates a job, as the phase "read". `inputs` are a project file, its folder, or data files in any
/// order, whose kinds are told by content. Options come from the data files, then the project, then `settings`.
/// `tables` and `project_text` are as in `Inputs`. With a team it is collective, and all ranks get the whole job.
/// Throws one InputError for all the faults found.
Job read_job(const std::vector<std::filesystem::path>& inputs, const ReadSettings& settings, Progress& progress,
             std::span<const DataTable> tables = {}, std::string_view project_text = {}, Team* team = nullptr);

/// Writes a project file that names the data files of the job, reads them the same way, and has its options and
/// these error models. Input from a pipe or from memory must be given again beside it.
void write_model(const std::filesystem::path& path, const Job& job, const std::vector<Group>& groups);

}  // namespace trigpoint
