#include "io/csv/observation_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "io/csv/advice.hpp"
#include "io/csv/batches.hpp"
#include "io/csv/blocks.hpp"
#include "io/csv/dates.hpp"
#include "io/csv/faces.hpp"
#include "io/csv/observation_values.hpp"
#include "io/csv/setup_heights.hpp"
#include "io/text/fields.hpp"
#include "model/selection.hpp"

namespace trigpoint::csv {
namespace {

using enum Field;
using Type = ObservationType;

constexpr double longest_visit = 0.9 / 365;  // years

/// What the batches of all observation tables have in common.
struct Shared {
  explicit Shared(JobBuilder& job) : builder(job), blocks(job), setups(job) {
    for (const LeftOut& record : builder.network().left_out) {
      if (record.type == "point") ignored_points.insert(record.from);
    }
  }

  /// Sets are numbered by station and label, over all tables. Where epochs count, each visit has its own.
  Index set_of(const Observation& observation, std::string_view label) {
    Offset key = Offset{set_labels.insert(label).first} << 32 | observation.from;
    if (dated && !std::isnan(observation.epoch)) {
      std::vector<double>& epochs = visits[key];
      const auto is_this = [&](double epoch) { return std::abs(epoch - observation.epoch) < longest_visit; };
      const auto visit = std::ranges::find_if(epochs, is_this) - epochs.begin();
      if (visit == count_of(epochs)) epochs.push_back(observation.epoch);
      key = Offset{set_labels.insert(fmt::format("{}\n{}", label, visit)).first} << 32 | observation.from;
    }
    const auto [found, is_new] = sets.try_emplace(key, no_index, observation.source.file);
    auto& [number, file] = found->second;
    if (is_new) number = builder.new_set();
    if (file != observation.source.file && !std::exchange(warned_of_sets, true)) {
      builder.warn(
          fmt::format("{}: these directions share an orientation with those in {}; if the instrument was set "
                      "up again, give them another label in a column 'set'",
                      builder.network().where(observation.source), builder.network().files[file]));
    }
    return number;
  }

  /// A total station's table may repeat its heights beside every direction and distance, where they cannot matter.
  void warn_of_unused_heights(const Observation& observation) {
    const TypeInfo& about = info(observation.type);
    const bool would_matter =
        !takes_setups(observation.type) && axes_needed(builder.network(), observation.type) == height_axis;
    if (!would_matter || std::exchange(warned_of_heights, true)) return;
    builder.warn(
        fmt::format("{}: from_height and to_height are not applied to the type '{}'; reduce its value to the marks",
                    builder.network().where(observation.source), about.name));
  }

  void report_unknown(const std::string& id, Source source) {
    constexpr std::size_t most_explained = 10;
    if (unknown_hints.size() < most_explained && !unknown_hints.contains(id)) {
      std::string hint = similar_point(builder.network(), id);
      if (hint.empty() && !std::exchange(explained_points, true)) {
        hint = "; every point needs a row in a table of points, but its coordinates may be empty";
      }
      unknown_hints[id] = hint;
    }
    const auto found = unknown_hints.find(id);
    builder.error(source, "unknown point " + quoted(id) + (found == unknown_hints.end() ? "" : found->second));
  }

  JobBuilder& builder;
  Blocks blocks;
  SetupHeights setups;
  std::vector<std::pair<Index, Face>> faces;  ///< where a column states them
  IdTable ignored_points;
  IdTable set_labels;
  std::unordered_map<Offset, std::pair<Index, Index>> sets;  ///< the number, and the file that first named it
  bool dated = is_dated(builder.network(), builder.options());
  std::unordered_map<Offset, std::vector<double>> visits;  ///< their epochs, by station and label
  bool warned_of_sets = false;
  bool warned_of_heights = false;
  bool warned_of_gap = false;
  Seen seen;
  std::map<std::string, std::string> unknown_hints;
  bool explained_points = false;
  PlainNumbers plain;  ///< of the present table
};

class ObservationBatch : public Batch {
 public:
  ObservationBatch(const Table& table, Shared& shared)
      : table_(table), shared_(shared), builder_(shared.builder), reader_(table.header, shared.builder) {
    for (const Column& column : table.header.columns)
      seen_.plain_bearings |= is_plain_bearing(column.name.substr(0, column.name.find_first_of("[(")));
    for (int k = 0; k < count_of(column_types); ++k) {
      if (table.header.has(wide_value + k)) wide_columns_.push_back(k);
    }
  }

