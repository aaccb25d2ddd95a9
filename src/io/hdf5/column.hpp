#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "network/results.hpp"

namespace trigpoint::hdf5 {

enum class Scalar : std::uint8_t { uint8, int32, uint32, int64, uint64, float64, text };

/// Where a dataset's values lie in memory. Reading writes through `first`.
struct Column {
  const char* name = "";
  const char* units = nullptr;
  Scalar scalar = Scalar::float64;
  std::size_t width = 0;                      ///< values in a row of a two-dimensional dataset; 0 for one dimension
  std::span<const std::string_view> names{};  ///< of an enumeration's values
  const void* first = nullptr;
  std::size_t stride = 0;  ///< bytes from one row to the next
  bool optional = false;   ///< older files lack it, and its values then keep their defaults
};

// An enumeration of one byte can be stored if it has `names_of`. Files hold the names, so its order may change.
constexpr auto names_of(bool /*any*/) { return std::to_array<std::string_view>({"FALSE", "TRUE"}); }  // h5py's bool
constexpr auto names_of(Frame /*any*/) { return std::to_array<std::string_view>({"local", "ellipsoidal"}); }
constexpr auto names_of(Role /*any*/) { return std::to_array<std::string_view>({"free", "fixed", "datum"}); }
constexpr auto names_of(ObservationType /*any*/) {
  std::array<std::string_view, observation_types.size()> names;
  std::transform(observation_types.begin(), observation_types.end(), names.begin(), std::mem_fn(&TypeInfo::name));
  return names;
}
constexpr auto names_of(TermKind /*any*/) {
  std::array<std::string_view, term_kinds.size()> names;
  std::transform(term_kinds.begin(), term_kinds.end(), names.begin(), std::mem_fn(&TermInfo::key));
  return names;
}

/// Describes numbers, texts, enumerations, or std::arrays of numbers or enumerations.
template <class Value>
Column column_of(const char* name, const Value* first, const char* units = nullptr,
                 std::size_t stride = sizeof(Value)) {
  Column column{.name = name, .units = units, .first = first, .stride = stride};
  if constexpr (std::is_same_v<Value, std::string>) {
    column.scalar = Scalar::text;
  } else if constexpr (std::is_class_v<Value>) {
    column = column_of(name, static_cast<const typename Value::value_type*>(column.first), units, stride);
    column.width = std::tuple_size_v<Value>;
  } else if constexpr (std::is_enum_v<Value> || std::is_same_v<Value, bool>) {
    static_assert(sizeof(Value) == 1);
    static constexpr auto names = names_of(Value{});
    column.scalar = Scalar::uint8;
    column.names = names;
  } else if constexpr (std::is_same_v<Value, std::uint8_t>) {
    column.scalar = Scalar::uint8;
  } else if constexpr (std::is_integral_v<Value> && sizeof(Value) == 4) {
    column.scalar = std::is_signed_v<Value> ? Scalar::int32 : Scalar::uint32;
  } else if constexpr (std::is_integral_v<Value> && sizeof(Value) == 8) {
    column.scalar = std::is_signed_v<Value> ? Scalar::int64 : Scalar::uint64;
  } else {
    static_assert(std::is_same_v<Value, double>);
  }
  return column;
}

/// Collects the columns of an array of records.
template <class Record>
class Table {
 public:
  explicit Table(std::span<const Record> records) : records_(records) {}

  /// `path` is a pointer to a member, or several that lead into nested records.
  template <class... Members>
  void column(const char* name, const char* units, Members... path) {
    columns_.push_back(column_of(name, &(first().*....*path), units, sizeof(Record)));
  }

  template <class... Members>
  void optional_column(const char* name, const char* units, Members... path) {
    column(name, units, path...);
    columns_.back().optional = true;
  }

  [[nodiscard]] const Record& first() const {
    static const Record none{};
    return records_.empty() ? none : records_.front();
  }
  [[nodiscard]] std::span<const Column> columns() const { return columns_; }

 private:
  std::span<const Record> records_;
  std::vector<Column> columns_;
};

/// For columns of indices, names and the like.
inline constexpr const char* no_units = nullptr;

}  // namespace trigpoint::hdf5
