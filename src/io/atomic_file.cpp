#include "io/atomic_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "trigpoint/error.hpp"

namespace trigpoint {

AtomicFile::AtomicFile(std::filesystem::path target) : target_(std::move(target)) {
  std::error_code ignored;
  if (std::filesystem::exists(target_, ignored)) {
    if (!std::filesystem::is_regular_file(target_, ignored)) {
      throw InputError("cannot write " + target_.string() + ": it is not a regular file");
    }
    // Renaming over a symbolic link would replace the link, not the file it names.
    if (std::filesystem::is_symlink(target_, ignored)) target_ = std::filesystem::canonical(target_);
  }
  // On a shared file system, another machine's process may have the same id.
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    temporary_ = target_.string() + "." + std::to_string(getpid()) + "-" + std::to_string(attempt) + ".partial";
    descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno != EEXIST) fail();
  }
}

AtomicFile::~AtomicFile() {
  if (descriptor_ < 0) return;
  close(descriptor_);
  unlink(temporary_.c_str());
}

void AtomicFile::commit() {
  if (fdatasync(descriptor_) != 0 || std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  close(std::exchange(descriptor_, -1));
}

void AtomicFile::fail() const { throw InputError("cannot write " + target_.string() + ": " + std::strerror(errno)); }

}  // namespace trigpoint
