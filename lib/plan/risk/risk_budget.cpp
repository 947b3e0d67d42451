#include "lib/plan/risk/risk_budget.hpp"

#include "lib/policy/markov/iteration.hpp"

namespace pomshield {

namespace {

Prospect::Plan plan_at_start(const Repertoire& repertoire, const Prospect& start) {
  const double risk = repertoire.risk_to_spend();
  Prospect::Plan best = start.best_plan(risk);
  // Greed may miss a controller that fits as a whole.
  for (size_t i = 0; i < repertoire.controllers().size(); ++i) {
    std::vector<Follower> followers;
    for (const Prospect::Branch& branch : start.branches)
      followers.push_back(branch.candidates[branch.candidates.size() - repertoire.controllers().size() + i]);
    if (Prospect::Plan whole = start.plan_with(std::move(followers));
        whole.risk <= risk && whole.earns > best.earns)
      best = std::move(whole);
  }
  return best;
}

}  // namespace

std::optional<double> RiskBudget::promised_return(const Repertoire& repertoire) {
  const Prospect::Plan plan = plan_at_start(repertoire, Prospect::of_start(repertoire));
  if (plan.earns == -HUGE_VAL || !repertoire.keeps_returns()) return std::nullopt;
  // It is a mean over the initial states, each with a value and the goal's reward.
  double size = 0;
  for (const Follower& follower : plan.followers)
    size = std::max(
        size, largest_size(repertoire.controllers()[follower.controller].returns[raw(follower.node)].values));
  const Pomdp& pomdp = repertoire.instance().problem.pomdp;
  const double error =
      pomdp.start_error() + static_cast<double>(2 * pomdp.initial_states().size() + 4) * kEpsilon;
  return plan.earns - error * (size + std::abs(repertoire.objective().goal_reward()));
}

double RiskBudget::risk_left() const {
  return left_ == repertoire_.risk_to_spend() ? repertoire_.risk()
         : left_ == 1                         ? 1
                                              : left_ / Repertoire::kSameRisk;
}

const ControllerNode& RiskBudget::node() const {
  return follower_.controller == Follower::kShield
             ? oracle_.region()[follower_.node]
             : repertoire_.controllers()[follower_.controller].chances.nodes[raw(follower_.node)];
}

void RiskBudget::enter(const Prospect& prospect, const Prospect::Plan& plan, ObservationId observation) {
  const auto branch = std::ranges::find(prospect.branches, observation, &Prospect::Branch::observation);
  const bool goes_on = branch != prospect.branches.end();
  follower_ = goes_on ? plan.followers[branch - prospect.branches.begin()] : Follower();
  // After a blocked action it may be less than any plan has, and then nothing is allowed.
  left_ = goes_on ? prospect.risk_left_in(branch - prospect.branches.begin(), plan, left_) : 0;
  choices_.clear();
}

void RiskBudget::restart(const Belief& belief) {
  const Pomdp& pomdp = repertoire_.instance().problem.pomdp;
  const Prospect start = Prospect::of_start(repertoire_);
  left_ = repertoire_.risk_to_spend();
  follower_ = {};
  choices_.clear();
  if (!belief.support().empty() && look_alike(pomdp, belief.support())) {
    const Prospect::Plan plan = plan_at_start(repertoire_, start);
    left_ = std::max(left_, plan.risk);  // The repertoire has shown that only rounding can put it past.
    enter(start, plan, pomdp.observation(belief.support()[0]));
    if (pomdp.initial_states().size() == belief.support().size())
      left_ = std::max(repertoire_.risk_to_spend(), follower_.risk);  // Without rounding.
  } else if (belief.support().size() < pomdp.initial_states().size()) {
    double goes_on = 0;
    for (const StateId state : belief.support()) goes_on += pomdp.initial_probability(state);
    left_ = goes_on == 0 ? 0 : std::clamp((left_ - start.fails) / goes_on, 0.0, 1.0);
  }
}

RiskBudget::Choice& RiskBudget::choice_of(const Belief& belief, ActionId action) {
  if (const auto known = choices_.find(action); known != choices_.end()) return known->second;
  Choice choice{Prospect::of_action(repertoire_, belief, action)};
  const std::span<const ControllerMove> moves =
      follower_.node == kNo<NodeId> ? std::span<const ControllerMove>() : node().moves;
  if (const auto move = std::ranges::find(moves, action, &ControllerMove::action); move != moves.end()) {
    std::vector<Follower> followers;
    for (Prospect::Branch& branch : choice.prospect.branches) {
      followers.push_back(
          follower_at(repertoire_, follower_.controller, move->next(branch.observation), branch.belief));
      branch.candidates.push_back(followers.back());
    }
    choice.own = choice.prospect.plan_with(std::move(followers));
  }
  choice.plan = choice.prospect.best_plan(left_);
  return choices_[action] = std::move(choice);
}

RiskBudget::Choice& RiskBudget::choice_with_shield(const Belief& belief, ActionId action, Budget& budget) {
  Choice& choice = choice_of(belief, action);
  if (choice.plan.risk <= left_ || std::exchange(choice.has_asked_shield, true)) return choice;
  if (choice.prospect.fails > left_) return choice;
  for (Prospect::Branch& branch : choice.prospect.branches) {
    const SupportId support = oracle_.graph().intern(branch.belief.support());
    if (oracle_.decide(support, budget) == Verdict::Winning)
      branch.candidates.push_back({Follower::kShield, oracle_.graph().cover(support), 0});
  }
  choice.plan = choice.prospect.best_plan(left_);
  return choice;
}

std::vector<ActionValue> RiskBudget::risks(const Belief& belief, Deadline deadline) {
  Budget budget(kUnlimitedWork, deadline, monitor_);
  std::vector<ActionValue> risks;
  for (const ActionId action : offered_actions(repertoire_.instance().problem.pomdp, belief.support())) {
    risks.push_back({action, choice_with_shield(belief, action, budget).prospect.safest_plan().risk});
  }
  return risks;
}

std::vector<ActionId> RiskBudget::allowed(const Belief& belief, Deadline deadline) {
  Budget budget(kUnlimitedWork, deadline, monitor_);
  const Pomdp& pomdp = repertoire_.instance().problem.pomdp;
  const std::vector<ActionId> common = common_actions(pomdp, belief.support());
  std::vector<ActionId> actions;
  for (const ActionId action : offered_actions(pomdp, belief.support())) {
    const Choice& choice = choice_with_shield(belief, action, budget);
    // One that the true state may not offer is allowed only where a controller counts on it, or there is no
    // other.
    const bool can_be_taken = choice.own || common.empty() || std::ranges::binary_search(common, action);
    if (can_be_taken && (choice.plan.risk <= left_ || keeps_to_node(belief, action)))
      actions.push_back(action);
  }
  return actions;
}

bool RiskBudget::keeps_to_node(const Belief& belief, ActionId action) {
  const std::optional<Prospect::Plan>& own = choice_of(belief, action).own;
  if (!own || follower_.risk > left_) return false;
  // The checker has shown that a node's actions are on average as good as its value. So the safest of them
  // is, whatever rounding says.
  return own->risk <= follower_.risk || std::ranges::all_of(node().moves, [&](const ControllerMove& move) {
           return own->risk <= choice_of(belief, move.action).own->risk;
         });
}

std::optional<ActionId> RiskBudget::follow(const Belief& belief, Random& random) {
  if (follower_.node == kNo<NodeId>) return std::nullopt;
  const std::vector<ActionId> offered =
      offered_actions(repertoire_.instance().problem.pomdp, belief.support());
  // A node's actions are only as good as its value on average. Leaving out the worse ones is a real gain.
  std::vector<ActionId> actions;
  for (const ControllerMove& move : node().moves) {
    if (std::ranges::binary_search(offered, move.action) && keeps_to_node(belief, move.action))
      actions.push_back(move.action);
  }
  if (actions.empty()) return std::nullopt;
  const ActionId action = actions[random.below(actions.size())];
  Choice& choice = choices_.at(action);
  choice.plan = *choice.own;
  return action;
}

std::optional<ActionId> RiskBudget::improve(const Belief& belief, Random& random,
                                            std::vector<ActionValue>& values) {
  constexpr double kLeastGain = 1e-7;  // A tie could have the agent wait for ever.
  double to_beat = follower_.earns;
  if (to_beat > -HUGE_VAL)
    to_beat += kLeastGain * std::max({repertoire_.objective().typical_step(), std::abs(to_beat), 1e-6});
  std::optional<ActionId> best;
  for (const ActionId action : common_actions(repertoire_.instance().problem.pomdp, belief.support())) {
    Choice& choice = choice_of(belief, action);
    choice.plan = choice.prospect.best_plan(left_);
    const bool keeps = keeps_to_node(belief, action);
    const double earns = choice.plan.risk <= left_ ? choice.plan.earns : -HUGE_VAL;
    if (const double most = std::max(earns, keeps ? choice.own->earns : -HUGE_VAL); most > -HUGE_VAL)
      values.push_back({action, most});
    if (earns <= to_beat) continue;
    to_beat = earns;
    best = action;
  }
  return best ? best : follow(belief, random);
}

void RiskBudget::observe(const Belief& belief, ActionId action, ObservationId observation) {
  Budget budget(kUnlimitedWork, {}, monitor_);
  const bool keeps = keeps_to_node(belief, action);
  Choice choice = std::move(keeps ? choice_of(belief, action) : choice_with_shield(belief, action, budget));
  if (keeps && choice.plan.risk > left_) choice.plan = *choice.own;
  if (keeps) left_ = std::max(left_, choice.plan.risk);
  enter(choice.prospect, choice.plan, observation);
}

}  // namespace pomshield
