#pragma once

#include <cstdio>
#include <filesystem>
#include <functional>
#include <string_view>

namespace trigpoint {

/// A file that appears under its name whole or not at all: it is written under a temporary name in the same folder,
/// then renamed by `commit`. Without a commit the temporary file is removed. Failures throw InputError.
class AtomicFile {
 public:
  explicit AtomicFile(std::filesystem::path target);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }
  /// For a library that opens the empty temporary file by name. A stop signal waits meanwhile, or the library could
  /// create the file anew just after its removal.
  void reopen(const std::function<void(const std::filesystem::path&)>& open_by_name) const;
  [[nodiscard]] int descriptor() const { return descriptor_; }
  /// Flushes the data to the disk and gives the file its name.
  void commit();
  /// Throws the error for the present `errno`.
  [[noreturn]] void fail() const;

 private:
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
};

/// For a process about to end at once: removes the temporary file of every AtomicFile, and blocks all threads that
/// use one from then on.
void abandon_partial_files();

/// Removes the temporary files for `target` that killed processes left behind. No other process may be writing it.
void remove_stale_partial_files(const std::filesystem::path& target);

}  // namespace trigpoint
