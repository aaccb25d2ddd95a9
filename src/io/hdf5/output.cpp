#include "io/hdf5/output.hpp"

#include <fcntl.h>
#include <hdf5.h>

#include <cerrno>
#include <cstring>
#include <future>

#include "io/atomic_file.hpp"
#include "trigpoint/version.hpp"

namespace trigpoint::hdf5 {

/// The file behind an Output.
class Sink {
 public:
  Sink(const std::filesystem::path& path, const SpreadColumns* spread) : file_(path), spread_(spread) {}

  [[nodiscard]] const SpreadColumns* spread() const { return spread_; }

  [[nodiscard]] Handle create() const {
    const Handle access = file_access();
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    H5Pset_obj_track_times(creation.id(), false);
    hid_t id = -1;
    file_.reopen([&](const std::filesystem::path& name) {
      errno = 0;
      id = checked(H5Fcreate(name.c_str(), H5F_ACC_TRUNC, creation.id(), access.id()));
    });
    return Handle(id);
  }

  /// Passes on what an HDF5 call returned, unless that is a failure.
  template <class Status>
  Status checked(Status status) const {
    if (status >= 0) return status;
    if (errno == 0) errno = EIO;
    file_.fail();
  }

  /// Has the disk start on what is written so far, which leaves little for the final sync to wait for.
  void wrote(std::size_t bytes) {
    constexpr std::size_t write_back_size = std::size_t{4} << 20;
    waiting_ += bytes;
    if (waiting_ < write_back_size) return;
    if (write_back_.valid() && write_back_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    write_back_ =
        std::async(std::launch::async, sync_file_range, file_.descriptor(), started_, waiting_, SYNC_FILE_RANGE_WRITE);
    started_ += std::exchange(waiting_, 0);
  }

  void commit() {
    if (write_back_.valid()) write_back_.wait();
    file_.commit();
  }

 private:
  AtomicFile file_;
  const SpreadColumns* spread_;
  std::future<int> write_back_;
  std::size_t started_ = 0;
  std::size_t waiting_ = 0;
};

namespace {

/// HDF5's default chunk cache holds one chunk of this size.
constexpr std::size_t chunk_bytes = std::size_t{1} << 20;

/// Chunks of equal length leave almost no padding in the last.
std::size_t rows_of_chunk(std::size_t rows, std::size_t row_size) {
  const std::size_t most_rows = std::max<std::size_t>(chunk_bytes / row_size, 1);
  const std::size_t chunks = std::max<std::size_t>((rows + most_rows - 1) / most_rows, 1);
  return (rows + chunks - 1) / chunks;
}

const std::byte* bytes_of_row(const Column& column, std::size_t row) {
  return static_cast<const std::byte*>(column.first) + row * column.stride;
}

const std::string& text_of(const Column& column, std::size_t row) {
  return *static_cast<const std::string*>(static_cast<const void*>(bytes_of_row(column, row)));
}

/// The width to pad texts to, or 0 where one very long text would blow up all the others.
std::size_t text_width(const Column& column, std::size_t rows) {
  std::size_t widest = 1;
  std::size_t total = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    widest = std::max(widest, text_of(column, row).size());
    total += text_of(column, row).size();
  }
  return widest * rows <= 4 * total + 64 * rows + chunk_bytes ? widest : 0;
}

Handle stored_type(const Column& column, std::size_t text_size) {
  if (column.scalar == Scalar::text) return text_type(text_size);
  if (column.names.empty()) return Handle(H5Tcopy(native_type(column.scalar)));
  Handle type(H5Tenum_create(H5T_NATIVE_UINT8));
  for (std::uint8_t value = 0; const std::string_view name : column.names) {
    H5Tenum_insert(type.id(), std::string(name).c_str(), &value);
    ++value;
  }
  return type;
}

void put_scalar(const Sink& sink, hid_t owner, const char* name, const Handle& type, const void* value) {
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(sink.checked(H5Acreate2(owner, name, type.id(), space.id(), H5P_DEFAULT, H5P_DEFAULT)));
  sink.checked(H5Awrite(attribute.id(), type.id(), value));
}

/// Texts have a fixed length, which keeps them under HDF5's checksums. Those of variable length lie in a heap that has
/// none, and whose damage can crash the library.
void put_attribute(const Sink& sink, hid_t owner, const Column& column) {
  if (column.scalar != Scalar::text) return put_scalar(sink, owner, column.name, stored_type(column, 0), column.first);
  const std::string& text = text_of(column, 0);
  put_scalar(sink, owner, column.name, text_type(std::max<std::size_t>(text.size(), 1)), text.c_str());
}

/// Units are never read back, so they can have the variable length that h5py turns into a `str`.
void put_units(const Sink& sink, hid_t owner, const std::string& name, const char* units) {
  if (units != nullptr) put_scalar(sink, owner, name.c_str(), text_type(0), static_cast<const void*>(&units));
}

template <std::size_t size>
void copy_rows(std::byte* target, const std::byte* source, std::size_t stride, std::size_t rows) {
  for (std::size_t row = 0; row < rows; ++row) std::memcpy(target + row * size, source + row * stride, size);
}

/// Writes one dataset by whole chunks, past HDF5's cache. A numeric column's first value is its fill value, and
/// chunks that hold nothing else are never stored.
class DatasetWriter {
 public:
  DatasetWriter(Sink& sink, const Column& column, std::size_t rows)
      : sink_(sink),
        column_(column),
        rows_(rows),
        value_size_(is_text() ? text_width(column, rows) : size_of(column.scalar)),
        row_size_(value_size_ * std::max<std::size_t>(column.width, 1)),
        type_(stored_type(column, value_size_)) {}

