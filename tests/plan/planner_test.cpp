#include "lib/load/query.hpp"
#include "lib/plan/simulation/episodes.hpp"
#include "lib/report/statistics.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/tiny_pomdp.hpp"

namespace pomshield::test {
namespace {

// A prize lies behind one of two doors. Listening tells which, and the wrong door ends the run without it.
constexpr const char* kDoors = R"(
    pomdp observables heard, over endobservables
    module m
      side : [1..2]; heard : [0..2]; over : bool;
      [listen] !over -> (heard'=side);
      [left] !over -> (over'=true);
      [right] !over -> (over'=true);
    endmodule
    init heard=0 & !over endinit
    rewards "prize" [left] side=1 : 100; [right] side=2 : 100; endrewards
    label "goal" = over;)";

std::vector<Episode> episodes_of(const Planner& planner, uint64_t count, Monitor& monitor) {
  std::vector<Episode> episodes;
  run_episodes(planner, nullptr, {.episodes = count, .trace = true}, monitor,
               [&](const Episode& episode) { episodes.push_back(episode); });
  return episodes;
}

std::vector<ActionValue> first_values(Case& tried, const PlanOptions& options) {
  const Solution solution = tried.solved();
  const Planner planner(tried.instance, &solution, options, tried.monitor);
  return episodes_of(planner, 1, tried.monitor).at(0).trace.at(0).decision.values;
}

TEST(Pomcp, ConvergesToTheExactValuesWithEveryLeaf) {
  Case doors(kDoors);
  for (const Leaf leaf : {Leaf::Rollout, Leaf::Mdp, Leaf::Auto}) {
    const std::vector<ActionValue> values =
        first_values(doors, {.leaf = leaf,
                             .reward = {.rewards = {"prize"}, .goal_reward = 0},
                             .simulations = 50'000,
                             .exploration = 50,
                             .discount = 0.9});
    ASSERT_EQ(values.size(), 3);  // left, listen, right
    EXPECT_NEAR(values[0].value, 49, 1e-3);
    // The controller's values are certified, and so are not discounted.
    EXPECT_NEAR(values[1].value, -1 + (leaf == Leaf::Auto ? 1 : 0.9) * 99, 1);
    EXPECT_NEAR(values[2].value, 49, 1e-3);
  }
}

TEST(Pomcp, RolloutsEstimateTheReturnUpToExactlyTheDepth) {
  // Both actions are the same, and each outcome looks different, so nearly every simulation is a rollout.
  Case chain(R"(
      pomdp observables look endobservables
      module m
        over : bool;
        [a] true -> 0.1:(over'=true) + 0.9:true;
        [b] true -> 0.1:(over'=true) + 0.9:true;
      endmodule
      module noise
        look : [0..63];
        [a] true -> 1/4:(look'=mod(4*look,64)) + 1/4:(look'=mod(4*look+1,64)) + 1/4:(look'=mod(4*look+2,64)) + 1/4:(look'=mod(4*look+3,64));
        [b] true -> 1/2:(look'=mod(2*look,64)) + 1/2:(look'=mod(2*look+1,64));
      endmodule
      label "goal" = over;)");
  for (const uint64_t depth : {1, 5, 13, 200}) {
    const double exact = (0.1 * 1000 - 1) * (1 - std::pow(0.9 * 0.95, depth)) / (1 - 0.9 * 0.95);
    for (const ActionValue& estimate : first_values(
             chain, {.leaf = Leaf::Rollout, .simulations = 100'000, .depth = depth, .exploration = 1e5})) {
      EXPECT_NEAR(estimate.value, exact, 0.012 * exact) << "depth " << depth;
    }
  }
}

TEST(Pomcp, OnTheFlyPruningSeesThatAPrizeBeyondTheRootIsOffLimits) {
  // "lure" leads to two look-alike states. In each, one grab is safe and pays, but never the same one.
  Case lure(R"(
      pomdp observable "phase" = s=0 ? 0 : s<=2 ? 1 : s;
      module m
        s : [0..5];
        [direct] s=0 -> (s'=4);
        [lure] s=0 -> 0.99:(s'=1) + 0.01:(s'=2);
        [grab] s=1 -> (s'=4);  [grab] s=2 -> (s'=5);
        [walk] s=1 | s=2 -> (s'=3);  [walk] s=3 -> (s'=4);
      endmodule
      rewards "prize" [grab] true : 500; endrewards
      label "goal" = s=4; label "avoid" = s=5;)");
  const auto prefers_lure = [&](Pruning pruning) {
    const auto values =
        first_values(lure, {.pruning = pruning, .leaf = Leaf::Rollout, .reward = {.rewards = {"prize"}}});
    return values.at(1).value > values.at(0).value;
  };
  EXPECT_TRUE(prefers_lure(Pruning::Prior));
  EXPECT_FALSE(prefers_lure(Pruning::OnTheFly));
}

std::string flaw_in_run(Case& tried, const TinyPomdp& tiny, const Solution& solution,
                        const PlanOptions& options) {
  const BruteForce truth(tiny);
  const Planner planner(tried.instance, &solution, options, tried.monitor);
  for (const Episode& episode : episodes_of(planner, 2, tried.monitor)) {
    if (episode.ending != Ending::Goal || episode.unsafe_visits > 0)
      return "an episode was unsafe or did not arrive";
    for (const TraceStep& step : episode.trace) {
      const Mask support = mask_of(tried.model, step.belief.support());
      if (!std::ranges::binary_search(step.belief.support(), step.state))
        return "the support lost the true state";
      if (!std::ranges::binary_search(truth.allowed(support), tried.model.name(step.decision.action())))
        return "a losing action was executed";
    }
  }
  return "";
}

TEST(Episodes, ShieldedAgentsArriveSafelyEvenWhenPaidToStayAway) {
  size_t runs = 0;
  check_on_random_models(600, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(tiny.text());
    for (const Engine engine : {Engine::Sat, Engine::Search}) {
      const Solution solution = tried.solved({.engine = engine});
      if (solution.initial != Verdict::Winning) continue;
      for (const Leaf leaf : {Leaf::Auto, Leaf::Rollout, Leaf::Mdp}) {
        for (const Pruning pruning : {Pruning::Prior, Pruning::OnTheFly}) {
          const PlanOptions options{.pruning = pruning,
                                    .belief = ++runs % 5 < 2 ? BeliefKind::Particles : BeliefKind::Exact,
                                    .leaf = leaf,
                                    .reward = {.goal_reward = -100, .step_cost = -1, .avoid_cost = -1000},
                                    .policy = {.work = 20'000},
                                    .particles = 2,
                                    .max_steps = 100'000,
                                    .simulations = 60,
                                    .depth = 8,
                                    .discount = 0.9,
                                    .patience = 5,
                                    .question_work = engine == Engine::Sat ? 0U : 100'000U};
          if (std::string flaw = flaw_in_run(tried, tiny, solution, options); !flaw.empty()) return flaw;
        }
      }
    }
    return "";
  });
  EXPECT_GT(runs, 0);
}

TEST(Episodes, TheMeanReturnKeepsThePromise) {
  size_t promises = 0;
  check_on_random_models(300, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(PaidPomdp(tiny, -3, 1).text());
    const Solution solution = tried.solved();
    if (solution.initial != Verdict::Winning) return "";
    // With no work the policy is poor, and the agent's own backups have much to change.
    for (const uint64_t work : {0, 50'000}) {
      const PlanOptions options{.reward = {.rewards = {"pay"}, .goal_reward = 7, .step_cost = 0},
                                .policy = {.work = work},
                                .max_steps = 1'000'000,
                                .simulations = 5,
                                .patience = 5};
      const Planner planner(tried.instance, &solution, options, tried.monitor);
      std::vector<double> returns;
      bool all_arrive = true;
      run_episodes(planner, nullptr, {.episodes = 200}, tried.monitor, [&](const Episode& episode) {
        returns.push_back(episode.total_return);
        all_arrive = all_arrive && episode.ending == Ending::Goal && episode.unsafe_visits == 0;
      });
      const double promised = planner.guarantee().least_return.value().get();
      if (!all_arrive) return "an episode was unsafe or did not arrive";
      if (mean_of(returns) + 2.5 * half_width_95(returns) + 1e-9 < promised)
        return fmt::format("{} is earned, but {} promised", mean_of(returns), promised);
      ++promises;
    }
    return "";
  });
  EXPECT_GT(promises, 0);
}

}  // namespace
}  // namespace pomshield::test
