#pragma once

#include <bitset>

#include "io/csv/column_records.hpp"
#include "io/csv/columns.hpp"
#include "io/csv/records.hpp"
#include "io/job_builder.hpp"

namespace trigpoint::csv {

/// What the lengths of a table say of their units.
struct LengthUnits {
  std::bitset<field_count> plain;  ///< columns with numbers that were taken for metres
  bool international_feet = false;
  bool survey_feet = false;
};

/// A run of rows: of a text, or by their numbers in a table in memory.
struct Piece {
  std::string_view text{};
  Index begin = 0;
  Index end = 0;
};

/// A table whose delimiter, header and decimal mark have been found.
struct Table {
  Index file;
  const DataTable* in_memory;  ///< if not null, `text` is empty
  TextFile text;
  char delimiter = ',';
  Header header{};
  DecimalStyle decimal{};
  Piece body{};
  Index lines_before_body = 0;
  std::string default_group{};  ///< for rows that name none; if empty too, they take their type's
  LengthUnits length_units{};   ///< filled by `read_rows`
};

/// `decimal` is "point", "comma" or empty. Gives nothing, and notes why in `builder`, if the file is no usable table;
/// for the sheet of a workbook, to lack a header is only worth a warning.
std::optional<Table> open_table(Index file, std::string_view decimal, NamedColumns named_columns, JobBuilder& builder,
                                bool is_sheet);

/// From the length of the first rows, a little above their true number.
std::size_t estimated_rows(const Table& table);

/// A number in metres or radians, with the unit that it was written in.
struct Measure {
  double value = missing;
  Unit unit{Dimension::length, 1};
  bool unit_named = false;  ///< by the cell or its header
  bool sexagesimal = false;
  char hemisphere = 0;  ///< as in Quantity; a quadrant bearing has become an azimuth
};

/// One row of a table. What is wrong with a cell throws Fault.
class Row {
 public:
  Row(const Table& table, std::span<const std::string_view> cells, Index line, LengthUnits& units,
      const ColumnRecords* numbers = nullptr)
      : table_(table), cells_(cells), line_(line), units_(units), numbers_(numbers) {}

  /// The line counts from the start of the piece, until `Batch::merge` corrects it.
  [[nodiscard]] Source source() const { return {table_.file, line_}; }
  [[nodiscard]] std::string_view cell(Field field) const {
    return holds_number(field) ? numbers_->number_as_text(table_.header[field].index) : raw_cell(field);
  }
  /// Whether the cell is a number in memory, and no text.
  [[nodiscard]] bool holds_number(Field field) const { return ColumnRecords::is_number(raw_cell(field)); }
  [[nodiscard]] std::span<const std::string_view> raw_cells() const { return cells_; }
  [[nodiscard]] const Header& header() const { return table_.header; }
  [[nodiscard]] bool has(Field field) const { return !raw_cell(field).empty(); }
  /// An id or a label.
  [[nodiscard]] std::string_view name(Field field) const;
  /// Missing for an empty cell. `plain` is the unit of a number for which neither cell nor header names one; a factor
  /// of 0 refuses such a number.
  [[nodiscard]] Measure measure(Field field, Unit plain) const;
  /// A stand-in for a cell that need not be read, in the unit of its header or else in `plain`.
  [[nodiscard]] Measure placeholder(Field field, Unit plain) const;
  /// In metres unless it names a unit.
  [[nodiscard]] Measure length(Field field) const;
  [[nodiscard]] double metres(Field field) const { return has(field) ? length(field).value : missing; }
  /// Why the row is to be left out; empty if it is not.
  [[nodiscard]] std::string_view reason_to_ignore() const;

 private:
  [[nodiscard]] std::string_view raw_cell(Field field) const {
    const std::size_t index = table_.header[field].index;
    return index < cells_.size() ? cells_[index] : std::string_view();
  }

  const Table& table_;
  std::span<const std::string_view> cells_;
  Index line_;
  LengthUnits& units_;
  const ColumnRecords* numbers_;
};

/// Walks through a piece of a table, be that text or in memory. See `Records`.
class Rows {
 public:
  Rows(const Table& table, const Piece& piece, LengthUnits& units)
      : table_(table), units_(units), text_(piece.text, table.delimiter) {
    if (table.in_memory != nullptr) columns_.emplace(*table.in_memory, piece.begin, piece.end);
  }

  bool next() { return columns_ ? columns_->next() : text_.next(); }
  /// It lasts until the next call of `next`.
  [[nodiscard]] Row row() const {
    return columns_ ? Row(table_, columns_->cells(), columns_->line(), units_, &*columns_)
                    : Row(table_, text_.cells(), text_.line(), units_);
  }
  [[nodiscard]] std::string_view fault() const { return columns_ ? columns_->fault() : text_.fault(); }
  [[nodiscard]] Index lines_read() const { return columns_ ? columns_->line() : text_.lines_read(); }
  [[nodiscard]] std::size_t bytes_read() const { return text_.position(); }

 private:
  const Table& table_;
  LengthUnits& units_;
  Records text_;
  std::optional<ColumnRecords> columns_;
};

/// Whether a cell says yes or no, if it says either.
std::optional<bool> parse_switch(std::string_view cell);

}  // namespace trigpoint::csv