  [[nodiscard]] std::size_t row_size() const { return row_size_; }

  void create(hid_t group, std::size_t chunk_rows) {
    chunk_rows_ = chunk_rows;
    const int rank = column_.width > 0 ? 2 : 1;
    const Handle space(H5Screate_simple(rank, std::array<hsize_t, 2>{rows_, column_.width}.data(), nullptr));
    const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_obj_track_times(properties.id(), false);
    if (rows_ > 0) H5Pset_chunk(properties.id(), rank, std::array<hsize_t, 2>{chunk_rows, column_.width}.data());
    if (rows_ > 0 && !is_text()) H5Pset_fill_value(properties.id(), type_.id(), column_.first);
    dataset_ = Handle(sink_.checked(
        H5Dcreate2(group, column_.name, type_.id(), space.id(), H5P_DEFAULT, properties.id(), H5P_DEFAULT)));
  }

  /// The chunk from the row `begin` on lies in the column from its row `source` on.
  void write_chunk(std::size_t begin, std::size_t source, Buffer<std::byte>& scratch) {
    if (row_size_ == 0) return;
    const std::size_t rows = std::min(chunk_rows_, rows_ - begin);
    const bool in_place = !is_text() && column_.stride == row_size_ && rows == chunk_rows_;
    const std::byte* chunk = in_place ? bytes_of_row(column_, source) : gather(source, rows, scratch);
    const std::size_t bytes = rows * row_size_;
    sum_ += is_text() ? checksum(chunk, bytes, 1) : checksum(chunk, bytes / value_size_, value_size_);
    if (!is_text() && std::memcmp(chunk, column_.first, value_size_) == 0 &&
        std::memcmp(chunk, chunk + value_size_, bytes - value_size_) == 0) {
      return;
    }
    const std::array<hsize_t, 2> offset{begin, 0};
    sink_.checked(H5Dwrite_chunk(dataset_.id(), H5P_DEFAULT, 0, offset.data(), chunk_rows_ * row_size_, chunk));
    sink_.wrote(chunk_rows_ * row_size_);
  }

  void finish() {
    if (row_size_ == 0) write_ragged_texts();
    put_units(sink_, dataset_.id(), "units", column_.units);
    put_attribute(sink_, dataset_.id(), column_of("checksum", &sum_));
    sink_.checked(H5Dclose(dataset_.release()));
  }

 private:
  [[nodiscard]] bool is_text() const { return column_.scalar == Scalar::text; }

  const std::byte* gather(std::size_t begin, std::size_t rows, Buffer<std::byte>& scratch) const {
    if (scratch.size() < chunk_rows_ * row_size_) scratch.resize(chunk_rows_ * row_size_);
    std::byte* target = scratch.data();
    const std::byte* source = bytes_of_row(column_, begin);
    std::fill(target + (is_text() ? 0 : rows * row_size_), target + chunk_rows_ * row_size_, std::byte{0});
    if (is_text()) {
      for (std::size_t row = 0; row < rows; ++row) {
        const std::string& text = text_of(column_, begin + row);
        std::memcpy(target + row * row_size_, text.data(), text.size());
      }
    } else if (row_size_ == 1) {
      copy_rows<1>(target, source, column_.stride, rows);
    } else if (row_size_ == 4) {
      copy_rows<4>(target, source, column_.stride, rows);
    } else if (row_size_ == 8) {
      copy_rows<8>(target, source, column_.stride, rows);
    } else {
      for (std::size_t row = 0; row < rows; ++row) {
        std::memcpy(target + row * row_size_, source + row * column_.stride, row_size_);
      }
    }
    return target;
  }

