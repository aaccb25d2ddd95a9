#include "io/dynadjust/dna_reader.hpp"

#include <fmt/format.h>

#include "io/dynadjust/column_reader.hpp"
#include "io/dynadjust/dna_terms.hpp"
#include "io/dynadjust/values.hpp"
#include "io/text/fields.hpp"
#include "platform/parallel.hpp"
#include "platform/threads.hpp"

namespace trigpoint::dynadjust {
namespace {

constexpr std::array<Columns, 3> name_columns{{{3, 22}, {23, 42}, {43, 62}}};

/// The fields that version 3.01 widened.
struct Layout {
  std::size_t number_width;  ///< of coordinates, vectors, covariances, frame and epoch
  std::size_t scalar_width;

  [[nodiscard]] static Columns nth(std::size_t first, std::size_t width, std::size_t k) {
    return {first + k * width, first + (k + 1) * width - 1};
  }
  [[nodiscard]] Columns coordinate(int k) const { return nth(28, number_width, k); }
  [[nodiscard]] Columns zone() const { return nth(coordinate(3).first, 3, 0); }
  [[nodiscard]] Columns scalar(int k) const { return nth(63, scalar_width, k); }
  [[nodiscard]] Columns frame() const { return nth(scalar(4).first, number_width, 0); }
  [[nodiscard]] Columns epoch() const { return nth(scalar(4).first, number_width, 1); }
  /// 0: the value; 1 to 3: covariances.
  [[nodiscard]] Columns slot(int k) const { return nth(63, number_width, k); }
};

class DnaReader {
 public:
  DnaReader(Index file, Assembly& assembly) : in_(file, assembly.builder()), assembly_(assembly) {}

  void read() {
    try {
      read_header();
    } catch (const Fault& fault) {
      assembly_.builder().fail(in_.source(), fault.what());
    }
    if (!stations_) read_ahead();
    read_up_to(in_.rest().data() + in_.rest().size());
  }

 private:
  /// The measurements of a part of the file, if nothing in it is unusual.
  struct Part {
    std::vector<Measurement> measurements;  ///< keeps its memory from part to part
    std::size_t count = 0;
    Index lines = no_index;  ///< `no_index` if it must be read in its turn
  };

  void read_up_to(const char* end) {
    while (in_.rest().data() < end && in_.next_record()) {
      // After a fault, the rest of its set or cluster would only repeat it.
      if (damaged_ && !stations_ && !starts_measurement()) continue;
      try {
        refuse_tabs();
        stations_ ? read_station() : assembly_.add(read_measurement());
        if (!in_.line_is_ended() && in_.source().line < announced_) {
          throw Fault(fmt::format("the file ends here, but its header announces {} records", announced_));
        }
        damaged_ = false;
      } catch (const Fault& fault) {
        assembly_.builder().error(in_.source(), fault.what());
        damaged_ = true;
      }
    }
  }

  /// Reads most of a long file on all threads. Its end is left out, where a cut shows against the lines before.
  void read_ahead() {
    DnaReader tentative = *this;
    tentative.in_.become_tentative();
    const std::vector<std::string_view> texts = tentative.cut_into_parts();
    std::vector<Part> parts(thread_count());
    const auto read_part = [&](Index k, int slot) { DnaReader(tentative).read_alone(texts[k], parts[slot]); };
    in_pipeline(count_of(texts), read_part, [&](Index k, int slot) {
      read_up_to(texts[k].data());
      if (parts[slot].lines == no_index || in_.rest().data() != texts[k].data()) return;
      for (Measurement& measurement : std::span(parts[slot].measurements).first(parts[slot].count)) {
        for (Member& member : measurement.members) member.source.line += in_.source().line;
        assembly_.add(measurement);
      }
      in_.move_to(in_.rest().substr(texts[k].size()), in_.source().line + parts[slot].lines);
      damaged_ = false;
    });
  }

  std::vector<std::string_view> cut_into_parts() {
    constexpr std::size_t least_size = std::size_t{1} << 18;
    std::vector<std::string_view> texts;
    try {
      for (std::string_view rest = in_.rest(); rest.size() > 2 * least_size; rest.remove_prefix(texts.back().size())) {
        in_.move_to(rest.substr(least_size, rest.size() - 2 * least_size), 0);
        for (in_.next_line(); in_.next_record() && !starts_measurement();) continue;
        if (in_.rest().empty()) break;
        texts.push_back(rest.substr(0, in_.line().data() - rest.data()));
      }
    } catch (const std::exception&) {  // the rest is then read in its turn
    }
    return texts;
  }

