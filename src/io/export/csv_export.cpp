#include "io/export/csv_export.hpp"

#include "io/csv/cells.hpp"
#include "io/csv/table_writer.hpp"
#include "io/parallel_text.hpp"
#include "io/result_records.hpp"
#include "io/text_output.hpp"

namespace trigpoint {
namespace {

constexpr std::array table_names{"summary.csv",    "adjusted_points.csv", "adjusted_observations.csv",
                                 "components.csv", "group_tests.csv",     "parameters.csv",
                                 "rejected.csv"};

/// Appends lines of cells to a text: the fields' values, or their names.
class CsvLines : public Fields {
 public:
  CsvLines(std::string& text, bool header) : text_(text), header_(header) {}

  void text(std::string_view name, std::string_view value) override {
    append_cell(text_, header_ ? name : value);
    text_ += ',';
  }
  void number(std::string_view name, double value) override {
    if (header_) {
      text_ += name;
    } else if (std::isfinite(value)) {
      append_number(text_, value);
    }
    text_ += ',';
  }
  void count(std::string_view name, Offset value) override { text(name, std::to_string(value)); }
  void verdict(std::string_view name, bool tested, bool passed) override {
    text(name, !tested ? "" : (passed ? "true" : "false"));
  }
  void rows(std::string_view name, std::span<const double> values) override { number(name, values[row_]); }

  /// Ends a line, and starts the one for a vector's next row.
  void next_row() {
    end_line();
    ++row_;
  }
  void end_record() {
    end_line();
    row_ = 0;
  }

 private:
  void end_line() {
    if (!text_.empty()) text_.back() = '\n';
  }

  std::string& text_;
  bool header_;
  int row_ = 0;
};

/// The header comes from record 0, so a table without records is given an `empty_header`.
void write_table(const std::string& path, Index count, const std::function<void(Index, CsvLines&)>& describe,
                 std::string_view empty_header = "") {
  TextOutput output(path);
  std::string header(count > 0 ? "" : empty_header);
  CsvLines names(header, true);
  if (count > 0) describe(0, names);
  names.end_record();
  output.write(std::string_view(header).substr(0, header.find('\n') + 1));
  const auto format = [&](Index begin, Index end, std::string& text) {
    CsvLines lines(text, false);
    for (Index record = begin; record < end; ++record) {
      describe(record, lines);
      lines.end_record();
    }
  };
  format_in_parallel(count, format, [&](std::string_view text) { output.write(text); });
  output.commit();
}

void describe_rows(const ResultView& view, Index observation, CsvLines& lines) {
  const Observation& subject = view.network().observations[observation];
  for (int k = 0; k < subject.rows(); ++k) {
    if (k > 0) lines.next_row();
    lines.count("number", observation + 1);
    lines.text("axis", view.axis_name(subject, subject.row + k));
    describe_observation(view, observation, lines);
  }
}

}  // namespace

std::vector<std::string> csv_table_files(const std::filesystem::path& folder) {
  std::vector<std::string> files(table_names.begin(), table_names.end());
  for (std::string& file : files) file = folder / file;
  return files;
}

void write_csv_tables(const ResultView& view, const std::filesystem::path& folder, Progress& progress) {
  make_folder(folder);
  const Network& network = view.network();
  const Results& results = view.results();
  const std::vector<std::string> files = csv_table_files(folder);
  const PointRecords points(view, progress);

  write_table(files[0], 1, [&](Index, Fields& fields) { describe_run(view, fields); });
  write_table(files[1], count_of(network.points), [&](Index point, Fields& fields) { points.describe(point, fields); });
  write_table(files[2], count_of(network.observations),
              [&](Index observation, CsvLines& lines) { describe_rows(view, observation, lines); });
  write_table(files[3], count_of(results.components), [&](Index index, Fields& fields) {
    describe_component(results.components[index], fields);
    describe_interval(results.components[index], results.statistics.confidence, fields);
  });
  write_table(files[4], count_of(results.statistics.groups),
              [&](Index group, Fields& fields) { describe_group(results.statistics.groups[group], fields); });
  write_table(
      files[5], count_of(results.parameters),
      [&](Index index, Fields& fields) { describe_parameter(view, results.parameters[index], fields); },
      "owner,name,value,sd,unit\n");
  write_table(
      files[6], view.exclusion_count(), [&](Index number, Fields& fields) { describe_exclusion(view, number, fields); },
      "type,from,to,reason,third,group,statistic,inseparable_from,source\n");
}

}  // namespace trigpoint
