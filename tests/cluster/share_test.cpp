#include <gtest/gtest.h>

#include "network/spread_network.hpp"
#include "simulate/simulate.hpp"

namespace trigpoint::testing {
namespace {

TEST(Share, KeepsOnlyItsBlocksAndKnowsTheirNumbers) {
  const Network whole = simulate_network({.points = 36, .sessions = true}).network;
  const std::vector<Index> blocks{1, 2, 5, whole.blocks() - 1};
  Team team;
  Network own = whole;
  cut_down(own, share_of_blocks(whole, blocks, team));

  ASSERT_EQ(own.blocks(), 4);
  for (const Per unit : {Per::block, Per::observation, Per::row, Per::covariance})
    EXPECT_EQ(own.total(unit), whole.total(unit));
  for (Index block = 0; block <= own.blocks(); ++block) {
    const Index number = block < own.blocks() ? blocks[block] : whole.blocks();
    EXPECT_EQ(whole_block_start(own, block), whole.block_start[number]);
    EXPECT_EQ(whole_covariance_start(own, block), whole.covariance_start[number]);
  }
  Index found = 0;
  for (Index number = 0; number < count_of(whole.observations); ++number) {
    const Index index = own.share.find(number);
    if (index == no_index) continue;
    EXPECT_EQ(index, found++);
    EXPECT_EQ(own.share.number_of(index), number);
    EXPECT_EQ(whole_record(own, index).row, whole.observations[number].row);
    EXPECT_EQ(own.values[own.observations[index].row], whole.values[whole.observations[number].row]);
  }
  EXPECT_EQ(found, count_of(own.observations));
  EXPECT_EQ(own.covariances.back(), whole.covariances.back());
}

}  // namespace
}  // namespace trigpoint::testing
