#pragma once

#include "io/csv/table.hpp"

namespace trigpoint::csv {

/// Reads the columns `frame` and `epoch` for one batch.
class RowDates {
 public:
  /// Until `merge`, the record's frame is a number of this batch.
  template <class Record>
  void read(const Row& row, Record& record) {
    if (!row.has(Field::frame) && !row.has(Field::epoch)) return;
    const Date& date = date_of(row);
    record.frame = date.frame.empty() ? no_index : static_cast<Index>(&date - dates_.data());
    record.epoch = date.year;
  }

  /// Gives the records the network's numbers of their frames, and notes all labels in `builder`.
  template <class Records>
  void merge(Records& records, FrameLabels::Owner owner, Index lines_before, JobBuilder& builder) {
    if (dates_.empty()) return;
    const std::vector<Index> frames = hand_over(owner, lines_before, builder);
    for (auto& record : records) record.frame = record.frame == no_index ? no_index : frames[record.frame];
  }

  void transfer(Parcel& parcel) {
    for (Date& date : parcel.length_of(dates_)) parcel(date.frame, date.epoch, date.year, date.source);
  }

 private:
  struct Date {
    std::string frame;
    std::string epoch;
    double year = missing;
    Source source;  ///< where it first stands
  };

  const Date& date_of(const Row& row);
  std::vector<Index> hand_over(FrameLabels::Owner owner, Index lines_before, JobBuilder& builder);

  std::vector<Date> dates_;
  IdTable keys_;  ///< of those
  std::string key_;
};

/// Adds the discontinuities of tables with the columns `id` and `discontinuity`, once all points are known.
void read_discontinuities(std::span<Table> tables, JobBuilder& builder);

}  // namespace trigpoint::csv
