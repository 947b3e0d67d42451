#include "lib/plan/risk/action_outcomes.hpp"

#include "lib/plan/arrivals.hpp"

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

void add_branches(const PolicyPortfolio& portfolio, Arrivals& arrivals, ActionOutcomes& outcomes) {
  const Problem& problem = portfolio.instance().problem;
  std::vector<ActionOutcomes::Branch>& branches = outcomes.branches;
  arrivals.drain([&](StateId state, double probability) {
    if (portfolio.running().problem.is_goal(state)) {
      outcomes.fails += problem.is_goal(state) ? 0 : probability;
      return;
    }
    const ObservationId seen = problem.pomdp.observation(state);
    auto branch = std::ranges::lower_bound(branches, seen, {}, &ActionOutcomes::Branch::observation);
    if (branch == branches.end() || branch->observation != seen)
      branch = branches.insert(branch, {seen, kLeastNormal, {}, {Follower()}});
    branch->probability += probability;
    branch->belief.append(state, probability);
  });
  for (ActionOutcomes::Branch& branch : branches) {
    branch.belief.normalise();
    add_candidates(portfolio, branch);
  }
  outcomes.reward -= portfolio.price_of_risk() * outcomes.fails;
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
  const ControllerNode& chances = rated.chances.nodes[raw(node)];
  Follower follower{controller, node, 0, rated.returns.empty() ? -HUGE_VAL : 0};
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
    const double earns = is_held ? rated.returns[raw(node)].values[position] : rated.of_giving_up;
    follower.earns = earns == -HUGE_VAL ? earns : follower.earns + probability * earns;
  }
  follower.risk = std::min(follower.risk, 1.0);
  follower.earns -= portfolio.price_of_risk() * follower.risk;
  return follower;
}

ActionOutcomes ActionOutcomes::of_start(const PolicyPortfolio& portfolio) {
  const Pomdp& pomdp = portfolio.instance().problem.pomdp;

  ActionOutcomes outcomes;
  Arrivals& arrivals = Arrivals::for_model(pomdp);
  for (const StateId state : pomdp.initial_states()) arrivals.add(state, pomdp.initial_probability(state));
  add_branches(portfolio, arrivals, outcomes);
  for (Branch& branch : outcomes.branches) {
    for (size_t i = 0; i < portfolio.controllers().size(); ++i)
      branch.candidates.push_back(follower_at(
          portfolio, i, portfolio.controllers()[i].chances.start.next(branch.observation), branch.belief));
    if (portfolio.instance().problem.aim == Aim::Reach)
      outcomes.reward += branch.probability * portfolio.objective().goal_reward();
  }
  return outcomes;
}

ActionOutcomes ActionOutcomes::of_action(const PolicyPortfolio& portfolio, const Belief& belief,
                                         ActionId action) {
  const Pomdp& pomdp = portfolio.instance().problem.pomdp;
  ActionOutcomes outcomes{.discount = portfolio.objective().discount()};
  Arrivals& arrivals = Arrivals::for_model(pomdp);
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const ChoiceId choice = pomdp.find_choice(belief.support()[i], action);
    if (choice == kNo<ChoiceId>) {
      outcomes.fails += belief.probabilities()[i];
      outcomes.reward = -HUGE_VAL;  // There is no return to promise.
      continue;
    }
    outcomes.reward += belief.probabilities()[i] * portfolio.reward(choice);
    for (const auto [target, probability] : pomdp.transitions(choice))
      arrivals.add(target, belief.probabilities()[i] * probability);
  }
  add_branches(portfolio, arrivals, outcomes);
  return outcomes;
}

ActionOutcomes::Plan ActionOutcomes::plan_with(std::vector<Follower> followers) const {
  Plan plan{std::move(followers), fails, reward};
  size_t terms = 4;
  for (size_t i = 0; i < branches.size(); ++i) {
    plan.risk += branches[i].probability * plan.followers[i].risk;
    terms += branches[i].belief.support().size();
    plan.earns += plan.followers[i].earns == -HUGE_VAL
                      ? -HUGE_VAL
                      : discount * branches[i].probability * plan.followers[i].earns;
  }
  // So that no step, however often it is taken, gains anything from rounding.
  plan.risk = std::min(1.0, plan.risk * (1 + static_cast<double>(terms) * kEpsilon));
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

double ActionOutcomes::risk_left_in(size_t branch, const Plan& plan, double risk) const {
  const double own = plan.followers[branch].risk;
  if (plan.risk > risk) return risk <= fails ? 0 : own * (risk - fails) / (plan.risk - fails);
  double room = 0;
  for (size_t i = 0; i < branches.size(); ++i) room += branches[i].probability * (1 - plan.followers[i].risk);
  return risk == 1 || risk - plan.risk >= room ? 1 : own + (1 - own) * ((risk - plan.risk) / room);
}

}  // namespace pomshield