  void read(const Row& row) override {
    if (!table_.header.wide) return read_observation(row, type_of(row), value, sd);
    // A row of a plan that has no values at all stands for every column, or for those with an sd if it has some.
    const auto has_any = [&](Field first) {
      return std::ranges::any_of(wide_columns_, [&](int k) { return row.has(first + k); });
    };
    const bool blank = builder_.ignores_values() && !has_any(wide_value);
    bool any = false;
    for (const int k : wide_columns_) {
      if (blank ? !row.has(wide_sd + k) && has_any(wide_sd) : !row.has(wide_value + k)) continue;
      read_observation(row, column_types[k], wide_value + k, wide_sd + k);
      any = true;
    }
    if (!any) throw Fault("the value is missing");
  }

  [[nodiscard]] bool is_data(const Row& row) const override {
    const std::string_view id = row.name(from);
    const bool known = builder_.find_point(id) != no_index || shared_.ignored_points.find(id) != no_index;
    return (known || row.has(backsight)) && (row.has(to) || row.has(foresight) || row.has(type));
  }

  void merge(Index lines_before) override {
    JobBuilder& builder = shared_.builder;
    Network& network = builder.network();
    dates_.merge(observations_, FrameLabels::observations, lines_before, builder);
    std::vector<Index> group_of(groups_.size());
    for (Index k = 0; k < groups_.size(); ++k) group_of[k] = builder.group_named(groups_[k]);
    for (const Member& member : members_) {
      const Index own_block = member.observation == no_index ? no_index : network.blocks() + member.observation;
      shared_.blocks.add_member(labels_[member.label], own_block, member.rows,
                                {table_.file, member.source.line + lines_before});
    }
    Index next_row = network.rows();
    std::pair<std::tuple<Index, Index, double>, Index> last_set{{no_index, 0, 0}, 0};  // they come set by set
    for (Observation& observation : observations_) {
      observation.source.line += lines_before;
      observation.group = group_of[observation.group];
      observation.row = std::exchange(next_row, next_row + observation.rows());
      if (observation.set != no_index) {
        const std::tuple key(observation.from, observation.set, std::isnan(observation.epoch) ? 0 : observation.epoch);
        if (key != last_set.first) last_set = {key, shared_.set_of(observation, labels_[observation.set])};
        observation.set = last_set.second;
      }
      if (observation.from_height != 0 || observation.to_height != 0) shared_.warn_of_unused_heights(observation);
      network.block_start.push_back(network.block_start.back() + 1);
      network.covariance_start.push_back(network.covariance_start.back() + packed(observation.rows(), 0));
    }
    for (const auto& [index, cells] : setups_) shared_.setups.attach(observations_[index], cells);
    for (const auto& [index, stated] : faces_)
      shared_.faces.emplace_back(count_of(network.observations) + index, stated);
    if (gap_line_ != no_index && !std::exchange(shared_.warned_of_gap, true)) {
      builder.warn(network.where({table_.file, gap_line_ + lines_before}) +
                   ": the instrument's height is empty and counts as 0, although the station has one in the row "
                   "before; repeat it in every row");
    }
    for (LeftOut& record : left_out_) record.source.line += lines_before;
    hand_over(observations_, network.observations);
    hand_over(reader_.values, network.values);
    hand_over(reader_.covariances, network.covariances);
    hand_over(left_out_, network.left_out);
    for (const auto& [name, line] : unknown_) shared_.report_unknown(name, {table_.file, line + lines_before});
    shared_.plain.add(std::exchange(reader_.plain, {}));
    shared_.seen.add(reader_.seen);
    shared_.seen.add(seen_);
    setups_.clear();
    faces_.clear();
    raised_station_ = no_index;
    unknown_.clear();
    members_.clear();
    groups_ = {};
    labels_ = {};
  }

  void transfer(Parcel& parcel) override {
    parcel(groups_, labels_, observations_, members_, unknown_, setups_, faces_, gap_line_, dates_, seen_);
    parcel(reader_.values, reader_.covariances, reader_.plain, reader_.seen);
    for (LeftOut& record : parcel.length_of(left_out_))
      parcel(record.type, record.from, record.to, record.reason, record.source);
  }

 private:
  struct Member {
    Index label;
    Index observation;  ///< in this batch, or `no_index` if it is left out
    int rows;
    Source source;
  };

