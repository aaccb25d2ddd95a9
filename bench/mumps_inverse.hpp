#pragma once

#include <dmumps_c.h>

#include <span>
#include <vector>

#include "linalg/cholesky.hpp"

namespace trigpoint::bench {

/// MUMPS's entries of the inverse (ICNTL(30)) on a matrix's own pattern, in one process and with our ordering.
class MumpsInverse {
 public:
  /// Analyses and factorises.
  MumpsInverse(const BlockPattern& pattern, std::span<const NodePlace> places, std::span<const double> values);
  ~MumpsInverse();
  MumpsInverse(const MumpsInverse&) = delete;
  MumpsInverse& operator=(const MumpsInverse&) = delete;

  void compute();

  /// From an inverse on the pattern, relative to the largest entry.
  [[nodiscard]] double largest_difference(std::span<const double> inverse) const;

 private:
  void run(int job);

  DMUMPS_STRUC_C mumps_{};
  // The lower triangle by columns, numbered from 1.
  std::vector<MUMPS_INT> column_start_, rows_, columns_;
  std::vector<Offset> source_;  ///< among the pattern's values
  std::vector<double> entries_;
};

}  // namespace trigpoint::bench
