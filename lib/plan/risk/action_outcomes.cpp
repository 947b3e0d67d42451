#include "lib/plan/risk/action_outcomes.hpp"

namespace pomshield {

namespace {

void add_candidates(const PolicyPortfolio& portfolio, ActionOutcomes::Branch& branch) {
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  const std::optional<CellBelief> belief =
      portfolio.belief_mdp().belief_of(branch.belief.support(), branch.belief.probabilities());
  for (size_t i = 0; belief && i < portfolio.controllers().size(); ++i) {
    for (const NodeId node :
         portfolio.controllers()[i].index.best(belief->view(), branch.probability, budget)) {
      if (node != kNo<NodeId>) branch.candidates.push_back(follower_at(portfolio, i, node, branch.belief));
    }
  }
}

ActionOutcomes with_candidates(const PolicyPortfolio& portfolio, const RiskLedger::Account& account,
                               ActionId action) {
  StepOutcomes step =
      account.belief.outcomes(portfolio.instance().problem, action, portfolio.running().problem.roles);
  ActionOutcomes outcomes{.fails = step.fails,
                          .reward = -portfolio.price_of_risk() * step.fails,
                          .error = account.error() + step.error};
  for (auto& [observation, probability, belief] : step.branches) {
    outcomes.branches.push_back({observation, probability, std::move(belief), {Follower()}});
    add_candidates(portfolio, outcomes.branches.back());
  }
  return outcomes;
}

bool is_safer(const Follower& one, const Follower& other) {
  return std::tuple(-one.risk, one.earns, one.node != kNo<NodeId>) >
         std::tuple(-other.risk, other.earns, other.node != kNo<NodeId>);
}

}  // namespace

Follower follower_at(const PolicyPortfolio& portfolio, size_t controller, NodeId node, const Belief& belief) {
  if (node == kNo<NodeId>) return {};
  if (controller == Follower::kShield) return {controller, node, 0};
  const RatedController& rated = portfolio.controllers()[controller];
  const ControllerNode& chances = rated.chances.nodes()[raw(node)];
  Follower follower{controller, node, 0, rated.returns().empty() ? -HUGE_VAL : 0};
  const Task& task = portfolio.instance().problem;
  size_t position = 0;
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const StateId state = task.original(belief.support()[i]);
    // Originals mostly come in order, so the place of the last is a good guess.
    const auto is_at_most = [&](size_t at) {
      return at >= chances.states.size() || state <= chances.states[at];
    };
    if (!is_at_most(position)) ++position;
    if (!is_at_most(position) || (position > 0 && is_at_most(position - 1)))
      position = position_in(chances.states, state);
    const bool is_held = position < chances.states.size() && chances.states[position] == state;
    const double probability = belief.probabilities()[i];
    follower.risk += probability * (is_held ? 1 - chances.values[position] : 1);
    if (follower.earns == -HUGE_VAL) continue;
    const double earns = is_held ? rated.returns()[raw(node)].values[position] : rated.of_giving_up;
    follower.earns = earns == -HUGE_VAL ? earns : follower.earns + probability * earns;
  }
  follower.risk = std::min(follower.risk, 1.0);
  follower.earns -= portfolio.price_of_risk() * follower.risk;
  return follower;
}

ActionOutcomes ActionOutcomes::of_start(const PolicyPortfolio& portfolio) {
  ActionOutcomes outcomes = with_candidates(portfolio, {}, kNo<ActionId>);
  for (Branch& branch : outcomes.branches) {
    for (size_t i = 0; i < portfolio.controllers().size(); ++i)
      branch.candidates.push_back(follower_at(
          portfolio, i, portfolio.controllers()[i].chances->controller.start.next(branch.observation),
          branch.belief));
    if (portfolio.instance().problem.aim == Aim::Reach)
      outcomes.reward += branch.probability * portfolio.objective().goal_reward();
  }
  return outcomes;
}

ActionOutcomes ActionOutcomes::of_action(const PolicyPortfolio& portfolio, const RiskLedger::Account& account,
                                         ActionId action) {
  ActionOutcomes outcomes = with_candidates(portfolio, account, action);
  outcomes.discount = portfolio.objective().discount();
  bool is_offered = true;
  outcomes.reward += account.belief.expectation([&](StateId state) {
    const ChoiceId choice = portfolio.instance().problem.pomdp.find_choice(state, action);
    is_offered = is_offered && choice != kNo<ChoiceId>;
    return is_offered ? portfolio.rewards().rewards[choice] : 0;
  });
  if (!is_offered) outcomes.reward = -HUGE_VAL;  // There is no return to promise.
  return outcomes;
}

ActionOutcomes::Plan ActionOutcomes::whole_plan(const PolicyPortfolio& portfolio, size_t controller) const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches)
    followers.push_back(
        branch.candidates[branch.candidates.size() - portfolio.controllers().size() + controller]);
  return plan_with(std::move(followers));
}

