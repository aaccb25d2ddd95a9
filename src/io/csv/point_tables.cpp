#include "io/csv/point_tables.hpp"

#include <fmt/format.h>

#include <mutex>

#include "io/axis_order.hpp"
#include "io/csv/batches.hpp"
#include "io/csv/dates.hpp"
#include "io/csv/placement.hpp"
#include "io/text/fields.hpp"

namespace trigpoint::csv {
namespace {

using enum Field;

/// The ids at the ends of lines, collected when first asked for.
class ObservedIds {
 public:
  explicit ObservedIds(std::span<const Table> tables) : tables_(tables) {}

  bool contains(std::string_view name) {
    std::call_once(collected_, [&] {
      LengthUnits unused;
      for (const Table& table : tables_) {
        for (Rows rows(table, table.body, unused); rows.next();) {
          const Row row = rows.row();
          if (!row.has(to) && !row.has(foresight) && !row.has(type)) continue;
          for (const Field end : {from, to, backsight, foresight}) ids_.insert(row.name(end));
        }
      }
    });
    return ids_.find(name) != no_index;
  }

 private:
  std::span<const Table> tables_;
  std::once_flag collected_;
  IdTable ids_;
};

class PointBatch : public Batch {
 public:
  /// `axes` is empty, "ecef" or as in `Network::axes`.
  PointBatch(std::string_view axes, JobBuilder& builder, std::vector<Given>& all_given, ObservedIds& observed)
      : axes_(axes),
        order_(axes == "ecef" ? "" : axes),
        builder_(builder),
        all_given_(all_given),
        observed_(observed) {}

  [[nodiscard]] bool is_data(const Row& row) const override { return row.has(id) && observed_.contains(row.name(id)); }

  void read(const Row& row) override {
    if (!row.has(id)) throw Fault("the point has no id");
    if (const std::string_view reason = row.reason_to_ignore(); !reason.empty()) {
      left_out_.push_back({"point", std::string(row.name(id)), "", std::string(reason), row.source()});
      return;
    }
    Point& point = points_.emplace_back(Point{.id = std::string(row.name(id)), .source = row.source()});
    Given& given = given_.emplace_back();
    try {
      read_position(row, point, given);
      read_geoid(row, point, given);
      for (int k = 0; k < 3; ++k) point.velocity[k] = row.measure(vel_east + k, {Dimension::speed, 1}).value;
      dates_.read(row, point);
      if (row.has(fix) || row.has(datum)) read_roles(row, point);
      if (row.has(fix)) given.fix_letter = row.cell(fix).size() == 1 ? lower_case(row.cell(fix))[0] : '*';
    } catch (const Fault&) {
      // The point stays known, or its observations would all be reported too.
      point = {.id = point.id, .source = point.source};
      given.kind = Given::faulty;
      throw;
    }
  }

  void merge(Index lines_before) override {
    dates_.merge(points_, FrameLabels::points, lines_before, builder_);
    for (std::size_t k = 0; k < points_.size(); ++k) {
      points_[k].source.line += lines_before;
      const Index before = count_of(builder_.network().points);
      given_[k].point = builder_.add_point(std::move(points_[k]));
      if (given_[k].point == before) all_given_.push_back(given_[k]);
    }
    for (LeftOut& record : left_out_) {
      record.source.line += lines_before;
      builder_.network().left_out.push_back(std::move(record));
    }
    points_.clear();
    given_.clear();
    left_out_.clear();
  }

 private:
  [[nodiscard]] bool has_user_axes() const { return !axes_.empty() && axes_ != "ecef"; }

