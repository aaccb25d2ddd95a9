#include "platform/buffer.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>

namespace trigpoint {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

constexpr std::align_val_t cache_line{64};

std::size_t whole_pages(std::size_t bytes) {
  static const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return (bytes + page - 1) / page * page;
}

}  // namespace

void* allocate_buffer(std::size_t bytes) {
  // Whole cache lines, so that one thread's scratch never shares a line with what the others read.
  if (bytes < huge_page) return ::operator new((bytes + 63) / 64 * 64, cache_line);
  // The system's allocator would keep what the ordering frees, a twentieth of a large job's memory.
  const std::size_t length = whole_pages(bytes);
  void* mapped = mmap(nullptr, length + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t before = -reinterpret_cast<std::uintptr_t>(mapped) % huge_page;
  char* memory = static_cast<char*>(mapped) + before;
  if (before > 0) munmap(mapped, before);
  munmap(memory + length, huge_page - before);
  madvise(memory, length, MADV_HUGEPAGE);
  return memory;
}

void free_buffer(void* memory, std::size_t bytes) noexcept {
  if (bytes < huge_page) return ::operator delete(memory, cache_line);
  munmap(memory, whole_pages(bytes));
}

}  // namespace trigpoint
