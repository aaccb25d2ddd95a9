#include "io/text/quantities.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <unordered_map>

#include "geodesy/geometry.hpp"
#include "io/text/fields.hpp"

namespace trigpoint {
namespace {

using enum Dimension;

constexpr std::size_t none = std::string_view::npos;

struct NamedUnit {
  std::string_view names;  ///< each between blanks
  Unit unit;
};

constexpr std::array<NamedUnit, 24> units{{
    {" m metre metres meter meters ", {length, 1}},
    {" mm millimetre millimetres millimeter millimeters ", {length, 1e-3}},
    {" cm ", {length, 1e-2}},
    {" km kilometre kilometres kilometer kilometers ", {length, 1e3}},
    {" um µm μm ", {length, 1e-6}},
    {" ft feet foot ift ", {length, international_foot}},
    {" usft ftus us-ft sft ", {length, survey_foot}},
    {" deg degree degrees ° º ", {angle, degree}},
    {" gon gons grad grads g ", {angle, gradian}},
    {" mgon ", {angle, gradian / 1e3}},
    {" cc ", {angle, gradian / 1e4}},
    {" rad radian radians ", {angle, 1}},
    {" mrad ", {angle, 1e-3}},
    {" arcsec sec second seconds \" '' ″ ” ", {angle, arcsecond}},
    {" arcmin ' ′ ’ ", {angle, 60 * arcsecond}},
    {" mas ", {angle, arcsecond / 1e3}},
    {" dms ddd.mmss ", {angle, degree, true}},
    {" m2 m^2 m² ", {area, 1}},
    {" cm2 cm^2 cm² ", {area, 1e-4}},
    {" mm2 mm^2 mm² ", {area, 1e-6}},
    {" m/yr m/y m/a m/year ", {speed, 1}},
    {" cm/yr cm/y cm/a cm/year ", {speed, 1e-2}},
    {" mm/yr mm/y mm/a mm/year ", {speed, 1e-3}},
    {" ppm mm/km ", {ratio, 1e-6}},
}};

bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

std::size_t leading_digits(std::string_view text) {
  return std::find_if_not(text.begin(), text.end(), is_digit) - text.begin();
}

bool take(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    if (!text.starts_with(prefix)) continue;
    text.remove_prefix(prefix.size());
    return true;
  }
  return false;
}

/// Takes a leading sign off `text`.
double take_sign(std::string_view& text) {
  if (take(text, {"-", "−", "–"})) return -1;
  take(text, {"+"});
  return 1;
}

/// Takes an unsigned number off `text`, with thousands in groups of three.
std::optional<double> take_number(std::string_view& text, DecimalStyle style, bool grouping) {
  std::string plain;
  const auto take_digits = [&] {
    const std::size_t count = leading_digits(text);
    plain += text.substr(0, count);
    text.remove_prefix(count);
    return count;
  };
  const std::string_view other_mark = style.mark == '.' ? "," : ".";
  const std::size_t lead = take_digits();
  int marks = 0;
  while (grouping && lead >= 1 && lead <= 3 && plain[0] != '0') {
    std::string_view rest = text;
    const bool marked = take(rest, {other_mark});
    if (!(marked || take(rest, {" ", "\u00A0", "\u202F", "\u2009", "'", "’"})) || leading_digits(rest) != 3) break;
    marks += marked ? 1 : 0;
    text = rest;
    take_digits();
  }
  if (take(text, {{&style.mark, 1}})) {
    plain += '.';
    take_digits();
  } else if (marks == 1 && !style.stated) {
    return std::nullopt;
  }
  if (std::string_view rest = text; take(rest, {"e", "E"})) {
    const bool negative = take_sign(rest) < 0;
    if (leading_digits(rest) > 0) {
      plain += negative ? "e-" : "e";
      text = rest;
      take_digits();
    }
  }
  return parse_number(plain);
}

double from_parts(double degrees, double minutes, double seconds) {
  if (minutes >= 60 || seconds > 60) {
    throw Fault(fmt::format("has {:g} minutes and {:g} seconds, which is no angle", minutes, seconds));
  }
  return degrees + minutes / 60 + seconds / 3600;
}

/// Degrees and minutes, or degrees, minutes and seconds, after the sign of the whole. A spreadsheet has no −0, so it
/// puts the sign of a small angle on the first part that is not zero, or on all parts.
std::optional<double> parse_sexagesimal(std::string_view text, DecimalStyle style, double sign) {
  std::array<double, 3> parts{};
  int count = 0;
  int inner_signs = 0;
  bool marked = false;
  const bool negative_degrees = sign < 0;
  for (; !text.empty(); ++count) {
    if (count == 3 || (count > 0 && parts[count - 1] != std::floor(parts[count - 1]))) return std::nullopt;
    if (count > 0 && take(text, {"-", "−", "–"})) {
      // In 0°-12'-34" the dashes may just as well join the parts.
      const bool after_zeros = parts[0] == 0 && parts[1] == 0;
      if ((sign > 0 && !after_zeros) || (++inner_signs > 1 && marked && !negative_degrees)) {
        throw Fault("has a minus sign on its minutes or seconds that is ambiguous; put the sign in front");
      }
      sign = -1;
    }
    const std::optional<double> part = take_number(text, style, false);
    if (!part) return std::nullopt;
    parts[count] = *part;
    const bool apart = text.size() != trimmed(text).size();
    text = trimmed(text);
    marked = count == 0   ? take(text, {"°", "º", "˚", "deg", "d"})
             : count == 1 ? take(text, {"'", "′", "’", "´", "m"})
                          : take(text, {"\"", "''", "″", "”", "′′", "’’", "s"});
    if (!marked && text.size() > 1) take(text, {":", apart ? "- " : "-"});
    text = trimmed(text);
  }
  if (count < 2) return std::nullopt;
  return sign * from_parts(parts[0], parts[1], parts[2]);
}

/// Takes the letters of a quadrant bearing off both ends of `text`, or N, E, S or W off either, and gives the sign.
double take_compass_letters(std::string_view& text, Quantity& quantity) {
  if (text.size() < 2) return 1;
  const auto is_one_of = [](char letter, std::string_view letters) { return letters.find(letter) != none; };
  if (is_one_of(text.front(), "NSns") && is_one_of(text.back(), "EWew")) {
    quantity.hemisphere = 'Q';
    quantity.from_south = is_one_of(text.front(), "Ss");
    const bool clockwise = quantity.from_south == is_one_of(text.back(), "Ww");
    text = trimmed(text.substr(1, text.size() - 2));
    return clockwise ? 1 : -1;
  }
  const bool front = is_one_of(text.front(), "NESW");
  const char before = text[text.size() - 2];
  if (!front && (!is_one_of(text.back(), "NESW") || (before >= 'A' && before <= 'Z'))) return 1;
  quantity.hemisphere = front ? text.front() : text.back();
  text = trimmed(front ? text.substr(1) : text.substr(0, text.size() - 1));
  return is_one_of(quantity.hemisphere, "NE") ? 1 : -1;
}

}  // namespace

