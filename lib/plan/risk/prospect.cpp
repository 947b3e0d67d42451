#include "lib/plan/risk/prospect.hpp"

#include <map>

namespace pomshield {

namespace {

using Arrivals = std::map<ObservationId, std::vector<std::pair<StateId, double>>>;

void add_arrival(const Repertoire& repertoire, StateId state, double probability, Arrivals& arrivals,
                 Prospect& prospect) {
  const Problem& problem = repertoire.instance().problem;
  if (repertoire.has_failed(state)) {
    prospect.fails += probability;
  } else if (!problem.is_goal(state)) {
    arrivals[problem.pomdp.observation(state)].emplace_back(state, probability);
  }
}

void add_branches(const Repertoire& repertoire, Arrivals&& arrivals, Prospect& prospect) {
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  for (auto& [observation, states] : arrivals) {
    double probability = std::numeric_limits<double>::min();
    for (const auto& entry : states) probability += entry.second;
    Prospect::Branch& branch = prospect.branches.emplace_back(
        Prospect::Branch{observation, probability, Belief::weighted(std::move(states)), {Follower()}});
    const std::optional<CellBelief> belief =
        repertoire.arena().belief_of(branch.belief.support(), branch.belief.probabilities());
    for (size_t i = 0; belief && i < repertoire.controllers().size(); ++i)
      branch.candidates.push_back(follower_at(
          repertoire, i, repertoire.controllers()[i].index.best(belief->view(), budget), branch.belief));
  }
}

bool is_safer(const Follower& one, const Follower& other) {
  return std::tuple(-one.risk, one.earns, one.node != kNo<NodeId>) >
         std::tuple(-other.risk, other.earns, other.node != kNo<NodeId>);
}

}  // namespace

Follower follower_at(const Repertoire& repertoire, size_t controller, NodeId node, const Belief& belief) {
  if (node == kNo<NodeId>) return {};
  if (controller == Follower::kShield) return {controller, node, 0};
  const RatedController& rated = repertoire.controllers()[controller];
  const ControllerNode& chances = rated.chances.nodes[raw(node)];
  Follower follower{controller, node, 0, rated.returns.empty() ? -HUGE_VAL : 0};

  for (size_t i = 0; i < belief.support().size(); ++i) {
    const StateId state = repertoire.instance().problem.original(belief.support()[i]);
    const size_t position = position_in(chances.states, state);
    const bool is_held = position < chances.states.size() && chances.states[position] == state;
    follower.risk += belief.probabilities()[i] * (is_held ? 1 - chances.values[position] : 1);
    if (!is_held) follower.earns = -HUGE_VAL;
    if (follower.earns > -HUGE_VAL)
      follower.earns += belief.probabilities()[i] * rated.returns[raw(node)].values[position];
  }
  follower.risk = std::min(follower.risk, 1.0);
  return follower;
}

Prospect Prospect::of_start(const Repertoire& repertoire) {
  const Pomdp& pomdp = repertoire.instance().problem.pomdp;

  Prospect prospect;
  Arrivals arrivals;
  for (const StateId state : pomdp.initial_states())
    add_arrival(repertoire, state, pomdp.initial_probability(state), arrivals, prospect);
  add_branches(repertoire, std::move(arrivals), prospect);
  for (Branch& branch : prospect.branches) {
    for (size_t i = 0; i < repertoire.controllers().size(); ++i)
      branch.candidates.push_back(follower_at(
          repertoire, i, repertoire.controllers()[i].chances.start.next(branch.observation), branch.belief));
    if (repertoire.instance().problem.aim == Aim::Reach)
      prospect.reward += branch.probability * repertoire.objective().goal_reward();
  }
  return prospect;
}

Prospect Prospect::of_action(const Repertoire& repertoire, const Belief& belief, ActionId action) {
  const Pomdp& pomdp = repertoire.instance().problem.pomdp;
  Prospect prospect{.discount = repertoire.objective().discount()};
  Arrivals arrivals;
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const ChoiceId choice = pomdp.find_choice(belief.support()[i], action);
    if (choice == kNo<ChoiceId>) {
      prospect.fails += belief.probabilities()[i];
      prospect.reward = -HUGE_VAL;  // There is no return to promise.
      continue;
    }
    prospect.reward += belief.probabilities()[i] * repertoire.reward(choice);
    for (const auto [target, probability] : pomdp.transitions(choice))
      add_arrival(repertoire, target, belief.probabilities()[i] * probability, arrivals, prospect);
  }
  add_branches(repertoire, std::move(arrivals), prospect);
  return prospect;
}

Prospect::Plan Prospect::plan_with(std::vector<Follower> followers) const {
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

Prospect::Plan Prospect::safest_plan() const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches)
    followers.push_back(*std::ranges::min_element(branch.candidates, is_safer));
  return plan_with(std::move(followers));
}

Prospect::Plan Prospect::best_plan(double risk) const {
  std::vector<Follower> followers;
  for (const Branch& branch : branches) {
    followers.push_back(
        *std::ranges::min_element(branch.candidates, [](const Follower& one, const Follower& other) {
          return (one.earns > -HUGE_VAL) != (other.earns > -HUGE_VAL) ? one.earns > -HUGE_VAL
                                                                      : is_safer(one, other);
        }));
  }
  Plan plan = plan_with(std::move(followers));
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

double Prospect::risk_left_in(size_t branch, const Plan& plan, double risk) const {
  const double own = plan.followers[branch].risk;
  if (plan.risk > risk) return risk <= fails ? 0 : own * (risk - fails) / (plan.risk - fails);
  double room = 0;
  for (size_t i = 0; i < branches.size(); ++i) room += branches[i].probability * (1 - plan.followers[i].risk);
  return risk == 1 || risk - plan.risk >= room ? 1 : own + (1 - own) * ((risk - plan.risk) / room);
}

}  // namespace pomshield
