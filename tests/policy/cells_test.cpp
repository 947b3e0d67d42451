#include <gtest/gtest.h>

#include <map>
#include <numeric>

#include "lib/policy/belief_mdp.hpp"
#include "lib/policy/quantity.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

/// A hidden clock that every action advances, and a hidden place that a few of them scatter.
std::string clocked_model(uint32_t actions, Random& random) {
  std::string text = "pomdp observable \"side\" = s<3; module m t : [0..6]; s : [0..5];";
  for (uint32_t action = 0; action < actions; ++action) {
    for (uint32_t state = 0; state < 6; ++state) {
      const uint32_t other = random.below(size_t{10} * actions) == 0 ? random.below(6) : state;
      text +=
          fmt::format("[a{}] s={} & t<6 -> 0.5:(t'=t+1)&(s'=mod(s+{},6)) + 0.5:(t'=t+1)&(s'=mod({}+{},6));",
                      action, state, action, other, action);
    }
  }
  return text + "endmodule label \"goal\" = t=6;";
}

/// For each state, the name of its cell: merges until nothing changes.
std::vector<uint32_t> cells_by_brute_force(const Problem& problem) {
  const Pomdp& pomdp = problem.pomdp;
  std::vector<uint32_t> names(pomdp.state_count());
  std::iota(names.begin(), names.end(), 0);
  for (std::vector<uint32_t> before; before != names;) {
    before = names;
    std::map<std::tuple<uint32_t, ActionId, ObservationId>, StateId> seen;
    for (const StateId state : pomdp.states_with_copies()) {
      for (const ChoiceId choice : pomdp.choices(state)) {
        for (const StateId target : pomdp.targets(choice)) {
          const StateId other =
              seen.try_emplace({names[raw(state)], pomdp.action(choice), pomdp.observation(target)}, target)
                  .first->second;
          const uint32_t merged = names[raw(target)];
          const uint32_t kept = names[raw(other)];
          if (!problem.is_goal(target) && !problem.is_goal(other)) std::ranges::replace(names, merged, kept);
        }
      }
    }
  }
  return names;
}

TEST(Cells, AreTheFinestThatTheStepsRespectWithFewActionsOrMany) {
  Random random(1);
  for (uint32_t actions = 2; actions < 60; ++actions) {
    Case clocked(clocked_model(actions, random));
    const Quantity chance = Quantity::chance(clocked.instance);
    const BeliefMdp belief_mdp(clocked.problem(), chance.payoff, clocked.monitor);
    const std::vector<uint32_t> names = cells_by_brute_force(clocked.problem());
    for (const StateId one : clocked.model.pomdp.states_with_copies()) {
      for (const StateId other : clocked.model.pomdp.states_with_copies()) {
        if (clocked.problem().is_goal(one) || clocked.problem().is_goal(other)) continue;
        ASSERT_EQ(belief_mdp.cells().classes()[one] == belief_mdp.cells().classes()[other],
                  names[raw(one)] == names[raw(other)])
            << actions;
      }
    }
  }
}

}  // namespace
}  // namespace pomshield::test
