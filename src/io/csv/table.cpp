#include "io/csv/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/csv/cells.hpp"
#include "io/text/fields.hpp"
#include "io/text/limits.hpp"

namespace trigpoint::csv {
namespace {

/// The first row that is a header with at least `least` known columns under one of the delimiters.
bool find_header(Table& table, std::string_view delimiters, int least, NamedColumns named_columns) {
  std::vector<Records> readers;
  for (const char delimiter : delimiters) readers.emplace_back(table.text.text(), delimiter);
  for (int row = 0; row <= max_title_rows && table.header.recognised == 0; ++row) {
    for (std::size_t k = 0; k < readers.size(); ++k) {
      Records& records = readers[k];
      if (!records.next() || !records.fault().empty() || (least > 1 && count_of(records.cells()) < least)) continue;
      std::optional<Header> header = parse_header(records.cells(), named_columns);
      if (!header || header->recognised < std::max(least, table.header.recognised + 1)) continue;
      table.header = std::move(*header);
      table.delimiter = delimiters[k];
      table.body.text = table.text.text().substr(records.position());
      table.lines_before_body = records.lines_read();
    }
  }
  return table.header.recognised > 0;
}

/// A header may be written as a comment: "# id,east,north".
bool find_commented_header(Table& table, NamedColumns named_columns) {
  const std::string_view text = table.text.text();
  if (!text.starts_with("# ")) return false;
  for (const char delimiter : std::string_view(",;\t| ")) {
    Records records(text.substr(2), delimiter);
    if (!records.next() || !records.fault().empty()) continue;
    std::optional<Header> header = parse_header(records.cells(), named_columns);
    if (!header || header->recognised < 2) continue;
    table.header = std::move(*header);
    table.delimiter = delimiter;
    table.body.text = text.substr(2 + records.position());
    table.lines_before_body = records.lines_read();
    return true;
  }
  return false;
}

bool find_header_in_text(Table& table, NamedColumns named_columns, bool is_sheet) {
  if (is_sheet) return find_header(table, ",", 2, named_columns) || find_header(table, ",", 1, named_columns);
  return find_header(table, ",;\t|", 2, named_columns) || find_commented_header(table, named_columns) ||
         find_header(table, " ", 2, named_columns) || find_header(table, ",;\t|", 1, named_columns);
}

bool find_header_in_memory(Table& table, NamedColumns named_columns) {
  std::vector<std::string_view> names;
  for (const DataColumn& column : table.in_memory->columns) names.push_back(trimmed(column.name));
  std::optional<Header> header = parse_header(names, named_columns);
  if (!header || !shape_fault(*table.in_memory).empty()) return false;
  table.header = std::move(*header);
  table.delimiter = '\t';  // one that says nothing of the decimal mark
  table.body.end = static_cast<Index>(table.in_memory->rows());
  table.lines_before_body = -1;
  return true;
}

bool may_have_commas(const Table& table) {
  if (table.in_memory == nullptr) return table.body.text.find(table.delimiter == ',' ? '"' : ',') != std::string::npos;
  const auto has_comma = [](std::string_view text) { return text.find(',') != std::string_view::npos; };
  for (Field field = Field::east; field <= Field::correlation; field = field + 1) {
    if (!table.header.has(field)) continue;
    if (std::ranges::any_of(table.in_memory->columns[table.header[field].index].texts, has_comma)) return true;
  }
  return false;
}

/// Takes the mark from the first number that shows it, or else keeps the stated one.
bool find_decimal_mark(Table& table, JobBuilder& builder) {
  const bool no_commas = !may_have_commas(table);
  if (no_commas && table.delimiter == ',') table.decimal = {};
  if (no_commas && table.decimal.mark == '.') return true;
  std::optional<LocatedFault> doubt;
  for (Rows rows(table, table.body, table.length_units); rows.next();) {
    const Row row = rows.row();
    for (Field field = Field::east; field <= Field::correlation; field = field + 1) {
      if (row.holds_number(field)) continue;
      const char mark = decimal_mark_in(row.cell(field));
      if (mark == '.' || mark == ',') {
        if (mark != table.decimal.mark) table.decimal = {mark};
        return true;
      }
      if (mark == '?' && !doubt)
        doubt = {{table.file, table.lines_before_body + row.source().line}, quoted(row.cell(field))};
    }
  }
  if (!doubt || table.decimal.stated) return true;
  // Spreadsheets write semicolons because the comma is their decimal mark.
  table.decimal.mark = ',';
  if (table.delimiter == ';') return true;
  builder.error(doubt->source, "the comma in " + doubt->cause +
                                   " may mark decimals or thousands; say --decimal comma or --decimal point");
  return false;
}

Unit unit_of_header(const Column& column, Dimension dimension) {
  for (const Unit& unit : column.units) {
    if (unit.dimension == dimension) return unit;
  }
  throw Fault("is not in the unit of its header; name both, as in 'sd [mm/mgon]', or write the unit in the cell");
}

LocatedFault why_no_header(const Table& table) {
  if (table.in_memory != nullptr) {
    const std::string fault = shape_fault(*table.in_memory);
    return {{table.file, -1},
            fault.empty()
                ? "the table needs columns such as id, east, north, height and fix, or type, from, to, value and sd"
                : fault};
  }
  Records records(table.text.text(), ',');
  if (!records.next()) return {{table.file, 1}, "the file is empty"};
  const Source first{table.file, records.line()};
  if (!records.fault().empty()) return {first, std::string(records.fault())};
  int rows = 0;
  do {
    if (records.cells().size() > max_columns) {
      return {{table.file, records.line()}, fmt::format("the row has more than the limit of {} columns", max_columns)};
    }
  } while (++rows <= max_title_rows + 1 && records.next());
  const std::string limit = fmt::format(", below at most {} title rows", max_title_rows);
  return {first, fmt::format("the file is in no known format; a table needs a header row, such as "
                             "'id,east,north,height,fix' or 'type,from,to,value,sd'{}",
                             rows > max_title_rows + 1 ? limit : "")};
}

}  // namespace

std::optional<Table> open_table(Index file, std::string_view decimal, NamedColumns named_columns, JobBuilder& builder,
                                bool is_sheet) {
  Table table{file, builder.input(file).table(), builder.open(file)};
  table.text.compose_accents();
  const bool found = table.in_memory != nullptr ? find_header_in_memory(table, named_columns)
                                                : find_header_in_text(table, named_columns, is_sheet);
  // A cover sheet may well have a cell "Name" or "Station".
  const bool cover = is_sheet && table.header.recognised == 1 && table.header.cells.size() > 1;
  if (is_sheet && (!found || cover)) {
    builder.warn(fmt::format("{}: the sheet is not read: no header of a table follows at most {} title rows",
                             table.text.path(), max_title_rows));
    return std::nullopt;
  }
  if (!found) {
    const auto [source, cause] = why_no_header(table);
    builder.error(source, cause);
    return std::nullopt;
  }
  const Source source{file, table.lines_before_body};
  for (const std::string& fault : table.header.faults) builder.error(source, fault);
  if (!table.header.faults.empty()) return std::nullopt;
  for (const std::string& unused : table.header.unused) builder.warn(builder.network().where(source) + ": " + unused);

  if (Rows below(table, table.body, table.length_units);
      below.next() && take_unit_row(table.header, below.row().raw_cells())) {
    table.body.text.remove_prefix(below.bytes_read());
    if (table.in_memory != nullptr) table.body.begin += below.lines_read();
    table.lines_before_body += below.lines_read();
  }
  table.decimal = {decimal == "comma" ? ',' : '.', !decimal.empty()};
  if (!find_decimal_mark(table, builder)) return std::nullopt;
  return table;
}

std::size_t estimated_rows(const Table& table) {
  if (table.in_memory != nullptr) return table.in_memory->rows();
  const std::string_view sample = table.body.text.substr(0, std::size_t{1} << 18);
  const double bytes_per_row =
      static_cast<double>(sample.size() + 1) / static_cast<double>(count_line_ends(sample) + 1);
  return static_cast<std::size_t>(1.1 * static_cast<double>(table.body.text.size()) / std::max(bytes_per_row, 8.0));
}

std::string_view Row::name(Field field) const { return unguarded(cell(field)); }

Measure Row::measure(Field field, Unit plain) const {
  const std::string_view text = raw_cell(field);
  if (text.empty()) return {};
  const Column& column = table_.header[field];
  const std::optional<double> number = holds_number(field)          ? numbers_->number(column.index)
                                       : table_.decimal.mark == '.' ? parse_number(text)
                                                                    : std::nullopt;
  if (number && column.units.empty() && plain.to_si != 0 && !plain.packed) return {*number * plain.to_si, plain};
  try {
    const Quantity quantity =
        number ? Quantity{*number} : parse_quantity(text, table_.decimal, plain.dimension == Dimension::angle);
    const bool named = quantity.unit || !column.units.empty();
    const Unit unit = quantity.unit ? *quantity.unit : named ? unit_of_header(column, plain.dimension) : plain;
    if (unit.dimension != plain.dimension) throw Fault("has the wrong kind of unit: " + quoted(cell(field)));
    if (unit.to_si == 0) {
      throw Fault(
          "is an angle without a unit; say --angle-unit deg or --angle-unit gon, or name the unit in the header");
    }
    units_.international_feet |= unit.to_si == international_foot;
    units_.survey_feet |= unit.to_si == survey_foot;
    double value = to_si(quantity.number, unit);
    if (quantity.hemisphere == 'Q') {
      if (std::abs(value) > pi / 2 + 1e-12) throw Fault("turns by more than a quadrant: " + quoted(text));
      value += quantity.from_south ? pi : value < 0 ? 2 * pi : 0;
    }
    return {value, unit, named, quantity.sexagesimal || unit.packed, quantity.hemisphere};
  } catch (const Fault& fault) {
    throw Fault(quoted(column.name) + " " + fault.what());
  }
}

Measure Row::placeholder(Field field, Unit plain) const {
  const Column& column = table_.header[field];
  return {placeholder_value, column.units.empty() ? plain : unit_of_header(column, plain.dimension)};
}

Measure Row::length(Field field) const {
  const Measure measured = measure(field, {Dimension::length, 1});
  if (!measured.unit_named && std::abs(measured.value) > 0) units_.plain.set(static_cast<std::size_t>(field));
  return measured;
}

std::string_view Row::reason_to_ignore() const {
  if (!has(Field::ignore)) return {};
  const std::string_view text = name(Field::ignore);
  const std::optional<bool> answer = text == "n" || text == "N" ? false : parse_switch(text);
  if (answer == false) return {};
  return answer || text.size() == 1 ? "the table marks it as ignored" : text;
}

std::optional<bool> parse_switch(std::string_view cell) {
  const std::string word = lower_case(cell);
  if (word == "1" || word == "1.0" || word == "yes" || word == "true") return true;
  if (word == "0" || word == "0.0" || word == "no" || word == "false" || word == "-") return false;
  return std::nullopt;
}

}  // namespace trigpoint::csv
