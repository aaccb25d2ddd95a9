#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "linalg/block_pattern.hpp"
#include "platform/team.hpp"
#include "trigpoint/methods.hpp"

// N = L Lᵀ for a sparse symmetric positive definite N, with solves and the entries of N⁻¹ on N's own pattern. No back
// end pivots, so a singular matrix shows as a small or negative pivot and must be judged by the caller.

namespace trigpoint {

/// What ordering and symbolic analysis predict, before any number is computed.
struct FactorSize {
  std::string ordering;  ///< the name of the ordering used
  Offset entries = 0;    ///< of the factor
  double flops = 0;      ///< of one factorisation
  Offset bytes = 0;      ///< peak need of this process for the factor, its factorisation and the selected inversion
};

/// A Cholesky factorisation of matrices that share one pattern. Ordering and analysis happen once, on construction,
/// and allocate nothing of the factor's size. The pattern must outlive the object.
class Cholesky {
 public:
  virtual ~Cholesky() = default;

  [[nodiscard]] virtual const FactorSize& size() const = 0;

  /// Returns the smallest pivot L²ₖₖ relative to its diagonal entry Nₖₖ, or 0 if the matrix is not positive definite.
  /// After a 0, nothing but another `factorise` may be called. The values are not needed afterwards.
  [[nodiscard]] virtual double factorise(std::span<const double> values) = 0;

  [[nodiscard]] virtual double log_determinant() const = 0;

  /// Solves N X = B in place for `count` right-hand sides, stored as `columns[unknown * count + k]`.
  virtual void solve(std::span<double> columns, int count) = 0;
  /// The same on only the unknowns that this rank's matrix has, for the sum of all ranks' right-hand sides.
  virtual void solve_own(std::span<double> columns, int count) { solve(columns, count); }
  /// BᵀN⁻¹B for such columns B, which are used up. The ranks' results add up to it.
  [[nodiscard]] virtual std::vector<double> inverse_forms(std::span<double> columns, int count) = 0;
  /// Whether this rank is the one to add what belongs to a node's diagonal block, but to no observation.
  [[nodiscard]] virtual bool owns(Index /*node*/) const { return true; }

  /// Writes the entries of N⁻¹ that lie on the pattern, and keeps the factor.
  virtual void selected_inverse(std::span<double> values) = 0;
  /// Gives back the memory that only makes another factorisation or inversion quicker.
  virtual void trim() {}
};

/// Where a node lies, in any Cartesian frame; NaN if unknown. A hint that lets the ordering dissect by geometry.
using NodePlace = std::array<double, 3>;

/// The tuned shared-memory factorisation. `places` is empty or has one entry per node.
std::unique_ptr<Cholesky> make_sparse_cholesky(const BlockPattern& pattern, std::span<const NodePlace> places);

/// Its plain twin: supernodal CHOLMOD on the whole matrix and one thread, ordered by METIS. They share only the
/// selected inversion.
std::unique_ptr<Cholesky> make_cholmod_cholesky(const BlockPattern& pattern);

/// A team that brings its own factorisation, as ranks must: the matrix is the sum of all theirs, while right-hand sides
/// and solutions are the same on all.
class FactorisingTeam : public Team {
 public:
  /// All patterns have the same nodes, but a rank's matrix has only its `own` nodes, which rise. Each node is some
  /// rank's own. A selected inverse has the diagonal blocks of all nodes.
  virtual std::unique_ptr<Cholesky> factorisation(const BlockPattern& pattern, std::span<const Index> own,
                                                  std::span<const NodePlace> places) = 0;
};

}  // namespace trigpoint
