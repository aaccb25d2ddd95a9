#pragma once

#include <functional>
#include <memory>

#include "io/csv/table.hpp"

// The rows of a table are read in pieces, side by side, and handed over in the order of the file.
namespace trigpoint::csv {

/// What one thread makes of one piece of a table.
class Batch {
 public:
  virtual ~Batch() = default;
  /// Runs in parallel with other batches, and with one `merge`.
  virtual void read(const Row& row) = 0;
  /// Whether a row that starts with a word such as "Total" is data all the same.
  [[nodiscard]] virtual bool is_data(const Row& /*row*/) const { return false; }
  /// Hands over what was read, with `lines_before` added to its lines, and empties the batch. The calls come one at a
  /// time, in the order of the file.
  virtual void merge(Index lines_before) = 0;
  /// Lists all that `merge` needs. Only `read_rows_together` calls it.
  virtual void transfer(Parcel& /*parcel*/) {}
};

using MakeBatch = std::function<std::unique_ptr<Batch>()>;

/// Reads all rows in parallel, and notes their faults in `builder`. Skips rows of totals.
void read_rows(Table& table, JobBuilder& builder, const MakeBatch& make_batch);
/// The same, for a table that all ranks of the builder's team have. Each reads some pieces, and merges all.
void read_rows_together(Table& table, JobBuilder& builder, const MakeBatch& make_batch);

}  // namespace trigpoint::csv
