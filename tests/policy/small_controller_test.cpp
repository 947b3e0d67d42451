#include <gmock/gmock.h>
#include <set>

#include "lib/policy/answer.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {

namespace {

constexpr std::array kEveryWorth{Worth::Total, Worth::Reaching, Worth::Staying, Worth::Discounted};

/// Every action is in the file, and no state is a deadlock, so the oracle and the product know the same
/// actions.
PaidPomdp ready_for(Worth worth, TinyPomdp tiny) {
  for (size_t state = 0; state < tiny.size(); ++state) {
    for (size_t action = 0; action < tiny.successors[state].size(); ++action) {
      Mask& targets = tiny.successors[state][action];
      if (targets == 0 && (state == 0 || action == state % tiny.successors[state].size()))
        targets = Mask{1} << state;
    }
  }
  tiny.avoid &= ~tiny.goal;
  if (worth == Worth::Staying || worth == Worth::Discounted) tiny.goal = 0;
  return {tiny, -3, worth == Worth::Total ? 0 : 3};
}

SpecificationRequest request_for(Worth worth) {
  constexpr std::array kProperties{R"(Rmax=? [ !"avoid" U "goal" ])", R"(Pmax=? [ !"avoid" U "goal" ])",
                                   R"(Pmax=? [ G !"avoid" ])", "Rmax=? [ Cdiscount=0.25 ]"};
  SpecificationRequest request{.property = kProperties.at(static_cast<size_t>(worth))};
  if (worth == Worth::Discounted) request.avoid = {R"("avoid")"};
  return request.with_properties({});
}

struct PosedTiny {
  PosedTiny(Worth asked, const TinyPomdp& tiny)
      : worth(asked),
        paid(ready_for(worth, tiny)),
        model(model_of(paid.text())),
        instance(model, specify(model, request_for(worth), monitor), monitor) {}

  size_t observations() const { return std::ranges::max(paid.pomdp.observations) + 1; }
  size_t actions() const { return paid.rewards[0].size(); }
  Answer answer(SizeLimit size, double precision = 1e-7) {
    return answer_question(instance, solve(instance, {}, monitor), {},
                           {.work = size.memory_states == 1 ? 5'000'000 : 1'500'000,
                            .precision = precision,
                            .file = "unused",
                            .size = size},
                           monitor);
  }

  /// Through its rules, as a user gets it.
  TinyController written(const CertifiedPolicy& policy) const {
    const RuleController rules =
        parse_controller(Source("written", controller_text(rules_of(policy, model), {}))).controller;
    const auto edges_of = [&](RuleListId list) {
      TinyController::Edges edges;
      while (edges.size() < observations()) {
        RuleController::Codes codes;
        for (const ObservableId id : rules.observables().ids())
          codes.push_back(rules.code_of(id, static_cast<double>(edges.size())));
        const NodeId next = rules.follow(list, codes);
        edges.push_back(next == kNo<NodeId> ? TinyController::kGiveUp : static_cast<int>(raw(next)));
      }
      return edges;
    };
    TinyController controller{edges_of(rules.starts[0].start), {}};
    for (const RuleController::Node& node : rules.nodes) {
      std::vector<TinyController::Move>& moves = controller.nodes.emplace_back();
      for (const RuleController::Move& move : node.moves)
        moves.push_back({std::stoul(move.action.substr(1)), edges_of(move.next)});
    }
    return controller;
  }

