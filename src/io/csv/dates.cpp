#include "io/csv/dates.hpp"

#include "io/csv/batches.hpp"
#include "io/text/fields.hpp"

namespace trigpoint::csv {
namespace {

class DiscontinuityBatch : public Batch {
 public:
  DiscontinuityBatch(JobBuilder& builder, std::vector<std::string>& absent) : builder_(builder), absent_(absent) {}

  [[nodiscard]] bool is_data(const Row& row) const override {
    return builder_.find_point(row.name(Field::id)) != no_index;
  }

  void read(const Row& row) override {
    if (!row.has(Field::id)) throw Fault("the discontinuity has no id");
    const std::string_view id = row.name(Field::id);
    const double year = decimal_year(row.cell(Field::discontinuity));
    std::string reason(row.reason_to_ignore());
    if (reason.empty() && std::isnan(year)) throw Fault(epoch_fault("discontinuity", row.cell(Field::discontinuity)));
    const Index point = builder_.find_point(id);
    if (reason.empty() && point != no_index) return steps_.push_back({point, year, row.source()});
    if (reason.empty()) unknown_.emplace_back(id);
    left_out_.push_back(
        {"discontinuity", std::string(id), "", reason.empty() ? "there is no such point" : reason, row.source()});
  }

  void merge(Index lines_before) override {
    for (Discontinuity& step : std::exchange(steps_, {})) {
      step.source.line += lines_before;
      builder_.network().discontinuities.push_back(step);
    }
    for (LeftOut& record : std::exchange(left_out_, {})) {
      record.source.line += lines_before;
      builder_.network().left_out.push_back(std::move(record));
    }
    absent_.insert(absent_.end(), unknown_.begin(), unknown_.end());
    unknown_.clear();
  }

 private:
  JobBuilder& builder_;
  std::vector<std::string>& absent_;
  std::vector<Discontinuity> steps_;
  std::vector<LeftOut> left_out_;
  std::vector<std::string> unknown_;
};

}  // namespace

const RowDates::Date& RowDates::date_of(const Row& row) {
  key_.assign(row.name(Field::frame)).append(1, '\0').append(row.cell(Field::epoch));
  const auto [index, is_new] = keys_.insert(key_);
  if (!is_new) return dates_[index];
  const std::string epoch(row.cell(Field::epoch));
  return dates_.emplace_back(Date{std::string(row.name(Field::frame)), epoch, decimal_year(epoch), row.source()});
}

std::vector<Index> RowDates::hand_over(FrameLabels::Owner owner, Index lines_before, JobBuilder& builder) {
  std::vector<Index> frames;
  for (const Date& date : std::exchange(dates_, {})) {
    builder.frame_labels().note(owner, date.frame, date.epoch, {date.source.file, date.source.line + lines_before});
    frames.push_back(builder.frame_named(date.frame));
  }
  keys_ = {};
  return frames;
}

void read_discontinuities(std::span<Table> tables, JobBuilder& builder) {
  for (Table& table : tables) {
    std::vector<std::string> absent;
    read_rows(table, builder, [&] { return std::make_unique<DiscontinuityBatch>(builder, absent); });
    // One list may serve many networks, so this is no error.
    if (!absent.empty())
      builder.warn(table.text.path() +
                   ": these points with a discontinuity are not in the network: " + name_list(absent));
  }
}

}  // namespace trigpoint::csv
