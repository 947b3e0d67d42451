#include <bit>

#include "lib/report/solve_json.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/tiny_pomdp.hpp"

namespace pomshield::test {
namespace {

struct Tally {
  size_t winning = 0;
  size_t losing = 0;
  size_t unknown = 0;
};

/// Compares the start and every support with brute force, and has each answer explained.
Property agrees_with_brute_force(const SolveOptions& options, Aim aim, Tally& tally) {
  return [options, aim, &tally](const TinyPomdp& written) -> std::string {
    const TinyPomdp tiny = aim == Aim::Reach ? written : without_goal(written);
    const bool exact = options.engine != Engine::Sat;
    Case tried(tiny.text(), "",
               aim == Aim::Reach ? SpecificationRequest() : SpecificationRequest{.reach = "none"});
    const BruteForce truth(tiny, aim);
    const auto is_wrong = [&](std::string_view verdict, bool wins) {
      return verdict == "unknown" ? exact : (verdict == "winning") != wins;
    };
    const Solution solution = tried.solved(options);
    if (is_wrong(name_of(solution.initial), truth.wins(tiny.initial))) return "the start is misjudged";
    Oracle oracle(tried.problem(), solution.knowledge, options.question_work());
    Budget budget = tried.unlimited();
    std::vector<Mask> supports = tiny.supports();
    if (tiny.size() % 2 == 0) std::ranges::reverse(supports);  // What is learnt depends on the order.
    for (const Mask support : supports) {
      const Json answer =
          answer_query(tried.instance, oracle, support_of(tried.model, support), budget, tried.monitor);
      const std::string verdict = answer["verdict"];
      const std::vector<std::string> allowed = answer["allowed"];
      ++(verdict == "winning" ? tally.winning : verdict == "losing" ? tally.losing : tally.unknown);
      if (is_wrong(verdict, truth.wins(support)) || allowed.empty() == (verdict == "winning") ||
          !(exact ? allowed == truth.allowed(support)
                  : std::ranges::includes(truth.allowed(support), allowed))) {
        return fmt::format("the support {:b} gets {}", support, answer.dump());
      }
    }
    return "";
  };
}

Tally check_engine(const SolveOptions& options, Aim aim = Aim::Reach) {
  Tally tally;
  check_on_random_models(aim == Aim::Reach ? 3000 : 1000, agrees_with_brute_force(options, aim, tally));
  // The models have to be of both kinds for the test to mean anything.
  EXPECT_GT(10 * tally.winning, tally.losing);
  EXPECT_GT(10 * tally.losing, tally.winning);
  return tally;
}

TEST(Engines, SatIsSoundButIncomplete) { EXPECT_GT(check_engine({.engine = Engine::Sat}).unknown, 0); }
TEST(Engines, SatUntilInitialIsSound) { check_engine({.engine = Engine::Sat, .until = sat::Until::Initial}); }
TEST(Engines, SearchIsExact) { check_engine({.engine = Engine::Search}); }
TEST(Engines, AutoIsExact) { check_engine({}); }
TEST(Engines, AutoIsExactWhenSatIsCutShort) { check_engine({.sat_work = 300}); }
TEST(Engines, FactoredSatIsSoundOnAnyPartition) {
  check_engine(
      {.shield = ShieldKind::Factored, .engine = Engine::Sat, .factor_by = factors_by("part"), .threads = 2});
}
TEST(Engines, FactoredAutoIsExact) {
  check_engine({.shield = ShieldKind::Factored, .factor_by = factors_by("part")});
}

TEST(Engines, WithoutAGoalSatIsSound) {
  check_engine({.engine = Engine::Sat}, Aim::Stay);
  check_engine({.shield = ShieldKind::Factored, .engine = Engine::Sat, .factor_by = factors_by("part")},
               Aim::Stay);
}
TEST(Engines, WithoutAGoalTheOthersAreExact) {
  check_engine({.engine = Engine::Search}, Aim::Stay);
  check_engine({}, Aim::Stay);
  check_engine({.shield = ShieldKind::Factored, .factor_by = factors_by("part")}, Aim::Stay);
}

TEST(Engines, AStarvedSearchSaysUnknownAndNeverAnythingWrong) {
  size_t unknown = 0;
  check_on_random_models(2000, [&](const TinyPomdp& tiny) -> std::string {
    const Case tried(tiny.text());
    const BruteForce truth(tiny);
    const Knowledge nothing;
    Oracle oracle(tried.problem(), nothing, 250);
    Budget budget = tried.unlimited();
    for (const Mask support : tiny.supports()) {
      const Support states = support_of(tried.model, support);
      const Verdict verdict = oracle.decide(states, budget);
      if (verdict != Verdict::Unknown && (verdict == Verdict::Winning) != truth.wins(support))
        return "a wrong verdict";
      if (verdict == Verdict::Winning && oracle.permission(states, budget).actions.empty())
        return "winning without an action";
    }
    unknown += oracle.undecided_count();
    return "";
  });
  EXPECT_GT(unknown, 0);
}

/// The model as it behaves when the agent plays all of `played[o]`, a set of actions, at observation o.
TinyPomdp under_policy(TinyPomdp tiny, const std::vector<Mask>& played) {
  for (size_t state = 0; state < tiny.size(); ++state) {
    Mask next = 0;
    bool offers_all = true;
    for (size_t action = 0; action < tiny.successors[state].size(); ++action) {
      if ((played[tiny.observations[state]] >> action & 1) == 0) continue;
      next |= tiny.successors[state][action];
      offers_all = offers_all && tiny.successors[state][action] != 0;
    }
    tiny.successors[state] = {offers_all ? next : 0};
  }
  return tiny;
}

TEST(Engines, TheSatFixpointHoldsWhatMemorylessPoliciesWin) {
  size_t won = 0;
  check_on_random_models(1000, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(tiny.text());
    const Solution solution = tried.solved({.engine = Engine::Sat});
    Random random(0);
    for (int round = 0; round < 20; ++round) {
      std::vector<Mask> played(tiny.size() + 4);
      for (Mask& actions : played) actions = 1 + random.below((1U << tiny.successors[0].size()) - 1);
      const TinyPomdp chain = under_policy(tiny, played);
      const BruteForce truth(chain);
      for (const Mask support : chain.supports()) {
        if (!truth.wins(support)) continue;
        ++won;
        const Support states = support_of(tried.model, support);
        if (solution.knowledge.winning->find_cover(tried.model.pomdp.observation(states[0]), states) ==
            kNo<NodeId>)
          return "a set is missed";
      }
    }
    return "";
  });
  EXPECT_GT(won, 0);
}

TEST(Engines, MergingFactorsCoversEveryStartThatCentralizedSatCovers) {
  check_on_random_models(2000, [](const TinyPomdp& tiny) {
    Case tried(tiny.text());
    const bool centralized = tried.solved({.engine = Engine::Sat}).initial == Verdict::Winning;
    const bool factored =
        tried.solved({.shield = ShieldKind::Factored, .engine = Engine::Sat, .factor_by = factors_by("part")})
            .initial == Verdict::Winning;
    return centralized == factored ? "" : "the two disagree on the start";
  });
}

TEST(Engines, FactoredRegionsDoNotDependOnTheThreads) {
  Case grid(project_file("models/obstacle.prism"), "N=15");
  const auto nodes = [&](size_t threads) {
    return grid.solved({.shield = ShieldKind::Factored, .factor_by = factors_by("room"), .threads = threads})
        .knowledge.winning->own_nodes();
  };
  EXPECT_EQ(nodes(1), nodes(4));
}

TEST(RandomModels, AFailingCaseShrinks) {
  const Property has_no_avoid_state = [](const TinyPomdp& tiny) {
    return (tiny.reachable() & tiny.avoid) == 0 ? "" : "it has one";
  };
  uint64_t seed = 0;
  while (TinyPomdp::random(seed).size() < 9 || has_no_avoid_state(TinyPomdp::random(seed)).empty()) ++seed;
  const TinyPomdp small = shrink(TinyPomdp::random(seed), has_no_avoid_state);
  EXPECT_LE(small.size(), 5);
  EXPECT_NE(has_no_avoid_state(small), "");
}

}  // namespace
}  // namespace pomshield::test