  void write_ragged_texts() {
    std::vector<const char*> texts(rows_);
    for (std::size_t row = 0; row < rows_; ++row) {
      texts[row] = text_of(column_, row).c_str();
      sum_ += checksum(texts[row], std::strlen(texts[row]), 1);
    }
    sink_.checked(H5Dwrite(dataset_.id(), type_.id(), H5S_ALL, H5S_ALL, H5P_DEFAULT, texts.data()));
  }

  Sink& sink_;
  const Column& column_;
  std::size_t rows_;
  std::size_t value_size_;  ///< 0 for texts of variable length
  std::size_t row_size_;
  std::size_t chunk_rows_ = 0;
  std::uint64_t sum_ = 0;
  Handle type_;
  Handle dataset_;
};

}  // namespace

Output Output::group(const char* name) const {
  const Handle properties(H5Pcreate(H5P_GROUP_CREATE));
  H5Pset_obj_track_times(properties.id(), false);
  return {Handle(sink_->checked(H5Gcreate2(group_.id(), name, H5P_DEFAULT, properties.id(), H5P_DEFAULT))), *sink_};
}

void Output::matrix(const char* name, const char* units, const std::vector<double>& values, std::size_t width) const {
  Column column = column_of(name, values.data(), units, width * sizeof(double));
  column.width = width;
  write_columns({values.data(), width > 0 ? values.size() / width : 0}, {&column, 1});
}

void Output::write_attribute(const Column& column) const {
  if (column.names.empty() || column.names[0] == names_of(false)[0]) {
    put_attribute(*sink_, group_.id(), column);
  } else {
    const auto value = *static_cast<const std::uint8_t*>(column.first);
    const std::string name(column.names[value]);
    put_attribute(*sink_, group_.id(), column_of(column.name, &name));
  }
  put_units(*sink_, group_.id(), column.name + std::string("_units"), column.units);
}

Output::Rows Output::rows_of(const void* list, const void* first, std::size_t count) const {
  const Offset whole = sink_->spread() != nullptr ? sink_->spread()->whole_length(list) : no_index;
  return whole == no_index ? Rows{first, count} : Rows{first, static_cast<std::size_t>(whole), list};
}

// All columns advance together, so that a table's records are fetched from memory once.
void Output::write_columns(Rows rows, std::span<const Column> given) const {
  std::vector<Column> columns(given.begin(), given.end());
  Buffer<std::byte> fetched;  // the first row, for the fill values, and a chunk
  const std::size_t stride = columns.front().stride;
  const auto fetch = [&](std::size_t begin, std::size_t end, std::size_t place) {
    sink_->spread()->fetch(rows.spread, static_cast<Offset>(begin), static_cast<Offset>(std::min(end, rows.count)),
                           &fetched[place * stride]);
  };
  if (rows.spread != nullptr) {
    fetched.resize((2 + rows_of_chunk(rows.count, stride)) * stride);
    for (Column& column : columns)
      column.first = fetched.data() + (bytes_of_row(column, 0) - static_cast<const std::byte*>(rows.first));
    fetch(0, 1, 0);
  }
  std::vector<DatasetWriter> writers;
  std::size_t widest = 1;
  for (const Column& column : columns) {
    widest = std::max({widest, column.stride, writers.emplace_back(*sink_, column, rows.count).row_size()});
  }
  const std::size_t chunk_rows = rows_of_chunk(rows.count, widest);
  for (DatasetWriter& writer : writers) writer.create(group_.id(), chunk_rows);
  Buffer<std::byte> scratch;
  for (std::size_t begin = 0; begin < rows.count; begin += chunk_rows) {
    if (rows.spread != nullptr) fetch(begin, begin + chunk_rows, 1);
    for (DatasetWriter& writer : writers) writer.write_chunk(begin, rows.spread != nullptr ? 1 : begin, scratch);
  }
  for (DatasetWriter& writer : writers) writer.finish();
}

void write_file(const std::filesystem::path& path, Format format, const std::function<void(const Output&)>& write,
                const SpreadColumns* spread) {
  Sink sink(path, spread);
  Handle file = sink.create();
  {
    const Output root(Handle(sink.checked(H5Gopen2(file.id(), "/", H5P_DEFAULT))), sink);
    root.attribute("format", std::string(format.name));
    root.attribute("format_version", format.version);
    root.attribute("program", "trigpoint " + std::string(version()));
    write(root);
  }
  sink.checked(H5Fclose(file.release()));
  sink.commit();
}

}  // namespace trigpoint::hdf5
