#pragma once

#include "lsq/normal_equations.hpp"
#include "platform/lists.hpp"

namespace trigpoint {

/// Which variance components meet: those whose observations share a node.
class Neighbourhoods {
 public:
  /// Keeps a reference to the problem's team.
  Neighbourhoods(const Problem& problem, std::span<const double> values);

  /// Each component deals its row of `width` numbers out to its nodes, and then takes the sum of what those hold;
  /// so many times over.
  void mingle(std::span<double> rows, int width, int passes) const;

 private:
  Team& team_;
  Index nodes_;
  Lists<Index> nodes_of_;       ///< per component, over this rank's blocks
  Lists<Index> components_at_;  ///< per node
  std::vector<double> counts_;  ///< per component, of its nodes on all ranks
};

}  // namespace trigpoint
