#include <map>

#include "lib/plan/simulation/episodes.hpp"
#include "lib/report/statistics.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/noisy_pomdp.hpp"

namespace pomshield::test {
namespace {

/// Walks every history, and takes at each the allowed action that makes a failure most likely in the end.
class RecklessClient {
 public:
  explicit RecklessClient(const Planner& planner)
      : planner_(planner), pomdp_(planner.problem().pomdp), agent_(planner) {
    agent_.begin({}, Random(0));
  }

  double chance_of_failing(size_t steps) {
    Masses start;
    for (const StateId state : pomdp_.initial_states())
      start[state] = 1 / static_cast<double>(pomdp_.initial_states().size());
    if (planner_.portfolio() == nullptr) return on_arrival(start, kNo<ActionId>, steps);
    const std::vector<Lot<ControllerMove>> lots =
        planner_.portfolio()->controllers()[0].chances->controller.starts();
    double failing = 0;
    for (size_t lot = 0; lot < lots.size(); ++lot) {
      constexpr uint64_t kSeeds = 10'000'000;  // Enough to draw each lot that matters.
      for (seed_ = 0; seed_ < kSeeds && lot_at(lots, Random(seed_).unit()) != lot;) ++seed_;
      if (seed_ < kSeeds) failing += lots[lot].probability * on_arrival(start, kNo<ActionId>, steps);
    }
    return failing;
  }

  /// Down one random history that does not end. At each step, what fails at once and what is handed on must
  /// be within what was left, which by induction bounds the whole. Returns how far it got.
  size_t audit(size_t steps, Random& random) {
    Masses masses;
    for (const StateId state : pomdp_.initial_states()) masses[state] = 1;
    for (ActionId action = kNo<ActionId>; history_.size() <= steps;) {
      double handed_on = 0;
      const std::map<ObservationId, Masses> branches = sorted_by_observation(masses, handed_on);
      if (branches.empty()) break;
      const double left = history_.empty() ? HUGE_VAL : agent_.risk_left();
      for (const auto& [observation, branch] : history_.empty() ? decltype(branches)() : branches) {
        history_.emplace_back(action, observation);
        replay();
        handed_on += sum_of_masses(branch) * agent_.risk_left();
        history_.pop_back();
      }
      EXPECT_LE(handed_on + lacking_, left * (1 + 1e-9) + 1e-15) << "at step " << history_.size();
      const auto& [observation, branch] = *std::next(branches.begin(), random.below(branches.size()));
      if (history_.empty())
        std::ranges::transform(branch, std::back_inserter(start_), [](auto entry) { return entry.first; });
      history_.emplace_back(action, observation);
      replay();
      const std::vector<ActionId> allowed = agent_.allowed();
      EXPECT_FALSE(allowed.empty()) << "at step " << history_.size();
      if (allowed.empty()) break;
      for (const ActionId one : allowed) agent_.permit(one);
      action = allowed[random.below(allowed.size())];
      lacking_ = 0;
      masses = after(branch, action, lacking_);
      for (auto& entry : masses) entry.second /= sum_of_masses(branch);
      lacking_ /= sum_of_masses(branch);
    }
    return history_.empty() ? 0 : history_.size() - 1;
  }

 private:
  using Masses = std::map<StateId, double>;

  static double sum_of_masses(const Masses& masses) {
    double sum = 0;
    for (const auto& entry : masses) sum += entry.second;
    return sum;
  }

  void replay() {
    agent_.random() = Random(seed_);
    agent_.restart(start_);
    for (const auto& [action, observation] : std::span(history_).subspan(1)) {
      agent_.allowed();
      agent_.observe(action, observation);
    }
  }

  std::map<ObservationId, Masses> sorted_by_observation(const Masses& arrival, double& failing) const {
    std::map<ObservationId, Masses> going_on;
    for (const auto& [state, mass] : arrival) {
      if (!planner_.running().is_goal(state)) {
        going_on[pomdp_.observation(state)][state] = mass;
      } else if (!planner_.problem().is_goal(state)) {
        failing += mass;
      }
    }
    return going_on;
  }

