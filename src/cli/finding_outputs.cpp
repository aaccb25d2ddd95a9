#include "cli/finding_outputs.hpp"

#include <algorithm>

#include "io/output_check.hpp"
#include "io/text_output.hpp"

namespace trigpoint::cli {

void FindingOutputs::declare(Flags& flags) {
  flags.add("--json", json_, "Write the findings as JSON to this file, or to standard output with -");
}

void FindingOutputs::check(std::vector<std::string> others, const std::vector<std::filesystem::path>& inputs,
                           const Network& network) {
  others.push_back(json_);
  std::vector<std::string> read = network.files;
  read.insert(read.end(), inputs.begin(), inputs.end());
  check_outputs(others, read);
  standard_output_taken_ = std::any_of(others.begin(), others.end(), is_standard_output);
}

void FindingOutputs::write(const std::string& text, const std::function<void(JsonWriter&)>& write_json,
                           Console& console) const {
  console.clear_bar();
  if (!json_.empty()) {
    TextOutput output(json_);
    JsonWriter json(output);
    write_json(json);
    output.commit();
  }
  if (standard_output_taken_) {
    std::fputs(text.c_str(), stderr);
    return;
  }
  TextOutput output("-");
  output.write(text);
  output.commit();
}

}  // namespace trigpoint::cli