  /// What is wrong with an answer under a limit, where the best controller of some kind within it has this
  /// value.
  std::string fault_in(const Answer& answer, SizeLimit size, double best) const {
    constexpr double kRounding = 1e-6;
    if (answer.bounds.lower < best - kRounding || answer.bounds.upper < best - kRounding)
      return fmt::format("worth {}: {} to {}, where {} is possible", static_cast<int>(worth),
                         answer.bounds.lower, answer.bounds.upper, best);
    if (!answer.policy) return "";
    const TinyController controller = written(*answer.policy);
    if (const double value = run_exactly(paid, worth, controller).value; value < answer.bounds.lower - 1e-12)
      return fmt::format("it claims {}, and earns {}", answer.bounds.lower, value);
    std::vector<std::set<int>> acting(observations());
    for (size_t state = 0; state < paid.pomdp.size(); ++state) {
      const size_t seen = paid.pomdp.observations[state];
      if ((paid.pomdp.reachable() >> state & 1) == 0) continue;
      acting[seen].insert(controller.start[seen]);
      for (const auto& moves : controller.nodes) {
        for (const TinyController::Move& move : moves) acting[seen].insert(move.next[seen]);
      }
      acting[seen].erase(TinyController::kGiveUp);
    }
    return size.admits(controller.nodes.size(), std::ranges::max(acting, {}, &std::set<int>::size).size())
               ? ""
               : "it is too large";
  }

  Worth worth;
  PaidPomdp paid;
  Monitor monitor;
  Model model;
  Instance instance;
};

/// The best value over all lists of digits below these bases.
double best_of_all(const PosedTiny& posed, const std::vector<size_t>& bases,
                   const std::function<TinyController(const std::vector<int>&)>& make) {
  std::vector<int> digits(bases.size());
  double best = -HUGE_VAL;
  for (size_t carry = 0; carry < digits.size();) {
    best = std::max(best, run_exactly(posed.paid, posed.worth, make(digits)).value);
    for (carry = 0; carry < digits.size() && ++digits[carry] == static_cast<int>(bases[carry]); ++carry)
      digits[carry] = 0;
  }
  return best;
}

/// With any set of actions for each observation.
double best_random_memoryless(const PosedTiny& posed) {
  return best_of_all(posed, std::vector(posed.observations(), (size_t{1} << posed.actions()) - 1),
                     [&](const std::vector<int>& sets) {
                       TinyController controller;
                       while (controller.start.size() < sets.size())
                         controller.start.push_back(static_cast<int>(controller.start.size()));
                       for (const int set : sets) {
                         std::vector<TinyController::Move>& moves = controller.nodes.emplace_back();
                         for (size_t action = 0; action < posed.actions(); ++action) {
                           if (((set + 1) >> action & 1) != 0) moves.push_back({action, controller.start});
                         }
                       }
                       return controller;
                     });
}

/// With one action for each node.
double best_of_two_nodes(const PosedTiny& posed) {
  const auto width = static_cast<std::ptrdiff_t>(posed.observations());
  std::vector<size_t> bases(3 * width, 2);
  bases.insert(bases.end(), 2, posed.actions());
  return best_of_all(posed, bases, [&](const std::vector<int>& digits) {
    const auto edges = [&](std::ptrdiff_t list) {
      return TinyController::Edges(digits.begin() + list * width, digits.begin() + (list + 1) * width);
    };
    return TinyController{edges(0),
                          {{{static_cast<size_t>(digits[3 * width]), edges(1)}},
                           {{static_cast<size_t>(digits.back()), edges(2)}}}};
  });
}

TinyController random_controller(const PosedTiny& posed, Random& random) {
  TinyController controller{{}, std::vector<std::vector<TinyController::Move>>(1 + random.below(3))};
  const auto edges = [&] {
    TinyController::Edges next;
    while (next.size() < posed.observations())
      next.push_back(random.below(30) == 0 ? TinyController::kGiveUp
                                           : static_cast<int>(random.below(controller.nodes.size())));
    return next;
  };
  controller.start = edges();
  for (auto& moves : controller.nodes) {
    for (size_t left = 1 + random.below(3); left > 0; --left)
      moves.push_back({random.below(posed.actions()), edges()});
  }
  return controller;
}

std::string fault_in_evaluation(const PosedTiny& posed, const TinyController& controller, size_t& finite) {
  const RuleController rules = parse_controller(Source("random", controller.json())).controller;
  const ControllerOnTask running(rules, posed.instance, "random", {}, posed.monitor);
  const Payoff payoff = Quantity::asked(posed.instance, {}).payoff;
  const Evaluation found = evaluate_chain_of(running.chain, payoff, posed.monitor);
  const auto [exact, steps] = run_exactly(posed.paid, posed.worth, controller);
  finite += !payoff.is_chance() && exact > -HUGE_VAL ? 1 : 0;
  const bool is_tight =
      found.lower == found.upper || found.upper - found.lower < 1e-6 * (1 + std::abs(exact));
  if (!is_tight || found.lower > exact + 1e-10 || found.upper < exact - 1e-10)
    return fmt::format("{} to {} for {}: {}", found.lower, found.upper, exact, controller.json());
  const auto first = std::ranges::find_if(
      found.counterexamples, [](const Counterexample& run) { return run.kind != FailureKind::NeverArrives; });
  if ((first == found.counterexamples.end() ? SIZE_MAX : first->steps.size() - 1) != steps)
    return "the counterexample is not the shortest: " + controller.json();
  if (!payoff.is_chance()) return "";
  // The ways for large chains, on a part of this one.
  const ControllerOnTask cut(rules, posed.instance, "random",
                             {.most_transitions = 12, .tolerated_rest = 1e-3}, posed.monitor);
  const Evaluation rough = evaluate_chain_of(cut.chain, payoff, posed.monitor);
  return rough.policy && rough.lower <= exact + 1e-10 && rough.upper >= exact - 1e-10
             ? ""
             : "a part of its chain gives wrong bounds: " + controller.json();
}

TEST(Controllers, AreEvaluatedAsByAnExactSolve) {
  Random random(1);
  size_t finite = 0;
  check_on_random_models(500, [&](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : kEveryWorth) {
      const PosedTiny posed(worth, tiny);
      if (std::string fault = fault_in_evaluation(posed, random_controller(posed, random), finite);
          !fault.empty())
        return fault;
    }
    return "";
  });
  EXPECT_GT(finite, scaled_count(20));
}

