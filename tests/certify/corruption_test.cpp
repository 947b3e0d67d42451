// What each engine hands over is corrupted at random. Whatever the kernel still accepts has to be true.
#include "lib/certify/risk_ledger.hpp"
#include "lib/policy/answer.hpp"
#include "lib/policy/improve/controller_search.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

void corrupt(std::vector<ControllerNode>& nodes, const Model& model, Random& random) {
  ControllerNode& node = nodes[random.below(nodes.size())];
  ControllerMove& move = node.moves[random.below(node.moves.size())];
  const uint32_t kind = random.below(node.values.empty() ? 4 : 6);
  if (kind == 0) move.action = to_id<ActionId>(random.below(model.vocabulary.actions.size()));
  if (kind == 1 && !move.edges.empty())
    move.edges[random.below(move.edges.size())].next = to_id<NodeId>(random.below(nodes.size()));
  if (kind == 2 || kind == 3) {
    const auto state = to_id<StateId>(random.below(model.pomdp.state_count()));
    const auto position = static_cast<ptrdiff_t>(position_in(node.states, state));
    node.states.insert(node.states.begin() + position, state);
    if (!node.values.empty()) node.values.insert(node.values.begin() + position, double{node.values[0]});
  }
  if (kind >= 4)
    node.values[random.below(node.values.size())] +=
        std::ldexp(kind == 4 ? 1 : -1, -static_cast<int>(random.below(20)));
}

TEST(Corruption, OfARegionNeverMakesALosingSupportWin) {
  size_t accepted = 0;
  check_on_random_models(600, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(tiny.text());
    const BruteForce truth(tiny);
    Random random(1);
    for (const SolveOptions& engine : {SolveOptions{.engine = Engine::Sat},
                                       {.engine = Engine::Search},
                                       {.shield = ShieldKind::Factored}}) {
      std::vector<ControllerNode> nodes = tried.solved(engine).knowledge.winning->own_nodes();
      for (int round = 0; round < 40 && !nodes.empty(); ++round) {
        std::vector<ControllerNode> mutant = nodes;
        corrupt(mutant, tried.model, random);
        if (mutant == nodes || CertifiedRegion().extend(tried.problem(), mutant)) continue;
        ++accepted;
        nodes = mutant;
        for (const ControllerNode& node : nodes) {
          if (!truth.wins(mask_of(tried.model, node.states))) return "a losing set passed the kernel";
        }
      }
    }
    return "";
  });
  EXPECT_GT(accepted, 0);
}

/// Of the trials, of shrinking, of the search for a small one, and of improving a whole controller.
std::vector<CertifiedPolicy> policies_of_each_engine(Case& tried, const Payoff& payoff) {
  const Solution solution = tried.solved();
  std::vector<CertifiedPolicy> all;
  for (const PolicyOptions& options : {PolicyOptions{.work = 20'000},
                                       {.work = 20'000, .file = "unused"},
                                       {.work = 50'000, .size = {.nodes = 2}}}) {
    if (const auto policy = answer_question(tried.instance, solution, {}, options, tried.monitor).policy)
      all.push_back(*policy);
  }
  const BeliefMdp belief_mdp(tried.problem(), payoff, tried.monitor);
  const Region& region = *solution.knowledge.winning;
  if (belief_mdp.starts().empty() || !ControllerSearch::can_search(belief_mdp.mdp(), region)) return all;
  Budget budget = tried.unlimited();
  ControllerSearch search(belief_mdp.mdp(), region, kUnlimitedWork, budget);
  search.run_round(budget);
  if (const auto policy = search.certify(payoff, budget)) all.push_back(*policy);
  return all;
}

/// A move whose action the model does not name is one that no state offers, and has no counterpart.
std::optional<TinyController> as_tiny(const ValuedController& controller, const Model& model,
                                      const TinyPomdp& tiny) {
  const auto edges_of = [&](const ControllerMove& move) {
    TinyController::Edges edges(std::ranges::max(tiny.observations) + 1, TinyController::kGiveUp);
    for (const auto [seen, next] : move.edges)
      edges[static_cast<size_t>(model.observation_values[seen][0])] = static_cast<int>(raw(next));
    return edges;
  };
  TinyController written{edges_of(controller.start), {}};
  for (const ControllerNode& node : controller.nodes) {
    written.nodes.emplace_back();
    for (const ControllerMove& move : node.moves) {
      if (model.name(move.action).empty()) return std::nullopt;
      written.nodes.back().push_back({std::stoul(model.name(move.action).substr(1)), edges_of(move)});
    }
  }
  return written;
}

TEST(Corruption, OfAPolicyNeverMakesItClaimMoreThanItEarns) {
  size_t accepted = 0;
  size_t refused = 0;
  check_on_random_models(150, [&](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : {Worth::Total, Worth::Reaching}) {
      TinyPomdp plain = tiny;
      plain.avoid &= ~plain.goal;
      const PaidPomdp paid(plain, -3, -1);
      Case tried(
          paid.text(), "",
          {.property = fmt::format(R"({}max=? [ !"avoid" U "goal" ])", worth == Worth::Total ? 'R' : 'P')});
      const Payoff payoff = Quantity::asked(tried.instance, {}).payoff;
      Random random(1);
      for (CertifiedPolicy policy : policies_of_each_engine(tried, payoff)) {
        for (int round = 0; round < 30 && !policy.nodes().empty() && policy.nodes().size() < 12; ++round) {
          Policy mutant = *policy;
          corrupt(mutant.controller.nodes, tried.model, random);
          const auto passed = CertifiedPolicy::of(tried.problem(), payoff, mutant).certified;
          const auto written = passed ? as_tiny((*passed)->controller, tried.model, plain) : std::nullopt;
          ++(passed ? accepted : refused);
          if (!passed || !written) continue;
          policy = *passed;
          if (const double earned = run_exactly(paid, worth, *written).value; earned < policy.value() - 1e-11)
            return fmt::format("it claims {}, and earns {}", policy.value(), earned);
        }
      }
    }
    return "";
  });
  EXPECT_GT(accepted, 0);
  EXPECT_GT(refused, 0);
}

}  // namespace
}  // namespace pomshield::test
