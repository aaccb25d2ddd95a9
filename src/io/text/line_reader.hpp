#pragma once

#include "io/text/limits.hpp"
#include "io/text/text_file.hpp"
#include "linalg/index.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {

/// The lines of a file, whichever way they end. A line beyond `max_line_length` throws InputError.
class LineReader {
 public:
  explicit LineReader(TextFile file) : file_(std::move(file)), rest_(file_.text()) {}

  /// Moves to the next line; false at the end.
  bool next() {
    if (rest_.empty()) return false;
    ++number_;
    std::size_t size = 0;
    while (size < rest_.size() && size <= max_line_length && rest_[size] != '\n' && rest_[size] != '\r') ++size;
    if (size > max_line_length) {
      throw InputError(file_.path() + ":" + std::to_string(number_) + ": the line is longer than the limit of " +
                       std::to_string(max_line_length) + " bytes");
    }
    line_ = rest_.substr(0, size);
    rest_.remove_prefix(size);
    ended_ = !rest_.empty();
    if (ended_) rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    return true;
  }

  [[nodiscard]] std::string_view text() const { return line_; }
  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] bool ended_by_newline() const { return ended_; }
  [[nodiscard]] bool transcoded() const { return file_.transcoded(); }

 private:
  TextFile file_;
  std::string_view rest_;
  std::string_view line_;
  Index number_ = 0;
  bool ended_ = true;
};

}  // namespace trigpoint
