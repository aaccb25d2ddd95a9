#pragma once

#include <functional>

namespace trigpoint::sparse {

/// Runs `work`, which must not throw, so that each OpenMP region in it is a plain function call on this thread.
///
/// CHOLMOD opens two regions for every update of a supernode. Even with a team of one, libgomp allocates the team and
/// makes system calls for each, which on small supernodes takes longer than all the arithmetic.
void with_inline_openmp(const std::function<void()>& work);

}  // namespace trigpoint::sparse