  Masses after(const Masses& masses, ActionId action, double& failing) const {
    Masses next;
    for (const auto& [state, mass] : masses) {
      const ChoiceId choice = pomdp_.find_choice(state, action);
      failing += choice == kNo<ChoiceId> ? mass : 0;
      for (size_t i = 0; choice != kNo<ChoiceId> && i < pomdp_.targets(choice).size(); ++i)
        next[pomdp_.targets(choice)[i]] += mass * pomdp_.transitions(choice)[i].probability;
    }
    return next;
  }

  double on_arrival(const Masses& arrival, ActionId action, size_t steps) {
    double failing = 0;
    const std::map<ObservationId, Masses> going_on = sorted_by_observation(arrival, failing);
    for (const auto& [observation, masses] : steps == 0 ? decltype(going_on)() : going_on) {
      if (history_.empty()) {
        start_.clear();
        for (const auto& entry : masses) start_.push_back(entry.first);
      }
      history_.emplace_back(action, observation);
      failing += at_worst(masses, steps);
      history_.pop_back();
    }
    return failing;
  }

  double at_worst(const Masses& masses, size_t steps) {
    replay();
    const std::vector<ActionId> allowed = agent_.allowed();
    double worst = 0;
    for (const auto& entry : allowed.empty() ? masses : Masses()) worst += entry.second;
    for (const ActionId action : allowed) {
      double failing = 0;
      const Masses next = after(masses, action, failing);
      worst = std::max(worst, failing + on_arrival(next, action, steps - 1));
    }
    return worst;
  }

