#include "support/files.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace trigpoint::testing {
namespace {

std::string shell_word(const std::string& text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

}  // namespace

std::filesystem::path source_path(const std::string& relative) { return std::filesystem::path(SOURCE_DIR) / relative; }

std::filesystem::path command_path() { return COMMAND_PATH; }

std::string read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

Scratch::Scratch() {
  std::string name = (std::filesystem::temp_directory_path() / "trigpoint-test-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
  folder_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Scratch::write(const std::string& name, const std::string& content) const {
  std::filesystem::create_directories(path(name).parent_path());
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

CommandResult run_command(const Scratch& scratch, const std::vector<std::string>& arguments) {
  std::string line = "cd " + shell_word(scratch.path()) + " && " + shell_word(command_path());
  for (const std::string& argument : arguments) line += " " + shell_word(argument);
  const int status = std::system((line + " >.stdout 2>.stderr </dev/null").c_str());
  return {WEXITSTATUS(status), read_file(scratch.path(".stdout")), read_file(scratch.path(".stderr"))};
}

}  // namespace trigpoint::testing
