#include <cstddef>

#include "harness.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  trigpoint::fuzz::FUZZED_READER({data, size});
  return 0;
}