  const Planner& planner_;
  const Pomdp& pomdp_;
  Agent agent_;
  uint64_t seed_ = 0;  // It decides the lot.
  Support start_;
  double lacking_ = 0;  // The chance that the state did not offer the last action.
  std::vector<std::pair<ActionId, ObservationId>> history_;
};

PlanOptions accepting(MaxRisk risk) {
  return {.reward = {.rewards = {"pay"}, .goal_reward = 0, .avoid_cost = 0},
          .policy = {.work = 100'000},
          .max_risk = risk};
}

/// 1 where nothing can be promised.
double least_risk_of(Case& tried, const Solution& solution, const PlanOptions& options) {
  try {
    return Planner(tried.instance, &solution, options, tried.monitor).guarantee().risk.value().get();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::Undecided) throw;
    return 1;
  }
}

TEST(Risk, TheRiskiestClientStaysWithinIt) {
  size_t spent = 0;
  check_on_random_models(120, [&](const TinyPomdp& tiny) -> std::string {
    for (const SpecificationRequest& request :
         {SpecificationRequest(), SpecificationRequest{.reach = "none"}}) {
      Case tried(PaidPomdp(tiny, -3, 0).text(), "", request);
      const Solution solution = tried.solved();
      const double least = least_risk_of(tried, solution, accepting({.is_best = true}));
      for (const double risk : {least, std::min(1.0, least + 0.3)}) {
        if (risk == 0) continue;
        const Planner planner(tried.instance, &solution, accepting({risk}), tried.monitor);
        const double failing = RecklessClient(planner).chance_of_failing(4);
        if (failing > risk + 1e-12) return fmt::format("it fails with {}, past {}", failing, risk);
        spent += failing > least ? 1 : 0;
      }
    }
    return "";
  });
  EXPECT_GT(spent, 0);
}

TEST(Risk, IsSharedOutSoundlyFiftyStepsDeep) {
  constexpr size_t kDeep = 50;
  size_t deep = 0;
  const auto audit = [&](Case& tried, PlanOptions options) {
    const Solution solution = tried.solved();
    options.max_risk = {.is_best = true};
    const double least = least_risk_of(tried, solution, options);
    for (const double more : {0.0, 0.2}) {
      options.max_risk = {std::min(least + more, 1.0)};
      if (least + more == 0) continue;
      const Planner planner(tried.instance, &solution, options, tried.monitor);
      Random random(1);
      deep += RecklessClient(planner).audit(kDeep, random) == kDeep && least + more < 1 ? 1 : 0;
    }
  };
  check_on_random_models(100, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(PaidPomdp(tiny, -3, 0).text());
    audit(tried, accepting({}));
    return HasFailure() ? "a step hands on more than was left" : "";
  });
  for (uint64_t seed = 0; seed < scaled_count(30); ++seed) {
    Case tried(NoisyPomdp(seed, NoisyPomdp::Loops::Any).text(NoisyPomdp::Format::Cassandra, 7), "",
               {.property = R"(Pmax=? [ !"bad" U "goal" ])"});
    audit(tried, {.policy = {.work = 100'000}});
  }
  EXPECT_GT(deep, 0);
}

TEST(Risk, IsKeptWithItsPromiseUnderNoisySensorsAndRoundedRows) {
  size_t promises = 0;
  for (uint64_t seed = 0; seed < scaled_count(40); ++seed) {
    const NoisyPomdp model(seed, seed % 2 == 0 ? NoisyPomdp::Loops::None : NoisyPomdp::Loops::Any);
    for (const NoisyPomdp::Format format : {NoisyPomdp::Format::Cassandra, NoisyPomdp::Format::Prism}) {
      SCOPED_TRACE(model.text(format, 7));
      Case tried(model.text(format, 7), "", {.property = R"(Pmax=? [ !"bad" U "goal" ])"});
      const Solution solution = tried.solved();
      const double goal = seed % 4 < 2 ? -10 : 10;
      const auto within = [&](MaxRisk risk) {
        return PlanOptions{
            .reward = {.rewards = {"reward"}, .goal_reward = goal, .step_cost = 0, .avoid_cost = 2},
            .policy = {.work = 300'000},
            .max_risk = risk,
            .max_steps = 5000};
      };
      const double least = least_risk_of(tried, solution, within({.is_best = true}));
      const double risk = std::min(1.0, least + 0.1 * static_cast<double>(seed % 3));
      const Planner planner(tried.instance, &solution, within({risk}), tried.monitor);
      EXPECT_LE(RecklessClient(planner).chance_of_failing(3), risk * (1 + 2e-12));
      uint64_t failures = 0;
      std::vector<double> returns;
      run_episodes(planner, nullptr, {.episodes = 300}, tried.monitor, [&](const Episode& episode) {
        failures += episode.ending == Ending::Goal ? 0 : 1;
        returns.push_back(episode.total_return);
      });
      EXPECT_TRUE(is_within_risk(failures, returns.size(), risk));
      const std::optional<CertifiedValue> promised = planner.guarantee().least_return;
      if (!promised) continue;
      ++promises;
      EXPECT_GE(mean_of(returns), promised->get() - 3 * half_width_95(returns) - 0.2);
    }
  }
  EXPECT_GT(promises, 0);
}

TEST(Risk, ManySmallRisksAddUp) {
  Case gates(project_file("tests/cases/gates.prism"));
  const Solution solution = gates.solved();
  const Planner planner(gates.instance, &solution, {.max_risk = MaxRisk{0.025}}, gates.monitor);
  // Two dashes fit, and a third does not.
  EXPECT_NEAR(RecklessClient(planner).chance_of_failing(50), 1 - 0.99 * 0.99, 1e-12);
}

TEST(Risk, ThePlannerArrivesAndEarnsAsPromisedWithEveryLeaf) {
  size_t promises = 0;
  check_on_random_models(60, [&](const TinyPomdp& tiny) -> std::string {
    Case tried(PaidPomdp(tiny, -3, 1).text());
    const Solution solution = tried.solved();
    const double least = least_risk_of(tried, solution, accepting({.is_best = true}));
    for (const Leaf leaf : {Leaf::Auto, Leaf::Rollout, Leaf::Mdp}) {
      PlanOptions options = accepting({std::min(1.0, least + 0.1)});
      options.leaf = leaf;
      options.simulations = 2;
      options.max_steps = 5000;
      const Planner planner(tried.instance, &solution, options, tried.monitor);
      uint64_t failures = 0;
      std::vector<double> returns;
      run_episodes(planner, nullptr, {.episodes = 200}, tried.monitor, [&](const Episode& episode) {
        failures += episode.ending == Ending::Goal ? 0 : 1;
        returns.push_back(episode.total_return);
      });
      if (!is_within_risk(failures, returns.size(), planner.guarantee().risk_or(0)))
        return fmt::format("{} failures", failures);
      const std::optional<CertifiedValue> promised = planner.guarantee().least_return;
      promises += promised ? 1 : 0;
      if (promised && mean_of(returns) < promised->get() - 3 * half_width_95(returns) - 1e-9)
        return fmt::format("it earns {}, short of {}", mean_of(returns), promised->get());
    }
    return "";
  });
  EXPECT_GT(promises, 0);
}

}  // namespace
}  // namespace pomshield::test
