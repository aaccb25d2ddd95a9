#pragma once

#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/ordering/graph.hpp"

// Reductions before the dissection: nodes of degree one and two are eliminated first, as minimum degree would, and
// nearly dense ones last, as AMD does. A node that only accompanies another goes wherever that one goes.

namespace trigpoint::ordering {

/// A graph without the nodes whose place in the order is obvious.
struct CoreGraph {
  std::vector<Index> first;  ///< spurs and the inner nodes of lines, which cause next to no fill
  std::vector<Index> last;   ///< nodes adjacent to so many that every separator would hold them
  std::vector<Index> node;   ///< the others, by their number in `graph`
  Graph graph;               ///< has an edge in place of each line
  /// Per node of the whole, one on the same spot that has no further neighbours, such as a station's orientation; or
  /// `no_index`. Those are in none of the lists.
  std::vector<Index> companion;
};

/// `places` is empty or has one entry per node.
CoreGraph core_of(const Graph& graph, std::span<const NodePlace> places = {});

}  // namespace trigpoint::ordering
