#include "io/csv/observation_values.hpp"

#include <fmt/format.h>

#include "io/csv/block_rows.hpp"
#include "io/text/fields.hpp"
#include "io/validation.hpp"

namespace trigpoint::csv {
namespace {

using enum Field;
using Type = ObservationType;

double variance_from(double deviation) {
  if (deviation == 0) throw Fault(std::string(zero_sd_advice));
  if (deviation < 0) throw Fault("the standard deviation must be positive");
  return deviation * deviation;
}

/// In the unit of the row's column `unit`, if it has one.
Measure value_of(const Row& row, Field field, Unit plain) {
  if (!row.has(unit)) return plain.dimension == Dimension::length ? row.length(field) : row.measure(field, plain);
  const std::optional<Unit> named = unit_named(row.cell(unit));
  if (!named || named->dimension != plain.dimension) {
    throw Fault(fmt::format("{} is no unit of {}", quoted(row.cell(unit)),
                            plain.dimension == Dimension::angle ? "angle" : "length"));
  }
  const Measure measured = row.measure(field, *named);
  if (measured.unit.to_si != named->to_si) throw Fault("the value has another unit than " + quoted(row.cell(unit)));
  return measured;
}

/// A bearing may turn to the E or W, but a lone N or S is half of a quadrant bearing.
void check_letters(char letters, Type kind) {
  const bool latitude = kind == Type::latitude || kind == Type::astro_latitude;
  const bool longitude = kind == Type::longitude || kind == Type::astro_longitude;
  const bool bearing = in_plane(kind) == Type::azimuth || kind == Type::astro_azimuth || kind == Type::direction;
  if (letters == 'Q' ? bearing : letters == 'N' || letters == 'S' ? latitude : longitude || bearing) return;
  throw Fault(fmt::format("the compass letters of this {} do not suit it{}", info(kind).name,
                          bearing ? "; a quadrant bearing has two, as in S 12 30 00 W" : ""));
}

}  // namespace

Type in_plane(Type kind) {
  if (kind == Type::horizontal_distance || kind == Type::grid_distance) return Type::distance;
  return kind == Type::grid_bearing ? Type::azimuth : kind;
}

ValueReader::ValueReader(const Header& header, JobBuilder& builder)
    : header_(header), builder_(builder), order_(builder.network().axes) {
  const AngleUnit declared = builder.options().angle_unit;
  angle_unit_.to_si = declared == AngleUnit::deg ? degree : declared == AngleUnit::gon ? gradian : 0;
}

/// Where values are ignored, they still give their unit to a plain standard deviation.
Measure ValueReader::value_or_placeholder(const Row& row, Field field, Unit plain_unit) const {
  if (!builder_.ignores_values()) return value_of(row, field, plain_unit);
  const std::string_view cell = row.holds_number(field) ? "0" : row.cell(field);
  const bool lacks_unit =
      plain_unit.to_si == 0 && !row.has(unit) && cell.find_first_not_of("+-.,0123456789") == std::string_view::npos;
  if (cell.find_first_of("0123456789") != std::string_view::npos && !lacks_unit)
    return value_of(row, field, plain_unit);
  const std::optional<Unit> named = row.has(unit) ? unit_named(row.cell(unit)) : std::nullopt;
  return named && named->dimension == plain_unit.dimension ? Measure{placeholder_value, *named}
                                                           : row.placeholder(field, plain_unit);
}

void ValueReader::read_scalar(const Row& row, Type kind, Field value_field, Field deviations) {
  const TypeInfo& about = info(kind);
  if (!row.has(value_field) && !builder_.ignores_values()) throw Fault("the value is missing");
  const Measure measured =
      value_or_placeholder(row, value_field, about.angular ? angle_unit_ : Unit{Dimension::length, 1});
  const Measure deviation = row.measure(deviations, {measured.unit.dimension, measured.unit.to_si});
  if (!deviation.unit_named) plain.note_sd(deviation.value, about.angular);
  if (measured.unit.to_si == degree && !measured.sexagesimal && !builder_.ignores_values())
    plain.note_decimal_degrees(measured.value);
  if (about.angular) (measured.unit.to_si == gradian ? seen.gon : seen.other_angle_units) = true;
  const bool stated_in_degrees = angle_unit_.to_si == degree && deviation.value < 0.05 * degree;
  if (measured.sexagesimal && row.has(deviations) && !deviation.unit_named && !stated_in_degrees) {
    throw Fault("beside degrees, minutes and seconds the sd needs its unit, as in 'sd [arcsec]' or '1.5 arcsec'");
  }
  if (measured.hemisphere != 0) check_letters(measured.hemisphere, kind);
  covariances.push_back(variance_from(deviation.value));
  const bool reversed = measured.hemisphere == 'Q' && builder_.network().counterclockwise;
  values.push_back(reversed ? 2 * pi - measured.value : measured.value);
}

void ValueReader::read_vector(const Row& row) {
  Vec3 vector{};
  std::array<double, 6> triangle{};
  const bool full = row.has(cxx) || row.has(cyy) || row.has(czz);
  for (int i = 0; i < 3; ++i) {
    if (!row.has(dx + i) && !builder_.ignores_values()) throw Fault("a baseline or position needs dx, dy and dz");
    const Measure component = value_or_placeholder(row, dx + i, {Dimension::length, 1});
    vector[order_.axis[i]] = order_.sign[i] * component.value + 0.0;
    for (int j = 0; j <= i; ++j) {
      const Field field = cxx + static_cast<int>(packed(i, j));
      double& element = triangle[packed_either_way(order_.axis[i], order_.axis[j])];
      if (row.has(field)) {
        const Measure given = row.measure(field, {Dimension::area, 1});
        element = order_.sign[i] * order_.sign[j] * given.value + 0.0;
        if (field == cxx && !given.unit_named) plain.note_sd(std::sqrt(element), false);
      } else if (full && (i == j || header_.has(field))) {
        throw Fault("the covariance is incomplete; give all of cxx, cxy, cxz, cyy, cyz and czz");
      } else if (i == j) {
        const Measure deviation = row.measure(row.has(sx + i) ? sx + i : sd, component.unit);
        element = variance_from(deviation.value);
        if (!deviation.unit_named) plain.note_sd(deviation.value, false);
      }
    }
  }
  values.insert(values.end(), vector.begin(), vector.end());
  covariances.insert(covariances.end(), triangle.begin(), triangle.end());
}

}  // namespace trigpoint::csv
