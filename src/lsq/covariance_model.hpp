#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "platform/buffer.hpp"
#include "platform/index.hpp"

// The stochastic model of the Gauss-Markov model with variance components (Koch 1999): Σ(θ) in independent blocks, with
// its derivatives. It need not be linear in θ. Each block is held dense.
namespace trigpoint {

/// What an estimator needs to know about a variance component θᵢ.
struct ComponentSpec {
  enum class Range : std::uint8_t {
    positive,      ///< Σ is singular without it
    non_negative,  ///< may vanish, and go negative if the user allows
    any,           ///< a covariance
  };

  std::string label;  ///< for messages
  double start = 1;
  bool estimate = true;
  int degree = 1;  ///< variances grow with this power of it
  Range range = Range::positive;
  Index group = no_index;  ///< components of one group have the same rows; `no_index` if it has no one group
  Index kind = no_index;   ///< those of one kind are expected to be off their starts alike; `no_index`: never pooled
  bool alone = false;      ///< it is the whole covariance of its rows
  double prior_dof = 0;    ///< with which the start was estimated before

  /// From a ratio of its values to that of the variances, and back.
  [[nodiscard]] double to_variance(double ratio) const { return degree == 1 ? ratio : std::pow(ratio, degree); }
  [[nodiscard]] double from_variance(double ratio) const { return degree == 1 ? ratio : std::pow(ratio, 1.0 / degree); }
};

/// The matrices Vᵢ = ∂Σ/∂θᵢ that are not zero on one block.
class Derivatives {
 public:
  void clear(int rows) {
    size_ = Offset{rows} * rows;
    components_.clear();
  }

  /// The component's matrix, added as zeros if it is new. Earlier pointers become invalid.
  double* of(Index component) {
    for (Index k = 0; k < count(); ++k) {
      if (components_[k] == component) return &values_[k * size_];
    }
    components_.push_back(component);
    if (static_cast<Offset>(values_.size()) < count() * size_) values_.resize(count() * size_);
    double* matrix = &values_[(count() - 1) * size_];
    for (Offset k = 0; k < size_; ++k) matrix[k] = 0;
    return matrix;
  }

  [[nodiscard]] Index count() const { return count_of(components_); }
  [[nodiscard]] Index component(Index k) const { return components_[k]; }
  [[nodiscard]] const double* matrix(Index k) const { return &values_[k * size_]; }

 private:
  Offset size_ = 0;
  Buffer<Index> components_;
  Buffer<double> values_;
};

/// A block-diagonal covariance Σ(θ) of the observations.
class CovarianceModel {
 public:
  virtual ~CovarianceModel() = default;

  [[nodiscard]] const std::vector<ComponentSpec>& components() const { return components_; }

  /// Writes the rows × rows covariance of a block, and its derivatives unless that pointer is
  /// null. Values outside the model's domain give a matrix that is not positive definite. Thread-safe.
  virtual void evaluate(Index block, std::span<const double> values, double* covariance,
                        Derivatives* derivatives) const = 0;

  /// The component θ if the block's covariance is θ times a matrix that never changes, or else `no_index`. Such a block
  /// is inverted only once, and its moments need no derivative.
  [[nodiscard]] virtual Index sole_factor(Index /*block*/) const { return no_index; }

  /// Whether Σ = Σᵢ θᵢVᵢ/degreeᵢ, with no known part.
  [[nodiscard]] virtual bool homogeneous() const = 0;

 protected:
  std::vector<ComponentSpec> components_;
};

}  // namespace trigpoint
