#include "linalg/ordering/ordering.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <set>

#include "linalg/matrices.hpp"
#include "linalg/ordering/core_graph.hpp"
#include "linalg/ordering/library_orderings.hpp"
#include "linalg/ordering/separator.hpp"

namespace trigpoint::testing {
namespace {

using namespace ordering;

/// The flops of our order, as a multiple of those of METIS's.
double work_against_metis(const Shape& shape) {
  const BlockPattern pattern = shape.pattern();
  const Graph graph = graph_of(pattern);
  return order_nodes(pattern, shape.places).flops / eliminate(pattern, graph, metis_ordering(graph), "").flops;
}

TEST(Ordering, TreeAndCountsMatchEliminationByHand) {
  for (Index seed = 1; seed <= 20; ++seed) {
    const Shape shape = Shape().tangle(10 * seed, 5 * seed * (1 + seed % 6), seed);
    const EliminationTree tree = order_nodes(shape.pattern(), shape.places);
    ASSERT_EQ(std::set<Index>(tree.node.begin(), tree.node.end()).size(), shape.sizes.size());
    const std::vector<Index> position = positions_in(tree.node);
    std::vector<std::set<Index>> later(position.size());
    for (const auto& [a, b] : shape.edges) {
      if (a != b) later[std::min(position[a], position[b])].insert(std::max(position[a], position[b]));
    }
    for (Index k = 0; k < count_of(later); ++k) {
      Index below = 0;
      for (const Index row : later[k]) below += shape.sizes[tree.node[row]];
      ASSERT_EQ(tree.below[k], below);
      ASSERT_EQ(tree.parent[k], later[k].empty() ? no_index : *later[k].begin());
      if (!later[k].empty()) later[tree.parent[k]].insert(std::next(later[k].begin()), later[k].end());
    }
  }
}

TEST(Ordering, MeshesAreAsGoodAsWithMetis) {
  EXPECT_LT(work_against_metis(Shape().grid(90, 90, 3)), 1.15);
  EXPECT_LT(work_against_metis(Shape().grid(90, 90, 1).unplaced()), 1.25);
  EXPECT_LT(work_against_metis(Shape().grid(90, 90, 1).unplaced(4)), 1.25);
  EXPECT_LT(work_against_metis(Shape().grid(90, 90, 1).hub(1, 1).hub(23, 1, {45, 45, 0})), 1.25);
}

TEST(Ordering, FollowsAMeshAroundTheGlobeAndIgnoresAStrayPoint) {
  Shape shape = Shape().grid(120, 60, 3);
  for (NodePlace& place : shape.places) {
    const double longitude = place[0] / 20;
    const double latitude = (place[1] - 30) / 25;
    place = {6e6 * std::cos(latitude) * std::cos(longitude), 6e6 * std::cos(latitude) * std::sin(longitude),
             6e6 * std::sin(latitude)};
  }
  shape.places[1234] = {1e11, -1e11, 0};
  EXPECT_LT(work_against_metis(shape), 1.5);
}

TEST(Ordering, WrongPlacesFallBackOnTheGraph) {
  Shape shape = Shape().grid(70, 70, 3);
  std::shuffle(shape.places.begin(), shape.places.end(), std::mt19937(1));
  EXPECT_NE(order_nodes(shape.pattern(), shape.places).ordering, "nested dissection");
  EXPECT_LT(work_against_metis(shape), 2);
}

TEST(Ordering, CoreKeepsOnlyJunctions) {
  Shape shape = Shape().clique(4, 1).clique(4, 1);
  const auto line = [&](Index from, Index inner_nodes, Index to) {
    for (Index k = 0; k < inner_nodes; ++k) from = shape.edges.emplace_back(from, shape.add(1)).second;
    if (to != no_index) shape.edges.emplace_back(from, to);
  };
  line(0, 5, 4);
  line(0, 1, 4);
  line(1, 3, 2);
  line(3, 4, 3);
  line(9, 6, no_index);
  const Index ring = shape.add(1);
  line(ring, 7, ring);
  const CoreGraph core = core_of(graph_of(shape.pattern()));
  EXPECT_EQ(core.node, (std::vector<Index>{0, 1, 2, 3, 4, 5, 6, 7}));
  EXPECT_EQ(core.first.size(), shape.sizes.size() - 8);
  EXPECT_EQ(core.graph.adjacent.size(), 2U * (6 + 6 + 1));
  EXPECT_EQ(core.graph.neighbours(0).back(), 4);
}

TEST(Ordering, AnOrientationGoesWithItsStation) {
  Shape shape = Shape().grid(40, 40, 2);
  const std::vector<std::pair<Index, Index>> sights = shape.edges;
  for (Index station = 0; station < 1600; ++station)
    shape.edges.emplace_back(station, shape.add(1, shape.places[station]));
  for (const auto& [a, b] : sights) shape.edges.insert(shape.edges.end(), {{a + 1600, b}, {b + 1600, a}});
  const Index beside = shape.add(2, shape.places[700]);  // a second on one spot, so that neither accompanies
  shape.edges.emplace_back(700, beside);
  shape.edges.emplace_back(1600 + 900, 0);  // a neighbour of its own
  const CoreGraph core = core_of(graph_of(shape.pattern()), shape.places);
  for (Index station = 1; station < 1600; ++station)
    EXPECT_EQ(core.companion[station], station == 700 || station == 900 ? no_index : station + 1600) << station;
  const std::vector<Index> order = order_nodes(shape.pattern(), shape.places).node;
  EXPECT_EQ(std::set<Index>(order.begin(), order.end()).size(), shape.sizes.size());
  EXPECT_LT(work_against_metis(shape), 1.15);
}

TEST(Ordering, ACliqueGoesLastOnlyIfItSpansTheNetwork) {
  const auto last_with = [](const auto& member, bool far_station) {
    Shape shape = Shape().grid(80, 80, 1);
    const Index far = shape.add(1, {5000, 0, 0});
    for (Index i = 0; i < 150; ++i) {
      for (Index j = 0; j < i; ++j) shape.edges.emplace_back(member(i), member(j));
      if (far_station) shape.edges.emplace_back(member(i), far);
    }
    if (!far_station) shape.places[far] = {0, -1, 0};
    return core_of(graph_of(shape.pattern()), shape.places).last;
  };
  const auto scattered = [](Index k) { return k * 2477 % 6400; };
  const auto close = [](Index k) { return k / 12 * 80 + k % 12; };
  EXPECT_GT(last_with(scattered, false).size(), 100U);
  EXPECT_TRUE(last_with(close, false).empty());
  EXPECT_EQ(last_with(close, true), std::vector<Index>{6400});
}

void expect_separates(const Graph& graph, const Cut& cut) {
  std::array<Index, 3> count{};
  for (Index node = 0; node < graph.nodes(); ++node) {
    ++count[cut.side[node]];
    for (const Index other : graph.neighbours(node)) {
      ASSERT_FALSE(cut.side[node] == left_side && cut.side[other] == right_side);
    }
  }
  EXPECT_EQ(count, cut.count);
}

TEST(Ordering, RefinementFindsTheShortestSeparatorNearARaggedOne) {
  constexpr Index width = 200;
  constexpr Index height = 20;
  const Shape shape = Shape().grid(width, height, 1);
  const Graph graph = graph_of(shape.pattern());
  for (unsigned seed = 1; seed <= 10; ++seed) {
    const std::vector<double> noise = random_numbers(graph.nodes(), seed);
    std::vector<Point> points;
    for (Index node = 0; node < graph.nodes(); ++node) {
      points.push_back({static_cast<float>(shape.places[node][0] + 2 * noise[node]), 0, 0});
    }
    const std::vector<Index> outside(graph.nodes(), 0);
    const CutCost cost(graph, outside);
    Cut cut = straight_cuts(graph, points, cost).at(0);
    expect_separates(graph, cut);
    ASSERT_GT(cut.count[separator], height);
    EXPECT_TRUE(refine_cut(graph, 8, cost, cut));
    expect_separates(graph, cut);
    EXPECT_EQ(cut.count[separator], height);
    EXPECT_FALSE(refine_cut(graph, 8, cost, cut));
  }
}

TEST(Ordering, ACutKeepsTheSideThatEarlierSeparatorsSurroundSmall) {
  const Shape shape = Shape().grid(120, 30, 1);
  const Graph graph = graph_of(shape.pattern());
  std::vector<Point> points;
  std::vector<Index> outside;
  for (const NodePlace& place : shape.places) {
    points.push_back({static_cast<float>(place[0]), static_cast<float>(place[1]), 0});
    outside.push_back(place[0] == shape.places[0][0] ? 4 : 0);
  }
  const Cut cut = straight_cuts(graph, points, CutCost(graph, outside)).at(0);
  expect_separates(graph, cut);
  EXPECT_LT(cut.count[cut.side[0]] + cut.count[separator], graph.nodes() / 2);
}

TEST(Ordering, CutsOfRandomGraphsSeparate) {
  for (unsigned seed = 1; seed <= 40; ++seed) {
    const Shape shape = Shape().tangle(300, 200 + 10 * seed, seed).hub(9, 1, {50, 50, 50});
    const Graph graph = graph_of(shape.pattern());
    std::vector<Point> points;
    for (const NodePlace& place : shape.places) {
      points.push_back({static_cast<float>(place[0]), static_cast<float>(place[1]), static_cast<float>(place[2])});
    }
    const std::vector<Index> outside(graph.nodes(), 0);
    const CutCost cost(graph, outside);
    Cut cut = straight_cuts(graph, points, cost).at(0);
    expect_separates(graph, cut);
    for (const Index depth : {1, 2, 8}) {
      refine_cut(graph, depth, cost, cut);
      expect_separates(graph, cut);
    }
  }
}

}  // namespace
}  // namespace trigpoint::testing
