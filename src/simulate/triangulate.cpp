#include <algorithm>
#include <boost/polygon/voronoi.hpp>

#include "simulate/layout.hpp"

namespace trigpoint {

std::vector<Layout::Line> triangulate(const std::vector<Layout::Site>& sites) {
  const auto decimetres = [](double metres) { return static_cast<std::int32_t>(std::lround(10 * metres)); };
  boost::polygon::default_voronoi_builder builder;
  for (const Layout::Site& site : sites) builder.insert_point(decimetres(site.east), decimetres(site.north));
  boost::polygon::voronoi_diagram<double> diagram;
  builder.construct(&diagram);

  std::vector<Layout::Line> lines;
  lines.reserve(diagram.num_edges() / 2);
  for (const auto& edge : diagram.edges()) {
    const auto from = static_cast<Index>(edge.cell()->source_index());
    const auto to = static_cast<Index>(edge.twin()->cell()->source_index());
    if (from < to) lines.push_back({from, to, from});
  }
  std::sort(lines.begin(), lines.end());
  return lines;
}

}  // namespace trigpoint
