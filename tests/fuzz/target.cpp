#include <cstddef>

#include "harness.hpp"

// The build makes one target of this file for each reader.
#ifndef FUZZED_READER
#define FUZZED_READER read_csv_sample
#endif

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  trigpoint::fuzz::FUZZED_READER({data, size});
  return 0;
}