  void read_alone(std::string_view text, Part& part) {
    in_.move_to(text, 0);
    try {
      for (part.count = 0; in_.next_record(); ++part.count) {
        if (part.count == part.measurements.size()) part.measurements.emplace_back();
        refuse_tabs();
        std::swap(part.measurements[part.count], read_measurement());
      }
      part.lines = in_.source().line;
    } catch (const std::exception&) {
      part.lines = no_index;
    }
  }

  void read_header() {
    if (!in_.next_record() || !in_.line().starts_with("!#=DNA")) throw Fault("a DNA file starts with !#=DNA");
    const std::string_view version = in_.text({7, 12});
    // Version 3.02 only appends the date of a measurement to its first line.
    if (version != "3.00" && version != "3.01" && version != "3.02") {
      throw Fault("only DNA 3.00 to 3.02 can be read, not " + quoted(version));
    }
    layout_ = version == "3.00" ? Layout{14, 7} : Layout{20, 10};
    const std::string_view kind = in_.text({13, 15});
    if (kind != "STN" && kind != "MSR") throw Fault("columns 13-15 must say STN or MSR, not " + quoted(kind));
    stations_ = kind == "STN";
    if (stations_) {
      in_.expect_field_ends(
          {23, 27, layout_.coordinate(0).last, layout_.coordinate(1).last, layout_.coordinate(2).last});
    } else {
      in_.expect_field_ends({76, 90, 99, 113, layout_.scalar(0).last, layout_.scalar(1).last, layout_.scalar(3).last});
    }
    assembly_.start_file(in_.text({30, 43}), in_.text({44, 57}));
    announced_ = parse_number(in_.text({58, 67})).value_or(0);
  }

  void refuse_tabs() const {
    const std::string_view fields = in_.line().substr(0, stations_ ? layout_.zone().last : layout_.epoch().last);
    const std::size_t tab = fields.find('\t');
    if (tab != std::string_view::npos && !trimmed(fields.substr(tab)).empty()) {
      throw Fault("a tab makes the columns ambiguous; use blanks");
    }
  }

  [[nodiscard]] bool starts_measurement() const {
    const char letter = in_.line()[0];
    if (letter == 'X' || letter == 'Y') return !in_.text(name_columns[2]).empty();
    return letter != ' ' && (letter != 'D' || !in_.text(name_columns[0]).empty());
  }

  void read_station() {
    Station station{
        .name = std::string(in_.text({1, 20})), .kind = coordinates_in(in_.text({25, 27})), .source = in_.source()};
    if (station.name.empty()) throw Fault("the station has no name");
    std::string letters;
    for (const std::size_t column : {21, 22, 23})
      letters += in_.text({column, column}).empty() ? " " : in_.text({column, column});
    station.held = constraints_in(letters);
    for (int k = 0; k < 3; ++k) station.values[k] = in_.number(layout_.coordinate(k), "a coordinate");
    station.values = decoded(station.kind, station.values);
    if (station.kind == Coordinates::utm) read_zone(in_.text(layout_.zone()), station);
    assembly_.add(station);
  }

  /// Moves to the next line of the record, which starts with its letter, or with nothing before the numbers.
  void continue_record(bool lettered) {
    const Index first_line = measurement_.members[0].source.line;
    if (!in_.next_record()) {
      throw Fault(fmt::format("the file ends inside the {} record of line {}", measurement_.letter, first_line));
    }
    if (lettered ? in_.line()[0] != measurement_.letter : !in_.text({3, 62}).empty()) {
      throw Fault(
          fmt::format("the {} record of line {} needs more lines before this one", measurement_.letter, first_line));
    }
    refuse_tabs();
  }

  [[nodiscard]] bool flagged() const {
    const std::string_view flag = in_.text({2, 2});
    if (!flag.empty() && flag != "*") throw Fault("column 2 must be blank or *, not " + quoted(flag));
    return !flag.empty();
  }

  Member& add_member(int names) {
    Member& member = measurement_.members.emplace_back();
    member.source = in_.source();
    for (int k = 0; k < names; ++k) member.stations[k] = in_.text(name_columns[k]);
    return member;
  }

  Measurement& read_measurement() {
    const ObservationType type = type_in(in_.text({1, 1}));
    measurement_.letter = in_.line()[0];
    measurement_.ignored = flagged();
    in_.set_ignoring(measurement_.ignored);
    measurement_.members.clear();
    measurement_.epoch = in_.text(layout_.epoch());
    if (info(type).rows == 3) {
      read_cluster(info(type).points);
    } else {
      read_value(type, add_member(info(type).points));
      if (type == ObservationType::direction) read_further_directions();
    }
    return measurement_;
  }

