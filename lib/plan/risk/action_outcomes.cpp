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
  ActionOutcomes outcomes{.fails = step.fails, .cap = portfolio.cap(), .error = account.error() + step.error};
  for (auto& [observation, probability, belief] : step.branches) {
    outcomes.branches.push_back({observation,
                                 probability,
                                 std::move(belief),
                                 {Follower{.earns = portfolio.controllers()[0].of_giving_up}}});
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
  if (controller == Follower::kShield)
    return node == kNo<NodeId> ? Follower() : Follower{controller, node, 0};
  const RatedController& rated = portfolio.controllers()[controller];
  if (node == kNo<NodeId>) return {.earns = rated.of_giving_up};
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
  return follower;
}

ActionOutcomes ActionOutcomes::of_start(const PolicyPortfolio& portfolio, const ControllerMove& start) {
  ActionOutcomes outcomes = with_candidates(portfolio, {}, kNo<ActionId>);
  for (Branch& branch : outcomes.branches)
    branch.candidates.push_back(follower_at(portfolio, 0, start.next(branch.observation), branch.belief));
  return outcomes;
}

ActionOutcomes ActionOutcomes::of_action(const PolicyPortfolio& portfolio, const RiskLedger::Account& account,
                                         ActionId action) {
  ActionOutcomes outcomes = with_candidates(portfolio, account, action);
  outcomes.discount = portfolio.objective().discount();
  const double charged = portfolio.controllers()[0].of_giving_up;
  const double of_lacking = charged > -HUGE_VAL ? charged : portfolio.rewards().of_failing;
  outcomes.reward += account.belief.expectation([&](StateId state) {
    const ChoiceId choice = portfolio.instance().problem.pomdp.find_choice(state, action);
    return choice == kNo<ChoiceId> ? of_lacking : portfolio.rewards().rewards[choice];
  });
  return outcomes;
}

ActionOutcomes::Plan ActionOutcomes::own_plan() const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches) followers.push_back(branch.candidates.back());
  return plan_with(std::move(followers));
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
  if (!cap.is_met_by(risk))
    risk = std::min(risk, std::max(RiskLedger::budget_for(cap.most), safest_plan().risk));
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
        // The cap would not let the agent keep to it.
        if (lost > 0 && !cap.is_met_by(other.risk)) continue;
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

}  // namespace pomshield