  void read_position(const Row& row, Point& point, Given& given) const {
    const bool in_xy = row.has(x) || row.has(y);
    const bool in_ecef = row.has(ecef_x) || row.has(ecef_y) || row.has(ecef_z);
    if (in_ecef || (in_xy && axes_ == "ecef")) {
      for (int k = 0; k < 3; ++k) point.position[k] = row.metres((in_ecef ? ecef_x : x) + k);
      if (std::isnan(dot(point.position, point.position))) throw Fault("Earth-centred coordinates need X, Y and Z");
      given.kind = Given::ecef;
      if (row.header().adjusted) given.also_at = {angle_of(row, lon), angle_of(row, lat), row.metres(height)};
      return;
    }
    if (row.has(height) && row.has(z) && row.cell(height) != row.cell(z))
      throw Fault("the point has both a height and a z");
    const Field vertical = row.has(height) ? height : row.has(z) ? z : orthometric_height;
    if (row.has(vertical)) {
      const Measure measured = row.length(vertical);
      point.position[2] = measured.value;
      given.plain_height = !measured.unit_named;
      given.orthometric = vertical == orthometric_height ? true
                          : vertical == height           ? row.header().orthometric
                                                         : std::nullopt;
    }
    if (row.has(lat) || row.has(lon)) {
      point.position[0] = angle_of(row, lon);
      point.position[1] = angle_of(row, lat);
      if (!(std::abs(point.position[1]) <= pi / 2 && std::abs(point.position[0]) <= 2 * pi)) {
        throw Fault("the point needs a latitude within ±90° and a longitude within ±360°");
      }
      given.kind = Given::geographic;
      return;
    }
    const bool in_compass = row.has(east) || row.has(north);
    if (in_xy && !in_compass && !has_user_axes()) {
      throw Fault(
          "x and y do not say where they point; say --axes ne (x north, y east), --axes en or --axes ecef, "
          "or name the columns east and north");
    }
    for (int k = 0; k < 2; ++k) {
      const Measure coordinate = row.length((in_compass ? east : x) + k);
      point.position[in_compass ? k : order_.axis[k]] = (in_compass ? 1 : order_.sign[k]) * coordinate.value + 0.0;
      given.unit_named = coordinate.unit_named;
    }
  }

  static double angle_of(const Row& row, Field field) {
    const Measure angle = row.measure(field, {Dimension::angle, degree});
    if (angle.hemisphere == 0 || std::string_view(field == lat ? "NS" : "EW").find(angle.hemisphere) < 2)
      return angle.value;
    throw Fault(fmt::format("{} cannot be {}; are latitude and longitude swapped?", quoted(row.header()[field].name),
                            quoted(row.cell(field))));
  }

  /// In m/s², Gal or mGal, which its size tells.
  static double gravity_of(const Row& row) {
    const double number = row.measure(gravity, {Dimension::ratio, 1}).value;
    return number > 1e5 ? number / 1e5 : number > 100 ? number / 100 : number;
  }

  static void read_geoid(const Row& row, Point& point, Given& given) {
    given.has_geoid_height = row.has(geoid_height);
    if (row.has(height) && row.has(orthometric_height)) {
      given.height_less_orthometric = row.metres(height) - row.metres(orthometric_height);
    }
    given.geoid_sd = row.metres(sd_geoid_height);
    if (given.geoid_sd < 0) throw Fault("the standard deviation of the geoid height cannot be negative");
    if (row.has(gravity)) point.gravity = gravity_of(row);
    given.has_deflection = row.has(xi) || row.has(eta);
    if (row.has(geoid_height)) point.geoid_height = row.metres(geoid_height);
    if (row.has(xi)) point.xi = row.measure(xi, {Dimension::angle, arcsecond}).value;
    if (row.has(eta)) point.eta = row.measure(eta, {Dimension::angle, arcsecond}).value;
  }

  void read_roles(const Row& row, Point& point) const {
    bool compass_letters = false;
    for (const auto& [field, role] : {std::pair{datum, Role::datum}, {fix, Role::fixed}}) {
      const std::string word = folded(row.cell(field));
      const std::optional<bool> answer = word == "fixed" || word == "all" ? true : parse_switch(row.cell(field));
      if (answer == true) give_role_to_all(point, role);
      if (answer || word == "free" || word == "none") continue;
      const bool understood = (!word.empty() || !row.has(field)) && word.find_first_not_of("enhuxyz") == word.npos;
      if (!understood) {
        throw Fault(fmt::format("{} must hold some of the letters e, n and h, not {}", field == fix ? "fix" : "datum",
                                quoted(row.cell(field))));
      }
      for (const char letter : word) {
        const int own = letter - 'x';
        point.role[own >= 0 ? order_.axis[own] : letter == 'e' ? 0 : letter == 'n' ? 1 : 2] = role;
        (own >= 0 && !has_user_axes() ? point.ecef_roles : compass_letters) = true;
      }
    }
    if (point.ecef_roles && compass_letters) throw Fault("use either the letters e, n and h, or x, y and z");
    if (point.role[0] == point.role[1] && point.role[1] == point.role[2]) point.ecef_roles = false;
  }