std::optional<Unit> unit_named(std::string_view name) {
  static const std::unordered_map<std::string_view, Unit> by_name = [] {
    std::unordered_map<std::string_view, Unit> found;
    for (const auto& [names, unit] : units) {
      for (std::size_t start = 1; start < names.size(); start = names.find(' ', start) + 1)
        found.emplace(names.substr(start, names.find(' ', start) - start), unit);
    }
    return found;
  }();
  const auto entry = by_name.find(lower_case(name));
  return entry == by_name.end() ? std::nullopt : std::optional(entry->second);
}

char decimal_mark_in(std::string_view text) {
  const std::size_t last = text.find_last_of(".,");
  if (last == none || leading_digits(text.substr(last + 1)) == 0) return 0;
  const char mark = text[last];
  const std::size_t first = text.find_first_of(".,");
  if (first != last) return text[first] != mark ? mark : mark == '.' ? ',' : '.';
  std::string_view whole = text.substr(0, last);
  take_sign(whole);
  const bool like_thousands = leading_digits(text.substr(last + 1)) == 3 && text.size() == last + 4 && !whole.empty() &&
                              whole.size() <= 3 && leading_digits(whole) == whole.size() && whole[0] != '0';
  return !like_thousands ? mark : mark == ',' ? '?' : '\0';
}

Quantity parse_quantity(std::string_view text, DecimalStyle style, bool is_angle) {
  std::string_view body = trimmed(text);
  Quantity quantity;
  const double side = is_angle ? take_compass_letters(body, quantity) : 1;
  const double sign = quantity.hemisphere != 0 ? 1 : take_sign(body);
  std::string_view rest = body;
  const std::optional<double> number = take_number(rest, style, !is_angle);
  rest = trimmed(rest);
  quantity.unit = unit_named(rest);
  if (number && (rest.empty() || quantity.unit)) {
    quantity.number = side * sign * *number;
    return quantity;
  }
  if (const std::optional<double> degrees = is_angle ? parse_sexagesimal(body, style, sign) : std::nullopt) {
    return {side * *degrees, Unit{angle, degree}, true, quantity.hemisphere, quantity.from_south};
  }
  if (text.find(style.mark == '.' ? ',' : '.') != none && leading_digits(body) > 0) {
    throw Fault(fmt::format("is not a number with a decimal {}: {}; use one mark throughout, or name it with --decimal",
                            style.mark == '.' ? "point" : "comma", quoted(text)));
  }
  throw Fault(fmt::format("is not a number{}: {}", number ? " with a known unit" : "", quoted(text)));
}

double to_si(double number, Unit unit) {
  if (!unit.packed) return number * unit.to_si;
  // Rounding to 1e-8 seconds keeps 12.30 from reading as 29 minutes and 99.99… seconds.
  const double digits = std::round(std::abs(number) * 1e12);
  const double degrees =
      from_parts(std::floor(digits / 1e12), std::floor(std::fmod(digits, 1e12) / 1e10), std::fmod(digits, 1e10) / 1e8);
  return std::copysign(degrees, number) * degree;
}

}  // namespace trigpoint
