#include "io/dynadjust/column_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/dynadjust/values.hpp"
#include "io/text/fields.hpp"

namespace trigpoint::dynadjust {

ColumnReader::ColumnReader(Index file, JobBuilder& builder)
    : file_(file), builder_(builder), lines_(builder.open(file)), prefer_characters_(lines_.transcoded()) {}

bool ColumnReader::next_line() {
  if (!lines_.next()) return false;
  line_ = lines_.text();
  unsigned char bits = 0;
  const char* bytes = line_.data();
#pragma omp simd reduction(| : bits)
  for (std::size_t k = 0; k < line_.size(); ++k) bits |= static_cast<unsigned char>(bytes[k]);
  ascii_ = bits < 0x80;
  if (!ascii_) choose_column_unit();
  return true;
}

void ColumnReader::give_up_if_tentative() const {
  if (tentative_) throw Fault("this line must be read in its turn");
}

/// DynAdjust counts bytes, while an editor lines up characters. The line shows which, by where its numbers end.
void ColumnReader::choose_column_unit() {
  give_up_if_tentative();
  const auto numbers_in_place = [&](bool characters) {
    count_characters_ = characters;
    return std::count_if(field_ends_.begin(), field_ends_.end(), [&](std::size_t column) {
      return !text({column, column}).empty() && text({column + 1, column + 1}).empty();
    });
  };
  const auto by_bytes = numbers_in_place(false);
  const auto by_characters = numbers_in_place(true);
  if (by_bytes != by_characters) prefer_characters_ = by_characters > by_bytes;
  count_characters_ = prefer_characters_;
}

bool ColumnReader::next_record() {
  while (next_line()) {
    if (line_.starts_with('*') || trimmed(line_).empty()) continue;
    return true;
  }
  return false;
}

std::size_t ColumnReader::offset_among_characters(std::size_t column) const {
  const auto inside_character = [&](std::size_t at) { return at < line_.size() && (line_[at] & 0xC0) == 0x80; };
  std::size_t offset = count_characters_ ? 0 : std::min(column, line_.size());
  for (std::size_t left = count_characters_ ? column : 0;; --left, ++offset) {
    while (inside_character(offset)) ++offset;
    if (left == 0 || offset == line_.size()) return offset;
  }
}

std::string_view ColumnReader::text(Columns columns) const {
  const std::size_t first = offset_of(columns.first - 1);
  return trimmed(line_.substr(first, offset_of(columns.last) - first));
}

double ColumnReader::number(Columns columns, std::string_view what) {
  const std::string_view field = text(columns);
  const bool at_edge = field.data() + field.size() == line_.data() + offset_of(columns.last);
  const bool filled = at_edge && offset_of(columns.last) > offset_of(columns.last - 1);
  const std::size_t slot = std::min(columns.last, right_aligned_.size() - 1);
  if (!line_is_ended() && !filled && at_edge && right_aligned_[slot]) {
    throw Fault(fmt::format("the file ends in the middle of {}; it seems to be cut short", what));
  }
  right_aligned_[slot] = filled;
  if (const std::optional<double> value = parse_number(field)) return *value;
  give_up_if_tentative();

  // Real files are out of line by a column, so that a field holds a piece of its neighbour.
  const std::string_view lead = field.substr(0, field.ends_with('-') ? field.size() - 1 : field.find(' '));
  if (const std::optional<double> value = parse_number(trimmed(lead))) {
    if (!ignoring_ && !std::exchange(warned_, true)) {
      builder_.warn(fmt::format("{}: the columns are out of line; as in DynAdjust, {} is read as {} from {}",
                                builder_.network().where(source()), what, trimmed(lead), quoted(field)));
    }
    return *value;
  }
  return number_in(field, fmt::format("{} in columns {}-{}", what, columns.first, columns.last));
}

}  // namespace trigpoint::dynadjust
