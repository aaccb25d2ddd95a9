#pragma once

#include <map>

#include "cli/flags.hpp"
#include "io/read_job.hpp"

namespace trigpoint::cli {

/// Sets the thread count from `--threads`. Throws InputError if it is out of range.
void use_threads(int count);

/// Declares INPUT..., `--threads`, every option and every reading setting. The flags refer to this object, so keep it
/// in a `std::shared_ptr` that the action holds.
class JobFlags {
 public:
  JobFlags() = default;
  JobFlags(const JobFlags&) = delete;
  JobFlags& operator=(const JobFlags&) = delete;

  void declare(Flags& flags);

  /// Sets the thread count, then reads.
  [[nodiscard]] Job read(Progress& progress) const;
  /// Writes the project file for the next job: the same data files, with `groups` as their error models.
  void write_model(const std::filesystem::path& path, const Job& job, const std::vector<Group>& groups) const;

  /// A folder is given as its project file.
  [[nodiscard]] std::vector<std::filesystem::path> inputs() const;
  [[nodiscard]] ReadSettings settings() const;
  /// 0 unless `--threads` was given.
  [[nodiscard]] int threads() const { return threads_; }

 private:
  std::vector<std::string> inputs_;
  ReadSettings settings_;
  std::map<std::string_view, std::vector<std::string>> lists_;  ///< the options that are lists, by their keys
  int threads_ = 0;
};

}  // namespace trigpoint::cli