TEST(Controllers, WithoutMemoryAreAsGoodAsAnyThatEnumerationFinds) {
  check_on_random_models(150, [](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : kEveryWorth) {
      PosedTiny posed(worth, tiny);
      if (posed.observations() > 3) break;
      const SizeLimit size{.memory_states = 1};
      if (std::string fault = posed.fault_in(posed.answer(size), size, best_random_memoryless(posed));
          !fault.empty())
        return fault;
    }
    return "";
  });
}

TEST(Controllers, OfTwoNodesAreAsGoodAsAnyThatEnumerationFinds) {
  check_on_random_models(120, [](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : kEveryWorth) {
      PosedTiny posed(worth, tiny);
      if (posed.observations() > 2) break;
      const double best = best_of_two_nodes(posed);
      for (const SizeLimit size : {SizeLimit{.nodes = 2}, SizeLimit{.memory_states = 2}, SizeLimit{3, 2}}) {
        if (std::string fault = posed.fault_in(posed.answer(size), size, best); !fault.empty())
          return size.text() + ": " + fault;
      }
    }
    return "";
  });
}

TEST(Controllers, LoseNoMoreThanThePrecisionByShrinking) {
  constexpr double kPrecision = 0.02;
  size_t saved = 0;
  check_on_random_models(150, [&](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : kEveryWorth) {
      PosedTiny posed(worth, tiny);
      const Answer whole = answer_question(posed.instance, solve(posed.instance, {}, posed.monitor), {},
                                           {.work = 1'500'000, .precision = kPrecision}, posed.monitor);
      if (!whole.policy) continue;
      const Answer shrunk = posed.answer({}, kPrecision);
      if (whole.closed && !shrunk.closed) return "it is no longer closed";
      saved += whole.policy->nodes().size() > shrunk.policy.value().nodes().size() ? 1 : 0;
      const double least =
          whole.bounds.lower == 1 && worth != Worth::Discounted
              ? 1
              : whole.bounds.lower - kPrecision * std::max(1.0, std::abs(whole.bounds.lower));
      if (std::string fault = posed.fault_in(shrunk, {}, least); !fault.empty()) return fault;
    }
    return "";
  });
  EXPECT_GT(saved, scaled_count(20));
}

}  // namespace

}  // namespace pomshield::test
