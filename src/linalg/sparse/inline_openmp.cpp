#include "linalg/sparse/inline_openmp.hpp"

#include <dlfcn.h>

namespace {

thread_local bool regions_are_inline = false;

/// A program may have loaded the OpenMP runtime before this library, and then it is not among those that follow.
void* runtime_symbol(const char* name) {
  void* next = dlsym(RTLD_NEXT, name);
  return next ? next : dlsym(RTLD_DEFAULT, name);
}

}  // namespace

/// The entry by which code from GCC opens a region. Defined here, it comes before the OpenMP runtime's own, to which it
/// passes every call made outside `with_inline_openmp`. Where the runtime's comes first, only the saving is lost.
extern "C" [[gnu::weak]] void GOMP_parallel(void (*body)(void*), void* data, unsigned threads, unsigned flags) {
  if (regions_are_inline) return body(data);
  static auto* const runtime = reinterpret_cast<decltype(&GOMP_parallel)>(runtime_symbol("GOMP_parallel"));
  runtime(body, data, threads, flags);
}

namespace trigpoint::sparse {

void with_inline_openmp(const std::function<void()>& work) {
  // One real region, so that the inlined ones find themselves in a team of one and take their whole loops.
#pragma omp parallel num_threads(1)
  {
    regions_are_inline = true;
    work();
    regions_are_inline = false;
  }
}

}  // namespace trigpoint::sparse
