#include "io/text/fields.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

namespace trigpoint {
namespace {

constexpr std::array<std::string_view, 5> wide_spaces{"\u00A0", "\u202F", "\u2009", "\u200B", "\uFEFF"};

bool is_space(char byte) { return byte == ' ' || (byte >= '\t' && byte <= '\r'); }

/// The usual number of up to 15 digits, without the general case's detours. Its digits and its power of ten are both
/// exact doubles, so one operation rounds it correctly (Clinger 1990).
std::optional<double> parse_short_number(std::string_view text) {
  static constexpr std::array powers{1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                     1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const char* next = text.data();
  const char* const end = next + text.size();
  const auto take = [&](char byte) {
    const bool found = next != end && *next == byte;
    next += found ? 1 : 0;
    return found;
  };
  const auto take_digits = [&](std::uint64_t& number) {
    const char* first = next;
    for (; next != end && *next >= '0' && *next <= '9'; ++next) number = 10 * number + (*next - '0');
    return next - first;
  };
  const double sign = take('-') ? -1 : 1;
  std::uint64_t digits = 0;
  const std::ptrdiff_t whole = take_digits(digits);
  const std::ptrdiff_t decimals = take('.') ? take_digits(digits) : 0;
  std::ptrdiff_t power = -decimals;
  if (take('e') || take('E')) {
    const bool negative = !take('+') && take('-');
    std::uint64_t exponent = 0;
    if (const std::ptrdiff_t count = take_digits(exponent); count == 0 || count > 3) return std::nullopt;
    power += (negative ? -1 : 1) * static_cast<std::ptrdiff_t>(exponent);
  }
  if (next != end || whole == 0 || whole + decimals > 15 || std::abs(power) >= std::ssize(powers)) return std::nullopt;
  const double value = sign * static_cast<double>(static_cast<std::int64_t>(digits));
  return power < 0 ? value / powers[-power] : value * powers[power];
}

/// Insertions, deletions and replacements that turn one text into the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view blanks = "        ";  // files in fixed columns are mostly these
  while (text.starts_with(blanks)) text.remove_prefix(blanks.size());
  for (std::size_t before = 0; before != text.size();) {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    if (text.empty() || ((text.front() | text.back()) & 0x80) == 0) break;
    before = text.size();
    for (const std::string_view space : wide_spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::size_t character_size(std::string_view text) {
  const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return 0;
  for (std::size_t k = 1; k < size; ++k) {
    if ((byte(k) & 0xC0) != 0x80) return 0;
  }
  const bool overlong = (lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90);
  const bool out_of_range = (lead == 0xED && byte(1) > 0x9F) || (lead == 0xF4 && byte(1) > 0x8F);
  return overlong || out_of_range ? 0 : size;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
  if (const std::optional<double> usual = parse_short_number(text)) return usual;
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string folded(std::string_view text) {
  std::string result = lower_case(text);
  for (const std::string_view space : wide_spaces) {
    for (std::size_t at = result.find(space); at != std::string::npos; at = result.find(space, at)) {
      result.replace(at, space.size(), space.size(), ' ');
    }
  }
  std::erase_if(
      result, [](char byte) { return (byte & 0x80) == 0 && (byte < 'a' || byte > 'z') && (byte < '0' || byte > '9'); });
  return result;
}

std::string suggestion(std::string_view text, std::span<const std::string_view> names) {
  const std::string wanted = folded(text.substr(0, 100));
  std::string_view best;
  std::size_t least = std::min(wanted.size(), 3 + wanted.size() / 6);
  for (const std::string_view name : names) {
    const std::size_t distance = edit_distance(wanted, folded(name.substr(0, 100)));
    if (distance >= least) continue;
    least = distance;
    best = name;
  }
  return best.empty() ? "" : "; did you mean " + quoted(best) + "?";
}

}  // namespace trigpoint
