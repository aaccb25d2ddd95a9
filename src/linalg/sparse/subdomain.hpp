#pragma once

#include <cholmod.h>

#include <span>
#include <vector>

#include "linalg/sparse/factor.hpp"

namespace trigpoint::sparse {

/// Factorises subdomains with CHOLMOD, one after another, straight into the factor's panels. One per thread.
///
/// CHOLMOD gets the subdomain's columns, then one column with a zero pivot, then the boundary. It stops at that pivot
/// and, as it documents, leaves the columns before it valid, their boundary rows included.
class SubdomainFactoriser {
 public:
  SubdomainFactoriser();
  ~SubdomainFactoriser();
  SubdomainFactoriser(const SubdomainFactoriser&) = delete;
  SubdomainFactoriser& operator=(const SubdomainFactoriser&) = delete;

  /// The numbers that CHOLMOD overwrites behind a subdomain's last panel.
  static Offset padding(const Supernode& root) { return root.below + 1; }

  /// Writes the subdomain's panels, and to the lower triangle of `update` what it adds to its boundary's matrix.
  /// Returns false if the subdomain is not positive definite.
  bool factorise(Factor& factor, const Task& task, std::span<const double> values, dense::Matrix update);

 private:
  using Indices = Buffer<SuiteSparse_long>;

  void describe_factor(const Structure& structure, const Task& task);
  void copy_matrix(const Structure& structure, const Task& task, std::span<const double> values);
  bool call_cholmod(double* panels);
  void update_boundary(Factor& factor, const Task& task, dense::Matrix update);

  cholmod_common common_{};
  Index interior_ = 0;  ///< the subdomain's own columns
  Offset largest_update_ = 0;
  Indices first_column_, row_start_, panel_start_, rows_;  ///< of the supernodes
  Indices entry_start_, entry_row_;                        ///< of the matrix
  Buffer<double> entries_;
  Buffer<double> product_;
  std::vector<dense::Run> runs_;
};

}  // namespace trigpoint::sparse
