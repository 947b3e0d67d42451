#include <gmock/gmock.h>

#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

TEST(Region, FindsACoverExactlyWhenOneExists) {
  Random random(7);
  const auto random_set = [&](uint32_t tenths) {
    Support set{to_id<StateId>(random.below(4))};
    for (uint32_t state = 4; state < 40; ++state) {
      if (random.below(10) < tenths) set.push_back(to_id<StateId>(state));
    }
    return set;
  };
  Region region;
  for (int i = 0; i < 300; ++i) region.append({{ObservationId{}, random_set(5), {}}});
  int covered = 0;
  for (int i = 0; i < 2000; ++i) {
    const Support support = random_set(2);
    const auto holds = [&](const ControllerNode& node) {
      return std::ranges::includes(node.states, support);
    };
    const NodeId cover = region.find_cover(ObservationId{}, support);
    ASSERT_EQ(cover != kNo<NodeId>, std::ranges::any_of(region.own_nodes(), holds));
    if (cover == kNo<NodeId>) continue;
    ASSERT_TRUE(holds(region[cover]));
    ++covered;
  }
  EXPECT_THAT(covered, testing::AllOf(testing::Gt(200), testing::Lt(1800)));
}

TEST(RegionFile, RoundTripsAndNoticesEveryFlippedByteAndEveryCut) {
  const Solution solution = Case(project_file("models/four-rooms.prism"))
                                .solved({.shield = ShieldKind::Factored, .factor_by = factors_by("room")});
  const std::string bytes = encode_region(solution.origin, solution.knowledge.winning);
  const StoredRegion stored = decode_region(bytes);
  EXPECT_EQ(stored.nodes, solution.knowledge.winning->own_nodes());
  EXPECT_EQ(encode_region(stored.origin, solution.knowledge.winning), bytes);
  for (size_t i = 0; i < bytes.size(); ++i) {
    std::string flipped = bytes;
    flipped[i] = static_cast<char>(flipped[i] ^ 4);
    EXPECT_EQ(error_from([&] { decode_region(flipped); }).kind(), ErrorKind::Region);
    EXPECT_EQ(error_from([&] { decode_region(bytes.substr(0, i)); }).kind(), ErrorKind::Region);
  }
}

}  // namespace
}  // namespace pomshield::test
