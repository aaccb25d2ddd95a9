#pragma once

#include <algorithm>
#include <memory>

#include "io/text/limits.hpp"
#include "io/text/text_file.hpp"
#include "platform/index.hpp"
#include "trigpoint/error.hpp"

namespace trigpoint {

/// The lines of a file, whichever way they end. A line beyond `max_line_length` throws InputError.
class LineReader {
 public:
  explicit LineReader(TextFile file) : file_(std::make_shared<const TextFile>(std::move(file))), rest_(file_->text()) {}

  /// Moves to the next line; false at the end.
  bool next() {
    if (rest_.empty()) return false;
    ++number_;
    const std::string_view window = rest_.substr(0, max_line_length + 1);
    // Searching first for the end that the last line had keeps both searches short.
    const std::string_view to_usual_end = window.substr(0, window.find(usual_end_));
    const std::size_t size = std::min(to_usual_end.size(), to_usual_end.find(usual_end_ == '\n' ? '\r' : '\n'));
    if (size > max_line_length) {
      throw InputError(file_->path() + ":" + std::to_string(number_) + ": the line is longer than the limit of " +
                       std::to_string(max_line_length) + " bytes");
    }
    line_ = rest_.substr(0, size);
    rest_.remove_prefix(size);
    ended_ = !rest_.empty();
    if (!ended_) return true;
    usual_end_ = rest_[0];
    rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : 1);
    return true;
  }

  /// What has not been read yet.
  [[nodiscard]] std::string_view rest() const { return rest_; }
  /// Goes on with another part of the file, which follows so many lines.
  void move_to(std::string_view part, Index lines_before) {
    rest_ = part;
    number_ = lines_before;
  }

  [[nodiscard]] std::string_view text() const { return line_; }
  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] bool ended_by_newline() const { return ended_; }
  [[nodiscard]] bool transcoded() const { return file_->transcoded(); }

 private:
  std::shared_ptr<const TextFile> file_;
  std::string_view rest_;
  std::string_view line_;
  Index number_ = 0;
  bool ended_ = true;
  char usual_end_ = '\n';
};

}  // namespace trigpoint