  /// To the coordinates that the point has; to all three if it has none.
  static void give_role_to_all(Point& point, Role role) {
    const auto [a, b, c] = point.position;
    const bool bare = std::isnan(a) && std::isnan(b) && std::isnan(c);
    for (int axis = 0; axis < 3; ++axis) {
      if (bare || !std::isnan(point.position[axis])) point.role[axis] = role;
    }
  }

  std::string_view axes_;
  AxisOrder order_;
  JobBuilder& builder_;
  std::vector<Given>& all_given_;
  ObservedIds& observed_;
  std::vector<Point> points_;
  std::vector<Given> given_;
  RowDates dates_;
  std::vector<LeftOut> left_out_;
};

/// A `fix` column of nothing but x, y and n more likely holds ticks, or yes and no, than axes.
void question_lone_letters(std::span<const Given> given, JobBuilder& builder) {
  const Given* doubtful = nullptr;
  bool has_n = false;
  for (const Given& entry : given) {
    if (entry.fix_letter == 0) continue;
    if (entry.kind == Given::faulty || std::string_view("xyn").find(entry.fix_letter) == std::string_view::npos) return;
    has_n |= entry.fix_letter == 'n';
    if (doubtful == nullptr && entry.fix_letter != 'n') doubtful = &entry;
  }
  if (doubtful == nullptr) return;
  const Source source = builder.network().points[doubtful->point].source;
  if (has_n && doubtful->fix_letter == 'y') {
    return builder.error(source, "y and n in fix name axes; write yes and no, or the letters e, n and h");
  }
  builder.warn(fmt::format("{0}: '{1}' in fix holds only the {1} coordinate; write yes to hold the whole point",
                           builder.network().where(source), doubtful->fix_letter));
}

}  // namespace

std::vector<GeoidDeviation> read_points(std::span<Table> tables, std::span<const Table> observations,
                                        const ReadSettings& settings, JobBuilder& builder) {
  const std::string axes = settings.axes.empty() ? builder.network().axes : settings.axes;
  std::size_t rows = 0;
  for (const Table& table : tables) rows += estimated_rows(table);
  builder.reserve_points(rows);
  std::vector<Given> given;
  given.reserve(rows);
  ObservedIds observed(observations);
  for (Table& table : tables) {
    if (table.header.has(east) && (table.header.has(lat) || table.header.has(ecef_x))) {
      builder.warn(table.text.path() +
                   ": where a row has geographic or Earth-centred coordinates, its east and north "
                   "are not used");
    }
    read_rows(table, builder, [&] { return std::make_unique<PointBatch>(axes, builder, given, observed); });
  }
  place_points(given, settings, builder);
  question_lone_letters(given, builder);
  std::vector<GeoidDeviation> deviations;
  for (const Given& entry : given) {
    if (entry.geoid_sd > 0) deviations.push_back({entry.point, entry.geoid_sd});
  }
  return deviations;
}

void observe_geoid_heights(std::span<const GeoidDeviation> deviations, JobBuilder& builder) {
  if (deviations.empty()) return;
  Network& network = builder.network();
  std::vector<bool> levelled(network.points.size());
  for (const Observation& observation : network.observations) {
    if (observation.type != ObservationType::dh && observation.type != ObservationType::height) continue;
    levelled[observation.from] = true;
    if (observation.to != no_index) levelled[observation.to] = true;
  }
  for (const auto& [index, deviation] : deviations) {
    if (!levelled[index]) continue;
    const Point& point = network.points[index];
    const Index own_group = builder.default_group(ObservationType::geoid_height);
    network.add({.type = ObservationType::geoid_height, .from = index, .group = own_group, .source = point.source},
                point.geoid_height, deviation * deviation);
  }
}

}  // namespace trigpoint::csv
