#include "report/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace trigpoint {
namespace {

std::size_t characters(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char byte) { return (byte & 0xC0) != 0x80; });
}

}  // namespace

TextTable::TextTable(std::string alignment, std::vector<std::string> header) : alignment_(std::move(alignment)) {
  add(std::move(header));
}

void TextTable::add(std::vector<std::string> cells) {
  cells.resize(alignment_.size());
  for (std::string& cell : cells) cell = printable(cell);
  rows_.push_back(std::move(cells));
}

std::string TextTable::text() const {
  std::vector<std::size_t> widths(alignment_.size());
  for (std::size_t column = 0; column < widths.size(); ++column) {
    std::size_t& width = widths[column];
    for (std::size_t row = 1; row < rows_.size(); ++row) width = std::max(width, characters(rows_[row][column]));
    if (width > 0) width = std::max(width, characters(rows_[0][column]));
  }
  std::string text;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (std::size_t column = 0; column < widths.size(); ++column) {
      if (widths[column] == 0) continue;
      const std::string padding(widths[column] - characters(row[column]), ' ');
      line += "  " + (alignment_[column] == 'r' ? padding + row[column] : row[column] + padding);
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string printable(std::string_view text) {
  std::string shown(text);
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char byte) { return byte < 0x20 || byte == 0x7F; }, ' ');
  return shown;
}

std::string with_decimals(double number, int decimals) {
  if (std::isnan(number)) return "";
  const std::string text = fmt::format("{:.{}f}", number, decimals);
  // The sign of what rounds to zero may be rounding itself, and differ between solvers.
  return text[0] == '-' && text.find_first_not_of("-0.") == std::string::npos ? text.substr(1) : text;
}

std::string with_digits(double number, int significant_digits) {
  if (std::isnan(number)) return "";
  const double size = std::abs(number);
  if (size < 1e-4 || size >= 1e12) return fmt::format("{:.{}g}", number, significant_digits);
  return with_decimals(number, std::max(0, significant_digits - 1 - static_cast<int>(std::floor(std::log10(size)))));
}

std::string plus_minus(double value, double sd) {
  if (!(sd > 1e-9)) return with_digits(value, 5);
  const int decimals = std::max(0, 2 - static_cast<int>(std::floor(std::log10(sd))));
  return with_decimals(value, decimals) + " ± " + with_decimals(sd, decimals);
}

std::string counted(Offset count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string section(const std::string& heading, const std::string& body, Index omitted) {
  return "\n" + heading + "\n" + body + (omitted > 0 ? fmt::format("  and {} more\n", omitted) : "");
}

std::string warnings_section(const RunRecord& run) {
  const Index shown = rows_shown(count_of(run.warnings));
  std::string body;
  for (const std::string& warning : std::span(run.warnings).first(shown)) body += "  " + printable(warning) + '\n';
  return shown == 0 ? "" : section("Warnings", body, count_of(run.warnings) - shown);
}

}  // namespace trigpoint
