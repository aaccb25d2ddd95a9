#include "cli/job_flags.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

namespace trigpoint::cli {

void JobFlags::declare(Flags& flags) {
  flags.add("INPUT", inputs_,
            "A project file or its folder, or data files in any order: CSV tables, SINEX, Gama XML, DNA, DynaML, Blue "
            "Book, GVX or a "
            "result in HDF5");
  flags.add("--threads", threads_,
            "Threads to use; by default OMP_NUM_THREADS, or the cores that this process may run on");
  flags.add("-q,--quiet", quiet_, "Show warnings, but no progress");
  for (const SettingInfo& setting : list_settings()) {
    std::string flag = "--" + setting.key;
    std::replace(flag.begin(), flag.end(), '_', '-');
    std::vector<std::string>& values = values_[setting.key];
    const std::string help =
        setting.help + (setting.default_value.empty() ? "" : " (default " + setting.default_value + ")");
    flags.topic(setting.topic);
    if (setting.kind == SettingInfo::Kind::list) {
      flags.add(flag, values, help);
    } else {
      flags.add_callback(
          flag, setting.kind == SettingInfo::Kind::flag, [&values](const std::string& value) { values = {value}; },
          help);
    }
  }
  flags.topic("Options");
}

std::string JobFlags::value_of(const std::string& key) const { return fmt::to_string(fmt::join(values_.at(key), ",")); }

Survey JobFlags::read(const Context& context, ReadSettings settings, mpi::MpiTeam* team) const {
  for (const auto& [key, values] : values_) {
    if (!values.empty()) settings.set(key, value_of(key));
  }
  return read_survey({{inputs_.begin(), inputs_.end()}}, settings, context, team);
}

}  // namespace trigpoint::cli
