#include "cli/job_flags.hpp"

#include <algorithm>

#include "linalg/threads.hpp"
#include "network/option_table.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint::cli {
namespace {

std::string flag_of(std::string_view key) {
  std::string flag = "--" + std::string(key);
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

}  // namespace

void JobFlags::declare(Flags& flags) {
  flags.add("INPUT", inputs_,
            "A project file or its folder, or data files in any order: CSV tables, gama-local XML, DNA, DynaML or a "
            "result in HDF5");
  flags.add("--threads", threads_, "Threads to use; by default, the cores that this process may run on");
  for (const OptionEntry& entry : option_table()) {
    const auto keep = [this, &entry](std::string value) {
      if (entry.kind == OptionKind::list) {
        std::replace(value.begin(), value.end(), ',', '\n');
        value += '\n';
      }
      settings_.options.emplace_back(entry.key, std::move(value));
    };
    flags.add_callback(flag_of(entry.key), entry.kind == OptionKind::flag, keep, std::string(entry.help));
  }
  for (const ReadingSetting& setting : reading_settings) {
    flags.add(flag_of(setting.key), settings_.*setting.field, std::string(setting.help));
  }
}

Job JobFlags::read(Progress& progress) const {
  constexpr int most_threads = 4096;
  if (threads_ < 0 || threads_ > most_threads) {
    throw InputError("--threads must be from 0 to " + std::to_string(most_threads));
  }
  // A mistyped flag is refused before a long read.
  Options trial;
  for (const auto& [key, value] : settings_.options) set_option(trial, key, value);
  set_thread_count(threads_);
  return read_job(inputs(), settings_, progress);
}

void JobFlags::write_model(const std::filesystem::path& path, const Job& job, const std::vector<Group>& groups) const {
  trigpoint::write_model(path, inputs(), settings_, job, groups);
}

}  // namespace trigpoint::cli
