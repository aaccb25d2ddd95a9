#pragma once

#include "linalg/cholesky.hpp"
#include "linalg/dense/kernels.hpp"
#include "linalg/ordering/elimination_tree.hpp"

namespace trigpoint::sparse {

/// `make_sparse_cholesky` with a given ordering and given kernels.
std::unique_ptr<Cholesky> make_cholesky(const BlockPattern& pattern, const ordering::EliminationTree& tree,
                                        const dense::Kernels& kernels);

}  // namespace trigpoint::sparse
