#include "io/csv/cells.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace trigpoint {
namespace {

bool needs_guard(std::string_view text) {
  while (text.starts_with('\'')) text.remove_prefix(1);
  return !text.empty() && std::string_view("=+-@ \t\r\n").find(text.front()) != std::string_view::npos;
}

}  // namespace

void append_cell(std::string& line, std::string_view text) {
  const bool in_quotes = std::any_of(text.begin(), text.end(), [](char byte) {
    return byte == ',' || byte == ';' || byte == '"' || byte == '#' || (byte & 0xE0) == 0;
  });
  if (in_quotes) line += '"';
  if (needs_guard(text)) line += '\'';
  if (!in_quotes) {
    line += text;
    return;
  }
  for (const char byte : text) line.append(byte == '"' ? 2 : 1, byte);
  line += '"';
}

std::string_view unguarded(std::string_view cell) {
  return cell.starts_with('\'') && needs_guard(cell) ? cell.substr(1) : cell;
}

void append_number(std::string& line, double value) {
  if (std::isnan(value)) return;
  std::array<char, 32> buffer;
  line.append(buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr);
}

}  // namespace trigpoint
