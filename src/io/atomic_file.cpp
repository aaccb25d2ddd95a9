#include "io/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <mutex>
#include <utility>
#include <vector>

#include "trigpoint/error.hpp"

namespace trigpoint {
namespace {

constexpr const char* partial_extension = ".partial";

std::mutex files_mutex;
std::vector<const AtomicFile*> live_files;

}  // namespace

AtomicFile::AtomicFile(std::filesystem::path target) : target_(std::move(target)) {
  std::error_code ignored;
  if (std::filesystem::exists(target_, ignored)) {
    if (!std::filesystem::is_regular_file(target_, ignored)) {
      throw InputError("cannot write " + target_.string() + ": it is not a regular file");
    }
    // Renaming over a symbolic link would replace the link, not the file it names.
    if (std::filesystem::is_symlink(target_, ignored)) target_ = std::filesystem::canonical(target_);
  }
  const std::lock_guard lock(files_mutex);
  // On a shared file system, another machine's process may have the same id.
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = target_.string() + "." + std::to_string(getpid()) + "-" + std::to_string(attempt) + partial_extension;
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno != EEXIST) fail();
  }
  // A private result stays private. Its owner must be able to write the temporary file, which HDF5 opens by name.
  if (struct stat earlier{}; stat(target_.c_str(), &earlier) == 0) {
    fchmod(descriptor_, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
  }
  live_files.push_back(this);
}

AtomicFile::~AtomicFile() {
  const std::lock_guard lock(files_mutex);
  std::erase(live_files, this);
  if (descriptor_ < 0) return;
  close(descriptor_);
  unlink(temporary_.c_str());
}

void AtomicFile::reopen(const std::function<void(const std::filesystem::path&)>& open_by_name) const {
  const std::lock_guard lock(files_mutex);
  open_by_name(temporary_);
}

void AtomicFile::commit() {
  if (fdatasync(descriptor_) != 0) fail();
  const std::lock_guard lock(files_mutex);
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  close(std::exchange(descriptor_, -1));
}

void AtomicFile::fail() const { throw InputError("cannot write " + target_.string() + ": " + std::strerror(errno)); }

void abandon_partial_files() {
  files_mutex.lock();
  for (const AtomicFile* file : live_files) {
    if (file->descriptor() >= 0) unlink(file->temporary().c_str());
  }
}

void remove_stale_partial_files(const std::filesystem::path& target) {
  std::error_code ignored;
  const std::filesystem::path file = std::filesystem::weakly_canonical(std::filesystem::absolute(target), ignored);
  for (const auto& entry : std::filesystem::directory_iterator(file.parent_path(), ignored)) {
    const std::filesystem::path stem = entry.path().stem();
    const std::string number = stem.extension().string();
    if (entry.path().extension() == partial_extension && stem.stem() == file.filename() &&
        number.find('-') != std::string::npos && number.find_first_not_of(".-0123456789") == std::string::npos) {
      std::filesystem::remove(entry.path(), ignored);
    }
  }
}

}  // namespace trigpoint