  template <class Own, class All>
  static void hand_over(Own& own, All& all) {
    all.insert(all.end(), std::make_move_iterator(own.begin()), std::make_move_iterator(own.end()));
    own.clear();
  }

  void read_observation(const Row& row, Type kind, Field values, Field deviations) {
    seen_.types.set(static_cast<std::size_t>(kind));
    Observation observation{.type = flat_ ? in_plane(kind) : kind, .source = row.source()};
    const Type namesake = kind == Type::horizontal_distance ? observation.type : kind;
    const std::string_view group_name = row.has(group)                 ? row.name(group)
                                        : table_.default_group.empty() ? info(namesake).name
                                                                       : table_.default_group;
    observation.group = groups_.insert(group_name).first;
    Member* member = nullptr;
    if (row.has(block)) {
      member = &members_.emplace_back(
          Member{labels_.insert(row.name(block)).first, no_index, observation.rows(), row.source()});
    }
    if (!find_points(row, observation)) return;
    if (observation.type == Type::direction) observation.set = labels_.insert(row.name(set)).first;
    observation.length = row.metres(length);
    if (row.has(covariate)) observation.covariate = row.measure(covariate, {Dimension::ratio, 1}).value;
    read_heights(row, observation);
    dates_.read(row, observation);
    const bool has_face = row.has(face) && (kind == Type::direction || in_plane(kind) == Type::azimuth);
    const Face stated = has_face ? parse_face(row.cell(face)) : Face::unknown;
    std::optional<SetupCells> cells;
    if (has_setups_ && takes_setups(kind)) cells.emplace(row);
    if (observation.rows() == 3) {
      reader_.read_vector(row);
    } else {
      reader_.read_scalar(row, kind, values, deviations);
    }
    if (stated != Face::unknown) faces_.emplace_back(count_of(observations_), stated);
    if (cells && !cells->empty()) setups_.emplace_back(count_of(observations_), std::move(*cells));
    if (member != nullptr) member->observation = count_of(observations_);
    observations_.push_back(observation);
  }

  static bool is_plain_bearing(std::string_view name) { return folded(name) == "bearing"; }

  void read_heights(const Row& row, Observation& observation) {
    if (row.has(from_height)) observation.from_height = row.metres(from_height);
    if (row.has(to_height)) observation.to_height = row.metres(to_height);
    // Field books note the height once for each station.
    const bool left_empty = !row.has(from_height) && !row.has(from_setup) && takes_setups(observation.type);
    if (left_empty && observation.from == raised_station_ && gap_line_ == no_index) gap_line_ = row.source().line;
    if (observation.from_height != 0 || observation.from != raised_station_) {
      raised_station_ = observation.from_height != 0 ? observation.from : no_index;
    }
  }

  Type type_of(const Row& row) {
    const std::string_view text = row.cell(type);
    if (text.empty() && table_.header.type) return *table_.header.type;
    if (text.empty()) throw Fault("the observation has no type, such as dh, distance, direction or baseline");
    if (text != last_type_text_) {
      last_type_ = parse_type(text);
      last_type_text_ = text;
      seen_.plain_bearings |= is_plain_bearing(text);
    }
    return last_type_;
  }

  [[nodiscard]] std::array<std::string_view, 3> point_ids(const Row& row, const TypeInfo& about) const {
    const std::array<std::string_view, 3> ids{row.name(from), row.name(to), row.name(foresight)};
    if (!row.has(backsight)) return ids;
    if (about.points == 3) return {ids[0], row.name(backsight), ids[2].empty() ? ids[1] : ids[2]};
    if (!table_.header.at_from_to) return ids;
    if (ids[0].empty()) return {row.name(backsight), ids[1], ids[2]};
    if (table_.header.wide) return ids;
    throw Fault(fmt::format("only an angle has both {} and {}; empty or remove one", quoted(table_.header[from].name),
                            quoted(table_.header[backsight].name)));
  }

