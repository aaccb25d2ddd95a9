#pragma once

#include "lsq/covariance_model.hpp"
#include "model/selection.hpp"
#include "model/unknowns.hpp"

// Error models as a covariance: each term scales a block's given covariance or adds to it, with exact derivatives.
// Lengths and axes follow the present coordinates, but count as constants in the estimation.
namespace trigpoint {

/// The length that error models use: as given, or as measured, or between the points. Missing if none is known.
double line_length(const Network& network, const Observation& observation, std::span<const Vec3> positions);

/// The covariance that the groups' error models give a network's observations (see TermKind).
class NetworkCovariance : public CovarianceModel {
 public:
  /// Keeps references to all arguments. Sight lengths follow `coordinates`. `inflation` is empty, or per row a factor
  /// on its variance, whose excess counts as known: it does not enter the derivatives.
  NetworkCovariance(const Network& network, const Selection& selection, const Coordinates& coordinates,
                    const std::vector<double>& inflation);

  /// Call when the network's groups have other terms.
  void bind_groups();

  void evaluate(Index block, std::span<const double> values, double* covariance,
                Derivatives* derivatives) const override;
  [[nodiscard]] Index sole_factor(Index block) const override;
  [[nodiscard]] bool homogeneous() const override { return inflation_.empty(); }

  /// Group, name, unit, kind and start of each component.
  [[nodiscard]] const std::vector<Component>& descriptions() const { return descriptions_; }
  /// In the order of the group's terms.
  [[nodiscard]] const std::vector<Index>& components_of(Index group) const { return group_components_[group]; }
  /// The network's groups with the given values in their terms.
  [[nodiscard]] std::vector<Group> groups_with(std::span<const double> values) const;

 private:
  struct BoundTerm {
    TermKind kind;
    Index component;
    double to_si;
    double power;
  };
  struct Scaling;
  /// One number for each term of a group.
  using PerTerm = std::array<double, term_kinds.size()>;

  void bind_terms(Index group, bool angular);
  void find_kinds(std::span<const std::uint64_t> types);
  void check_inputs() const;
  void find_common_factors();
  template <class Rows>
  void evaluate_rows(Index block, Rows rows, std::span<const double> values, double* covariance,
                     Derivatives* derivatives) const;
  void add_own_terms(Index block, int rows, std::span<const double> values, double* covariance,
                     Derivatives* derivatives) const;

  [[nodiscard]] double multiplier(const BoundTerm& term, const Observation& observation) const;
  /// The modelled variance of a row with this given variance, and its derivatives.
  double variance_of(const Observation& observation, std::span<const double> values, double given,
                     PerTerm& slopes) const;
  [[nodiscard]] Scaling scaling_of(Index observation, std::span<const double> values, const Vec3& given) const;
  /// `scale_block` for a vector that is a block of its own, several times as fast.
  void scale_vector(Index observation, std::span<const double> values, double* covariance,
                    Derivatives* derivatives) const;
  void scale_block(Index block, int rows, std::span<const double> values, double* covariance,
                   Derivatives* derivatives) const;
  void add_centring(Index observation, Offset row, Offset rows, std::span<const double> values, double* covariance,
                    Derivatives* derivatives) const;

  const Network& network_;
  const Selection& selection_;
  const Coordinates& coordinates_;
  const std::vector<double>& inflation_;
  std::vector<std::vector<BoundTerm>> terms_;  ///< per group, those that scale
  std::vector<std::vector<BoundTerm>> added_;  ///< per group, the others
  std::vector<std::vector<Index>> group_components_;
  /// Per block, the component of the only term that scales it, if that is a factor; else `no_index`.
  Buffer<Index> common_factors_;
  bool any_added_ = false;
  std::vector<Component> descriptions_;
};

}  // namespace trigpoint
