#include "vce/neighbourhoods.hpp"

#include <algorithm>

#include "lsq/probing.hpp"

namespace trigpoint {

Neighbourhoods::Neighbourhoods(const Problem& problem, std::span<const double> values)
    : team_(problem.team), nodes_(problem.design.pattern.nodes()), counts_(values.size(), 0) {
  const Design& design = problem.design;
  std::vector<std::pair<Index, Index>> pairs;  // of a component and a node, once for each slab
  for_derivatives(problem, values, 0, design.blocks(), [&](Index block, int /*rows*/, const Derivatives& derivatives) {
    for (Index k = 0; k < derivatives.count(); ++k) {
      for (const Slab& slab : design.slabs_of(block)) pairs.emplace_back(derivatives.component(k), slab.node);
      std::sort(pairs.end() - std::ssize(design.slabs_of(block)), pairs.end());  // so that repeats are taken together
    }
  });
  nodes_of_ = Lists<Index>(count_of(values), [&](const auto& add) {
    for (const auto& [component, node] : pairs) add(component, node);
  });
  components_at_ = Lists<Index>(nodes_, [&](const auto& add) {
    for (const auto& [component, node] : pairs) add(node, component);
  });
  for (const auto& pair : pairs) ++counts_[pair.first];
  team_.sum(counts_);
}

void Neighbourhoods::mingle(std::span<double> rows, int width, int passes) const {
  const auto gather = [&](const Lists<Index>& lists, std::span<const double> from, std::span<double> to,
                          const auto& share) {
    const auto count = static_cast<Index>(to.size() / width);
    in_parallel({count, nodes_}, [&](Index begin, Index end) {
      for (Index target = begin; target < end; ++target) {
        double* sum = &to[Offset{target} * width];
        std::fill_n(sum, width, 0);
        const std::span<const Index> sources = lists[target];
        for (auto next = sources.begin(); next != sources.end();) {
          const Index source = *next;
          double weight = 0;
          for (; next != sources.end() && *next == source; ++next) weight += share(source);
          multiply_add(1, width, 1, {&weight, 1}, {&from[Offset{source} * width], width}, sum, width);
        }
      }
    });
    team_.sum(to);
  };
  Buffer<double> at_nodes(Offset{nodes_} * width);
  for (int pass = 0; pass < passes; ++pass) {
    gather(components_at_, rows, at_nodes, [&](Index component) { return 1 / counts_[component]; });
    gather(nodes_of_, at_nodes, rows, [](Index /*node*/) { return 1.0; });
  }
}

}  // namespace trigpoint
