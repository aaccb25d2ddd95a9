#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace trigpoint::testing {

/// A path inside the checkout, such as "datasets/preweda".
std::filesystem::path source_path(const std::string& relative);
/// The built `trigpoint` command.
std::filesystem::path command_path();
std::string read_file(const std::filesystem::path& path);

/// A temporary folder, removed with its content when the object dies.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  [[nodiscard]] std::filesystem::path path(const std::string& name = "") const { return folder_ / name; }
  std::filesystem::path write(const std::string& name, const std::string& content) const;

 private:
  std::filesystem::path folder_;
};

struct CommandResult {
  int exit_code = 0;
  std::string out;
  std::string err;
};

/// Runs the `trigpoint` command inside `scratch`.
CommandResult run_command(const Scratch& scratch, const std::vector<std::string>& arguments);

}  // namespace trigpoint::testing
