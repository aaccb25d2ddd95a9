#pragma once

#include <string>

namespace trigpoint {

/// The BLAS that this process has loaded, such as "OpenBLAS 0.3.21 (Haswell kernels, OpenMP)".
std::string blas_name();

/// Whether that is the unoptimised reference implementation, which is some ten times slower.
bool blas_is_reference();

/// Makes a BLAS that has a thread pool of its own serial, since it would ignore that it is called from a task.
void make_blas_follow_openmp();

}  // namespace trigpoint
