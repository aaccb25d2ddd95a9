#pragma once

#include <filesystem>

#include "io/hdf5/handle.hpp"
#include "network/spread_results.hpp"

namespace trigpoint::hdf5 {

class Sink;

/// A group of a file being written. `Input` has the same calls, so one function template can describe a schema for
/// both. Failures throw InputError. Use HDF5 from one thread only.
class Output {
 public:
  static constexpr bool reads = false;

  Output(Handle group, Sink& sink) : group_(std::move(group)), sink_(&sink) {}

  [[nodiscard]] Output group(const char* name) const;
  /// Guards what older files lack; a new file gets everything.
  [[nodiscard]] static bool has(const char* /*name*/) { return true; }

  /// A number, text, bool or enumeration. Units go into the attribute NAME_units.
  template <class Value>
  void attribute(const char* name, const Value& value, const char* units = no_units) const {
    write_attribute(column_of(name, &value, units));
  }

  /// A dataset from a vector of anything that `column_of` takes.
  template <class Vector>
  void column(const char* name, const char* units, const Vector& values) const {
    const Column column = column_of(name, values.data(), units);
    write_columns(rows_of(&values, values.data(), values.size()), {&column, 1});
  }

  /// A two-dimensional dataset from its rows, one after the other.
  void matrix(const char* name, const char* units, const std::vector<double>& values, std::size_t width) const;

  /// A group with a dataset for each column that `describe(Table&)` names. Returns that group.
  template <class Vector, class Describe>
  Output table(const char* name, const Vector& records, const Describe& describe) const {
    Table<typename Vector::value_type> table(records);
    describe(table);
    Output output = group(name);
    const Rows rows = rows_of(&records, &table.first(), records.size());
    output.attribute("rows", static_cast<Offset>(rows.count));
    output.write_columns(rows, table.columns());
    return output;
  }

 private:
  struct Rows {
    const void* first;  ///< the record that the columns point into
    std::size_t count;
    const void* spread = nullptr;  ///< their list, if other ranks hold some of them
  };

  [[nodiscard]] Rows rows_of(const void* list, const void* first, std::size_t count) const;
  void write_attribute(const Column& column) const;
  void write_columns(Rows rows, std::span<const Column> given) const;

  Handle group_;
  Sink* sink_;
};

/// What a file is, and the version of its schema: the root's attributes `format` and `format_version`.
struct Format {
  const char* name;
  int version;
};

/// The file appears whole or not at all (see AtomicFile). Columns that are `spread` over ranks are
/// fetched chunk by chunk.
void write_file(const std::filesystem::path& path, Format format, const std::function<void(const Output&)>& write,
                const SpreadColumns* spread = nullptr);

}  // namespace trigpoint::hdf5
