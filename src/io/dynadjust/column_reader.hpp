#pragma once

#include <bitset>

#include "io/job_builder.hpp"
#include "io/text/line_reader.hpp"

namespace trigpoint::dynadjust {

/// Counted from 1, inclusive.
struct Columns {
  std::size_t first;
  std::size_t last;
};

/// The lines of a file in fixed columns. What is wrong with a line throws Fault.
class ColumnReader {
 public:
  ColumnReader(Index file, JobBuilder& builder);

  /// The last columns of the fields that hold numbers.
  void expect_field_ends(std::vector<std::size_t> columns) { field_ends_ = std::move(columns); }

  /// Moves to the next line; false at the end.
  bool next_line();
  /// Skips blank lines and comments.
  bool next_record();

  /// See LineReader.
  [[nodiscard]] std::string_view rest() const { return lines_.rest(); }
  void move_to(std::string_view part, Index lines_before) { lines_.move_to(part, lines_before); }
  /// From now on it leaves the builder alone, and throws Fault at a line whose meaning may depend on earlier ones.
  void become_tentative() { tentative_ = true; }
  void give_up_if_tentative() const;

  [[nodiscard]] Source source() const { return {file_, lines_.number()}; }
  [[nodiscard]] std::string_view line() const { return line_; }
  [[nodiscard]] bool line_is_ended() const { return lines_.ended_by_newline(); }
  /// Trimmed.
  [[nodiscard]] std::string_view text(Columns columns) const;
  double number(Columns columns, std::string_view what);
  double number_or_zero(Columns columns, std::string_view what) {
    return text(columns).empty() ? 0 : number(columns, what);
  }
  /// While the record takes no part, nothing in it is worth a warning.
  void set_ignoring(bool ignoring) { ignoring_ = ignoring; }

 private:
  void choose_column_unit();
  /// Of the byte after this many columns.
  [[nodiscard]] std::size_t offset_of(std::size_t column) const {
    return ascii_ ? std::min(column, line_.size()) : offset_among_characters(column);
  }
  [[nodiscard]] std::size_t offset_among_characters(std::size_t column) const;

  Index file_;
  JobBuilder& builder_;
  LineReader lines_;
  std::string_view line_;
  std::vector<std::size_t> field_ends_;
  bool prefer_characters_;  ///< as the last line that showed it
  bool ascii_ = true;       ///< the present line
  bool count_characters_ = false;
  std::bitset<256> right_aligned_;  ///< by last column: the field's latest number ended there
  bool ignoring_ = false;
  bool warned_ = false;
  bool tentative_ = false;
};

}  // namespace trigpoint::dynadjust
