#include "linalg/ordering/library_orderings.hpp"

#include <amd.h>
#include <metis.h>

#include <limits>
#include <mutex>
#include <new>

namespace trigpoint::ordering {

std::vector<Index> amd_ordering(const Graph& graph) {
  const std::vector<SuiteSparse_long> start(graph.start.begin(), graph.start.end());
  std::vector<SuiteSparse_long> adjacent(graph.adjacent.begin(), graph.adjacent.end());
  adjacent.push_back(0);  // AMD refuses null arrays, even empty ones
  std::vector<SuiteSparse_long> order(graph.nodes() + 1);
  if (amd_l_order(graph.nodes(), start.data(), adjacent.data(), order.data(), nullptr, nullptr) < AMD_OK) {
    throw std::bad_alloc();
  }
  return {order.begin(), order.end() - 1};
}

std::vector<Index> metis_ordering(const Graph& graph) {
  if (graph.adjacent.empty() || graph.start.back() > std::numeric_limits<idx_t>::max()) return amd_ordering(graph);
  std::vector<idx_t> start(graph.start.begin(), graph.start.end());
  std::vector<idx_t> adjacent(graph.adjacent.begin(), graph.adjacent.end());
  idx_t nodes = graph.nodes();
  std::vector<idx_t> order(nodes);
  std::vector<idx_t> position(nodes);
  static std::mutex random_state;  // METIS seeds and draws from the process's one generator
  const std::lock_guard lock(random_state);
  if (METIS_NodeND(&nodes, start.data(), adjacent.data(), nullptr, nullptr, order.data(), position.data()) !=
      METIS_OK) {
    throw std::bad_alloc();
  }
  return {order.begin(), order.end()};
}

}  // namespace trigpoint::ordering
