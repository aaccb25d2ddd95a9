#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "cli/console.hpp"
#include "cli/flags.hpp"
#include "io/json/json_writer.hpp"

namespace trigpoint::cli {

/// Where `check`, `compare` and `select` put their findings: text on standard output, and JSON if asked.
class FindingOutputs {
 public:
  void declare(Flags& flags);

  /// Refuses, before any work, an output that cannot be written or that is an input. `others` may be empty texts.
  void check(std::vector<std::string> others, const std::vector<std::filesystem::path>& inputs, const Network& network);
  /// The text goes to standard error if standard output carries a file.
  void write(const std::string& text, const std::function<void(JsonWriter&)>& write_json, Console& console) const;

 private:
  std::string json_;
  bool standard_output_taken_ = false;
};

}  // namespace trigpoint::cli