  /// False if the observation is left out, or names an unknown point.
  bool find_points(const Row& row, Observation& observation) {
    const TypeInfo& about = info(observation.type);
    const std::array<std::string_view, 3> ids = point_ids(row, about);
    const auto leave_out = [&](std::string reason) {
      left_out_.push_back(
          {std::string(about.name), std::string(ids[0]), std::string(ids[1]), std::move(reason), row.source()});
      return false;
    };
    if (const std::string_view reason = row.reason_to_ignore(); !reason.empty()) return leave_out(std::string(reason));
    std::array<Index, 3> points{no_index, no_index, no_index};
    for (int k = 0; k < 3; ++k) {
      if (ids[k].empty() != (k >= about.points)) {
        throw Fault(fmt::format("the type '{}' {} '{}' point", about.name, ids[k].empty() ? "needs a" : "has no",
                                std::array{"from", "to", "foresight"}[k]));
      }
      if (ids[k].empty()) continue;
      points[k] = builder_.find_point(ids[k]);
      if (points[k] != no_index) continue;
      if (shared_.ignored_points.find(ids[k]) != no_index)
        return leave_out(fmt::format("point {} is left out", ids[k]));
      unknown_.emplace_back(ids[k], row.source().line);
      return false;
    }
    observation.from = points[0];
    observation.to = points[1];
    observation.third = points[2];
    return true;
  }

  const Table& table_;
  Shared& shared_;
  const JobBuilder& builder_;
  ValueReader reader_;
  bool flat_ = builder_.network().frame == Frame::local;
  bool has_setups_ = SetupCells::any_in(table_.header);
  std::vector<int> wide_columns_;
  std::string last_type_text_;
  Type last_type_ = Type::dh;

  // Until `merge`, the group and set of an observation index these two.
  IdTable groups_;
  IdTable labels_;
  std::vector<Observation> observations_;
  std::vector<Member> members_;
  std::vector<LeftOut> left_out_;
  std::vector<std::pair<std::string, Index>> unknown_;  ///< ids, with their lines
  std::vector<std::pair<Index, SetupCells>> setups_;    ///< by the observation in this batch
  std::vector<std::pair<Index, Face>> faces_;           ///< likewise
  Index raised_station_ = no_index;                     ///< of the last row, if it has an instrument height
  Index gap_line_ = no_index;                           ///< the first row after which that height is left out
  RowDates dates_;
  Seen seen_;
};

void reserve(std::span<const Table> tables, Network& network) {
  std::size_t observations = 0;
  std::size_t values = 0;
  std::size_t covariances = 0;
  for (const Table& table : tables) {
    const std::size_t rows = estimated_rows(table) * (table.header.wide ? 3 : 1);
    observations += rows;
    values += rows * (table.header.has(dx) ? 3 : 1);
    covariances += rows * (table.header.has(dx) ? 6 : 1);
  }
  network.reserve_more(observations, values, covariances);
}

/// Whether all ranks have the same points and tables, so that each can read a part of the rows for the others.
bool read_alike(std::span<const Table> tables, JobBuilder& builder) {
  if (builder.team().size() == 1) return false;
  std::size_t digest = 0;
  const auto add = [&](std::string_view text) { digest = 31 * digest + std::hash<std::string_view>()(text); };
  for (const Point& point : builder.network().points) add(point.id);
  for (const Table& table : tables) {
    add(table.text.text());
    digest += static_cast<std::size_t>(table.decimal.mark + table.file);
  }
  return std::ranges::count(builder.team().join(std::array{digest}), digest) == builder.team().size();
}

}  // namespace

void read_observations(std::span<Table> tables, std::span<Table> covariance_tables, JobBuilder& builder) {
  if (!tables.empty() && builder.network().points.empty()) {
    builder.fail({tables[0].file, tables[0].lines_before_body},
                 "the input lists no points; add a table with the columns id, the coordinates and fix");
  }
  Shared shared(builder);
  reserve(tables, builder.network());
  const std::size_t earlier = builder.network().observations.size();
  const auto read = read_alike(tables, builder) ? read_rows_together : read_rows;
  for (Table& table : tables) {
    read(table, builder, [&] { return std::make_unique<ObservationBatch>(table, shared); });
    std::exchange(shared.plain, {}).warn(table, builder);
  }
  AngleUnit& reported = builder.options().angle_unit;
  if (reported == AngleUnit::undeclared && shared.seen.gon && !shared.seen.other_angle_units) reported = AngleUnit::gon;
  if (!builder.ignores_values())
    advise_on(std::span(builder.network().observations).subspan(earlier), shared.seen, builder);
  if (!builder.has_errors() && !builder.ignores_values() &&
      shared.seen.any_of({Type::direction, Type::azimuth, Type::grid_bearing})) {
    reduce_faces(static_cast<Index>(earlier), shared.faces, builder);
  }
  shared.blocks.join(covariance_tables);
  shared.setups.add_booked_heights();
}

}  // namespace trigpoint::csv
