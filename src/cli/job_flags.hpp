#pragma once

#include <map>

#include "api/batch.hpp"
#include "cli/console.hpp"
#include "cli/flags.hpp"
#include "trigpoint/survey.hpp"

namespace trigpoint::cli {

/// Declares INPUT..., `--threads`, `--quiet`, every option and every reading setting. The flags refer to this object,
/// so keep it in a `std::shared_ptr` that the action holds.
class JobFlags {
 public:
  JobFlags() = default;
  JobFlags(const JobFlags&) = delete;
  JobFlags& operator=(const JobFlags&) = delete;

  void declare(Flags& flags);
  [[nodiscard]] Survey read(const Context& context, ReadSettings settings = {}, mpi::MpiTeam* team = nullptr) const;
  [[nodiscard]] Console::Mode console_mode() const { return quiet_ ? Console::Mode::quiet : Console::Mode::normal; }
  /// 0 unless `--threads` was given.
  [[nodiscard]] int threads() const { return threads_; }
  /// As typed; empty if the flag was not given.
  [[nodiscard]] std::string value_of(const std::string& key) const;

 private:
  std::vector<std::string> inputs_;
  std::map<std::string, std::vector<std::string>> values_;  ///< by key; several only for a list
  int threads_ = 0;
  bool quiet_ = false;
};

}  // namespace trigpoint::cli
