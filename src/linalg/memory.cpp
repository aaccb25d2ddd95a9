#include "linalg/memory.hpp"

#include "linalg/allowance.hpp"
#include "linalg/threads.hpp"

namespace trigpoint {

Offset available_memory() { return allowed_memory(thread_count()); }

// getrusage would also count the peak of the program that started this one.
Offset peak_memory() { return process_bytes("VmHWM:"); }

}  // namespace trigpoint
