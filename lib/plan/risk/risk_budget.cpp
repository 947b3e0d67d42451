#include "lib/plan/risk/risk_budget.hpp"

namespace pomshield {

namespace {

/// Sums of probabilities that should be equal differ by this much.
constexpr double kChanceRounding = 1e-14;

Prospect::Plan plan_at_start(const Repertoire& repertoire, const Prospect& start) {
  const double need = 1 - repertoire.risk();
  Prospect::Plan best = start.best_plan(need);
  // Greed may miss a controller that fits as a whole.
  for (size_t i = 0; i < repertoire.controllers().size(); ++i) {
    std::vector<Follower> followers;
    for (const Prospect::Branch& branch : start.branches)
      followers.push_back(branch.candidates[branch.candidates.size() - repertoire.controllers().size() + i]);
    if (Prospect::Plan whole = start.plan_with(std::move(followers));
        whole.chance >= need && whole.earns > best.earns)
      best = std::move(whole);
  }
  return best;
}

}  // namespace

std::optional<double> RiskBudget::promised_return(const Repertoire& repertoire) {
  const double earns = plan_at_start(repertoire, Prospect::of_start(repertoire)).earns;
  // The goal's reward was taken out and put back, which costs some digits.
  const double rounding = 1e-12 * (std::abs(earns) + std::abs(repertoire.objective().goal_reward()));
  return earns > -HUGE_VAL && repertoire.keeps_returns() ? std::optional(earns - rounding) : std::nullopt;
}

bool RiskBudget::meets_need(double chance) const { return chance >= need_ - kChanceRounding; }

double RiskBudget::risk_left() const {
  return need_ == 1 - repertoire_.risk() ? repertoire_.risk() : 1 - need_;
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
  // After a blocked action the need may be more than any plan has, and then nothing is allowed.
  const double share = prospect.share_needed(plan, need_);
  need_ = goes_on ? std::min(1.0, follower_.chance * (meets_need(plan.chance) ? std::min(share, 1.0) : share))
                  : 1;
  choices_.clear();
}

void RiskBudget::restart(const Belief& belief) {
  const Pomdp& pomdp = repertoire_.instance().problem.pomdp;
  const Prospect start = Prospect::of_start(repertoire_);
  need_ = 1 - repertoire_.risk();
  follower_ = {};
  choices_.clear();
  if (!belief.support().empty() && look_alike(pomdp, belief.support())) {
    enter(start, plan_at_start(repertoire_, start), pomdp.observation(belief.support()[0]));
    if (pomdp.initial_states().size() == belief.support().size())
      need_ = 1 - repertoire_.risk();  // Without rounding.
  } else if (belief.support().size() < pomdp.initial_states().size()) {
    const double goes_on = pomdp.mean_at_start(
        [&](StateId state) { return std::ranges::binary_search(belief.support(), state) ? 1 : 0; });
    need_ = goes_on == 0 ? 1 : std::clamp((need_ - start.arrives) / goes_on, 0.0, 1.0);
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
  choice.plan = choice.prospect.best_plan(need_);
  return choices_[action] = std::move(choice);
}

RiskBudget::Choice& RiskBudget::choice_with_shield(const Belief& belief, ActionId action, Budget& budget) {
  Choice& choice = choice_of(belief, action);
  if (meets_need(choice.plan.chance) || std::exchange(choice.has_asked_shield, true)) return choice;
  double at_most = choice.prospect.arrives;
  for (const Prospect::Branch& branch : choice.prospect.branches) at_most += branch.probability;
  if (!meets_need(at_most)) return choice;
  for (Prospect::Branch& branch : choice.prospect.branches) {
    const SupportId support = oracle_.graph().intern(branch.belief.support());
    if (oracle_.decide(support, budget) == Verdict::Winning)
      branch.candidates.push_back({Follower::kShield, oracle_.graph().cover(support), 1});
  }
  choice.plan = choice.prospect.best_plan(need_);
  return choice;
}

std::vector<ActionValue> RiskBudget::risks(const Belief& belief, Deadline deadline) {
  Budget budget(kUnlimitedWork, deadline, monitor_);
  std::vector<ActionValue> risks;
  for (const ActionId action : offered_actions(repertoire_.instance().problem.pomdp, belief.support())) {
    const double risk = 1 - choice_with_shield(belief, action, budget).prospect.safest_plan().chance;
    risks.push_back({action, risk < kChanceRounding ? 0 : risk});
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
    if (can_be_taken && (meets_need(choice.plan.chance) || keeps_to_node(choice))) actions.push_back(action);
  }
  return actions;
}

bool RiskBudget::keeps_to_node(const Choice& choice) const {
  // The checker has shown that a node's step is as good as its value, so only rounding can say otherwise.
  constexpr double kWithinRounding = 1e-11;
  return choice.own && follower_.chance >= need_ - kWithinRounding &&
         choice.own->chance >= follower_.chance - kWithinRounding;
}

std::optional<ActionId> RiskBudget::follow(const Belief& belief, Random& random) {
  if (follower_.node == kNo<NodeId>) return std::nullopt;
  const std::vector<ActionId> offered =
      offered_actions(repertoire_.instance().problem.pomdp, belief.support());
  // A node's actions are only as good as its value on average. Leaving out the worse ones is a real gain.
  std::vector<ActionId> actions;
  for (const ControllerMove& move : node().moves) {
    if (std::ranges::binary_search(offered, move.action) && keeps_to_node(choice_of(belief, move.action)))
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
    choice.plan = choice.prospect.best_plan(need_);
    const bool keeps = keeps_to_node(choice);
    const double earns = meets_need(choice.plan.chance) ? choice.plan.earns : -HUGE_VAL;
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
  Choice& known = choice_of(belief, action);
  const bool keeps = keeps_to_node(known);
  Choice choice = std::move(keeps ? known : choice_with_shield(belief, action, budget));
  if (keeps && !meets_need(choice.plan.chance)) choice.plan = *choice.own;
  if (keeps) need_ = std::min(need_, choice.plan.chance);
  enter(choice.prospect, choice.plan, observation);
}

}  // namespace pomshield