  void read_value(ObservationType type, Member& member) {
    if (assembly_.builder().ignores_values()) {
      member.values[0] = placeholder_value;
    } else if (!info(type).angular) {
      member.values[0] = in_.number({63, 76}, "the value");
    } else if (info(type).points == 1) {
      member.values[0] = unpack_angle(in_.number({63, 76}, "the value"), "the value (DDD.MMSSsss)");
    } else {
      const double degrees = in_.number({77, 80}, "the degree part");
      const double minutes = in_.number({81, 82}, "the minute part");
      member.values[0] = sexagesimal(degrees, minutes, in_.number({83, 90}, "the second part"), "the value");
    }
    member.sd = in_.number({91, 99}, "the standard deviation");
    if (!has_heights(type)) return;
    member.from_height = in_.number_or_zero({100, 106}, "the instrument height");
    member.to_height = in_.number_or_zero({107, 113}, "the target height");
  }

  void read_further_directions() {
    for (Index left = count_in(in_.text(name_columns[2]), "the number of further directions"); left > 0; --left) {
      continue_record(true);
      if (in_.text(name_columns[2]).empty() || !in_.text(name_columns[1]).empty()) {
        throw Fault("the set before needs more directions, each with its target in columns 43-62 only");
      }
      Member& member = add_member(0);
      member.stations = {measurement_.members[0].stations[0], std::string(in_.text(name_columns[2])), ""};
      member.ignored = flagged();
      read_value(ObservationType::direction, member);
    }
  }

  void read_cluster(int names) {
    const Index count = measurement_.letter == 'G' ? 1 : count_in(in_.text(name_columns[2]), "the size of the cluster");
    if (count == 0) throw Fault("a cluster needs at least one member");
    if (3 * count > max_block_rows) in_.give_up_if_tentative();
    assembly_.builder().check_block_size(3 * count, in_.source());
    measurement_.kind = names == 1 ? cluster_coordinates_in(in_.text(name_columns[1])) : Coordinates::xyz;
    for (int k = 0; k < 4; ++k) measurement_.scalars[k] = scalar_in(in_.number_or_zero(layout_.scalar(k), "a scalar"));
    measurement_.frame = in_.text(layout_.frame());
    measurement_.covariances.clear();
    const auto read_covariances = [&](int slots) {
      for (int k = 1; k <= slots; ++k) measurement_.covariances.push_back(in_.number(layout_.slot(k), "a covariance"));
    };
    for (Index index = 0; index < count; ++index) {
      if (index > 0) continue_record(true);
      Member& member = add_member(names);
      for (int row = 0; row < 3; ++row) {
        continue_record(false);
        member.values[row] =
            assembly_.builder().ignores_values() ? placeholder_value : in_.number(layout_.slot(0), "the value");
        read_covariances(row + 1);
      }
      member.values = decoded(measurement_.kind, member.values);
      for (Index row = 3 * (index + 1); row < 3 * count; ++row) {
        continue_record(false);
        read_covariances(3);
      }
    }
  }

  ColumnReader in_;
  Assembly& assembly_;
  Layout layout_{};
  bool stations_ = false;
  bool damaged_ = false;
  double announced_ = 0;  ///< the header's count of records, which is often wrong
  Measurement measurement_;
};

}  // namespace

void read_dna(Index file, Assembly& assembly) { DnaReader(file, assembly).read(); }

void read_geoid(Index file, Assembly& assembly) {
  ColumnReader in(file, assembly.builder());
  in.expect_field_ends({50, 69, 79});
  if (in.next_line() && parse_number(in.text({41, 50})) && parse_number(in.text({51, 69}))) {
    assembly.builder().warn(
        assembly.builder().network().where(in.source()) +
        ": as in DynAdjust, the first line of a geoid file is a title, and its values are not used");
  }
  while (in.next_record()) {
    try {
      const double height = in.number({41, 50}, "the geoid height");
      const double xi = in.number({51, 69}, "the north-south deflection");
      const double eta = in.number({70, 99}, "the east-west deflection");
      assembly.add_geoid(std::string(in.text({1, 40})), {height, xi * arcsecond, eta * arcsecond});
    } catch (const Fault& fault) {
      assembly.builder().error(in.source(), fault.what());
    }
  }
}

}  // namespace trigpoint::dynadjust