ActionOutcomes::Plan ActionOutcomes::first_plan(const PolicyPortfolio& portfolio) const {
  if (portfolio.is_followed()) return whole_plan(portfolio, 0);
  const double risk = portfolio.risk_to_spend();
  if (Plan safest = safest_earning_plan(); portfolio.seeks_safety() && safest.risk <= risk) return safest;
  Plan best = best_plan(risk);
  // Greed may miss a controller that fits as a whole.
  for (size_t i = 0; i < portfolio.controllers().size(); ++i) {
    if (Plan whole = whole_plan(portfolio, i); whole.risk <= risk && whole.earns > best.earns)
      best = std::move(whole);
  }
  // The first controller is within the risk, whatever rounding says.
  return best.risk <= risk ? best : whole_plan(portfolio, 0);
}

ActionOutcomes::Plan ActionOutcomes::plan_with(std::vector<Follower> followers) const {
  Plan plan{std::move(followers), fails, reward};

  for (size_t i = 0; i < branches.size(); ++i) {
    plan.risk += branches[i].probability * plan.followers[i].risk;

    plan.earns += plan.followers[i].earns == -HUGE_VAL
                      ? -HUGE_VAL
                      : discount * branches[i].probability * plan.followers[i].earns;
  }
  // Once for these sums and once for the ledger's, so that it admits each plan that fits here.
  plan.risk = std::min(1.0, plan.risk * (1 + 2 * error));
  return plan;
}

ActionOutcomes::Plan ActionOutcomes::safest_plan() const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches)
    followers.push_back(*std::ranges::min_element(branch.candidates, is_safer));
  return plan_with(std::move(followers));
}

ActionOutcomes::Plan ActionOutcomes::safest_earning_plan() const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches) {
    followers.push_back(
        *std::ranges::min_element(branch.candidates, [](const Follower& one, const Follower& other) {
          return (one.earns > -HUGE_VAL) != (other.earns > -HUGE_VAL) ? one.earns > -HUGE_VAL
                                                                      : is_safer(one, other);
        }));
  }
  return plan_with(std::move(followers));
}

ActionOutcomes::Plan ActionOutcomes::best_plan(double risk) const {
  Plan plan = safest_earning_plan();
  if (plan.earns == -HUGE_VAL || plan.risk > risk) return safest_plan();
  // Spends the slack on one swap after another, the one that earns most for its risk first.
  for (const Plan first = plan;;) {
    double best_rate = 0;
    size_t best_branch = 0;
    const Follower* best = nullptr;
    for (size_t i = 0; i < branches.size(); ++i) {
      for (const Follower& other : branches[i].candidates) {
        const double lost = other.risk - plan.followers[i].risk;
        const double rate = (other.earns - plan.followers[i].earns) / std::max(lost, 1e-18);
        if (rate <= best_rate || plan.risk + branches[i].probability * lost > risk) continue;
        std::tie(best_rate, best_branch, best) = std::tuple(rate, i, &other);
      }
    }
    if (best == nullptr) {
      plan = plan_with(std::move(plan.followers));
      return plan.risk <= risk ? plan : first;
    }
    plan.risk += branches[best_branch].probability * (best->risk - plan.followers[best_branch].risk);
    plan.followers[best_branch] = *best;
  }
}

std::vector<Witness> witnesses_of(const PolicyPortfolio& portfolio, std::span<const Follower> followers) {
  std::vector<Witness> witnesses;
  for (const Follower& one : followers)
    witnesses.push_back(
        {one.controller == Follower::kShield ? nullptr : &portfolio.controllers()[one.controller].chances,
         one.node});
  return witnesses;
}

std::optional<CertifiedValue> promised_return(const PolicyPortfolio& portfolio) {
  if (!portfolio.keeps_returns()) return std::nullopt;
  const ActionOutcomes start = ActionOutcomes::of_start(portfolio);
  std::vector<CertifiedPolicy::Start> starts;
  for (const Follower& one : start.first_plan(portfolio).followers) {
    if (one.earns == -HUGE_VAL) return std::nullopt;
    const CertifiedPolicy& returns = portfolio.controllers()[one.controller].certified_returns.value();
    starts.push_back({start.branches[starts.size()].observation, &returns, one.node});
  }
  // The returns take the goal's reward for granted.
  const Task& running = portfolio.running().problem;
  const double reward =
      portfolio.instance().problem.aim == Aim::Reach ? portfolio.objective().goal_reward() : 0;
  Approximation rest =
      running.pomdp.mean_at_start([&](StateId state) { return running.is_goal(state) ? 0 : reward; });
  rest.error += Accuracy().approximate(reward).error;
  return CertifiedPolicy::value_of(starts, running, portfolio.rewards(), rest);
}

}  // namespace pomshield
