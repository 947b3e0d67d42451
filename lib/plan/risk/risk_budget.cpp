#include "lib/plan/risk/risk_budget.hpp"

#include "lib/plan/progress.hpp"
#include "lib/policy/markov/iteration.hpp"

namespace pomshield {

namespace {

/// That of one controller as a whole.
ActionOutcomes::Plan whole_plan(const PolicyPortfolio& portfolio, const ActionOutcomes& start,
                                size_t controller) {
  std::vector<Follower> followers;
  for (const ActionOutcomes::Branch& branch : start.branches)
    followers.push_back(
        branch.candidates[branch.candidates.size() - portfolio.controllers().size() + controller]);
  return start.plan_with(std::move(followers));
}

ActionOutcomes::Plan plan_at_start(const PolicyPortfolio& portfolio, const ActionOutcomes& start) {
  if (portfolio.is_followed()) return whole_plan(portfolio, start, 0);
  const double risk = portfolio.risk_to_spend();
  if (ActionOutcomes::Plan safest = start.safest_earning_plan();
      portfolio.seeks_safety() && safest.risk <= risk)
    return safest;
  ActionOutcomes::Plan best = start.best_plan(risk);
  // Greed may miss a controller that fits as a whole.
  for (size_t i = 0; i < portfolio.controllers().size(); ++i) {
    if (ActionOutcomes::Plan whole = whole_plan(portfolio, start, i);
        whole.risk <= risk && whole.earns > best.earns)
      best = std::move(whole);
  }
  return best;
}

}  // namespace

std::optional<double> RiskBudget::promised_return(const PolicyPortfolio& portfolio) {
  const ActionOutcomes::Plan plan = plan_at_start(portfolio, ActionOutcomes::of_start(portfolio));
  if (plan.earns == -HUGE_VAL || !portfolio.keeps_returns()) return std::nullopt;
  // It is a mean over the initial states, each with a value and the goal's reward.
  double size = 0;
  for (const Follower& follower : plan.followers)
    size = std::max(
        size, largest_size(portfolio.controllers()[follower.controller].returns[raw(follower.node)].values));
  const Pomdp& pomdp = portfolio.instance().problem.pomdp;
  const double error =
      pomdp.start_error() + static_cast<double>(2 * pomdp.initial_states().size() + 4) * kEpsilon;
  return plan.earns - error * (size + std::abs(portfolio.objective().goal_reward()));
}

double RiskBudget::risk_left() const {
  return of_all_runs(left_ == portfolio_.risk_to_spend() ? portfolio_.risk()
                     : left_ == 1                        ? 1
                                                         : left_ / PolicyPortfolio::kSameRisk);
}

const ControllerNode& RiskBudget::node() const {
  return follower_.controller == Follower::kShield
             ? oracle_.region()[follower_.node]
             : portfolio_.controllers()[follower_.controller].chances.nodes[raw(follower_.node)];
}

void RiskBudget::enter(const ActionOutcomes& outcomes, const ActionOutcomes::Plan& plan,
                       ObservationId observation) {
  const auto branch = std::ranges::find(outcomes.branches, observation, &ActionOutcomes::Branch::observation);
  const bool goes_on = branch != outcomes.branches.end();
  follower_ = goes_on ? plan.followers[branch - outcomes.branches.begin()] : Follower();
  // After a blocked action it may be less than any plan has, and then nothing is allowed.
  left_ = goes_on ? outcomes.risk_left_in(branch - outcomes.branches.begin(), plan, left_) : 0;
  choices_.clear();
  drawn_.reset();
  has_improved_ = false;
}

void RiskBudget::enter_any(const Choice& choice, const Belief& exact) {
  const Pomdp& pomdp = portfolio_.instance().problem.pomdp;
  std::vector<ObservationId> possible;
  for (const StateId state : exact.support()) possible.push_back(pomdp.observation(state));
  sort_without_repeats(possible);
  std::vector<std::pair<StateId, double>> states;
  double chance = 0;
  double left = 0;
  for (size_t i = 0; i < choice.outcomes.branches.size(); ++i) {
    const ActionOutcomes::Branch& branch = choice.outcomes.branches[i];
    if (!std::ranges::binary_search(possible, branch.observation)) continue;
    chance += branch.probability;
    left += branch.probability * choice.outcomes.risk_left_in(i, choice.plan, left_);
    for (size_t j = 0; j < branch.belief.support().size(); ++j)
      states.emplace_back(branch.belief.support()[j], branch.probability * branch.belief.probabilities()[j]);
  }
  // Without a branch, the run is one of those that were written off.
  if (states.empty()) return resume(exact, 1);
  const bool has_written_off = written_off_.has_value();
  resume(Belief::weighted(std::move(states)), std::min(left / chance, 1.0));
  if (has_written_off) weigh_written_off_states(exact);
}

void RiskBudget::resume(const Belief& belief, double risk) {
  belief_ = belief;
  written_off_.reset();
  left_ = risk;
  follower_ = {};
  choices_.clear();
  drawn_.reset();
  has_improved_ = false;
}

void RiskBudget::save(BinaryWriter& out) const {
  belief_.save(out);
  out.real(left_);
  out.flag(written_off_.has_value());
  if (written_off_) out.real(*written_off_);
  for (const uint64_t number :
       {follower_.controller, uint64_t{raw(follower_.node)}, uint64_t{raw(drawn_.value_or(kNo<ActionId>))}})
    out.number(number);
  out.flag(has_improved_);
}

void RiskBudget::restore(BinaryReader& in) {
  const Belief belief = Belief::restore(in, portfolio_.instance().problem.pomdp);
  resume(belief, in.share());
  if (in.flag()) written_off_ = in.share();
  const size_t controller = in.number();
  const auto at = in.id<NodeId>();
  const auto drawn = in.id<ActionId>();
  const Region& region = oracle_.region();
  in.require(
      at == kNo<NodeId> ||
      (controller == Follower::kShield
           ? raw(at) < region.node_count() && std::ranges::includes(region[at].states, belief.support())
           : controller < portfolio_.controllers().size() &&
                 raw(at) < portfolio_.controllers()[controller].chances.nodes.size()));
  follower_ = follower_at(portfolio_, controller, at, belief_);
  has_improved_ = in.flag();
  for (const ActionId action : has_improved_ && !belief.support().empty()
                                   ? common_actions(portfolio_.instance().problem.pomdp, belief.support())
                                   : std::vector<ActionId>()) {
    Choice& choice = choice_of(action);
    plan_to_improve(choice);
    if (choice.plan.risk > left_) choice.plan = choice.outcomes.best_plan(left_);
  }
  if (drawn == kNo<ActionId>) return;
  Choice& choice = choice_of(drawn_.emplace(drawn));
  in.require(choice.own.has_value());
  choice.plan = choice.own.value();
}

void RiskBudget::restart(const Belief& belief) {
  const Pomdp& pomdp = portfolio_.instance().problem.pomdp;
  const ActionOutcomes start = ActionOutcomes::of_start(portfolio_);
  resume(belief, portfolio_.risk_to_spend());
  if (!belief.support().empty() && look_alike(pomdp, belief.support())) {
    const ActionOutcomes::Plan plan = plan_at_start(portfolio_, start);
    left_ = std::max(left_, plan.risk);  // The portfolio has shown that only rounding can put it past.
    enter(start, plan, pomdp.observation(belief.support()[0]));
    if (pomdp.initial_states().size() == belief.support().size())
      left_ = std::max(portfolio_.risk_to_spend(), follower_.risk);  // Without rounding.
  } else if (belief.support().size() < pomdp.initial_states().size()) {
    double goes_on = 0;
    for (const StateId state : belief.support()) goes_on += pomdp.initial_probability(state);
    left_ = goes_on == 0 ? 0 : std::clamp((left_ - start.fails) / goes_on, 0.0, 1.0);
  }
}

Budget RiskBudget::shield_budget(Deadline deadline) const {
  constexpr uint64_t kLongQuestions = 8;  // A noisy sensor would ask one for each action and reading.
  return {kLongQuestions * oracle_.question_work() + 1, deadline, monitor_};
}

void RiskBudget::write_off_unlikely_states() {
  constexpr double kUnlikely =
      1e-7;  // Of the risk. A thousand steps then write off a thousandth of it at most.
  if (follower_.controller == Follower::kShield || follower_.node == kNo<NodeId> || follower_.risk > left_)
    return;
  // The node has given these up already, so that takes nothing from what is left beyond its own risk.
  Belief kept;
  double written_off = 0;
  for (size_t i = 0; i < belief_.support().size(); ++i) {
    const auto [state, probability] = std::pair(belief_.support()[i], belief_.probabilities()[i]);
    if (probability < kUnlikely * std::min(left_, portfolio_.risk()) &&
        !std::ranges::binary_search(node().states, portfolio_.instance().problem.original(state))) {
      written_off += probability;
    } else {
      kept.append(state, probability);
    }
  }
  if (kept.support().size() == belief_.support().size() || kept.support().empty()) return;
  kept.normalise();
  belief_ = std::move(kept);
  written_off_ = of_all_runs(written_off);
  follower_ = follower_at(portfolio_, follower_.controller, follower_.node, belief_);
  if (left_ < 1) left_ = std::max(follower_.risk, (left_ - written_off) / (1 - written_off));
}

void RiskBudget::weigh_written_off_states(const Belief& exact) {
  constexpr double kNotUnderflowed = 1e-200;
  constexpr double kAboveRounding = 1e-9;
  constexpr double kShareThatMatters = 1e-3;  // Of the risk that is left.
  // The exact belief is a mixture of the kept one and the rest.
  double kept = 1;
  for (size_t i = 0; i < belief_.support().size(); ++i) {
    const size_t position = position_in(exact.support(), belief_.support()[i]);
    if (belief_.probabilities()[i] > kNotUnderflowed && position < exact.support().size())
      kept = std::min(kept, exact.probabilities()[position] / belief_.probabilities()[i]);
  }
  written_off_ = 1 - kept;
  // The shield's proof holds for the kept states alone, and nothing could take its place.
  if (follower_.controller == Follower::kShield && follower_.node != kNo<NodeId>) return;
  if (*written_off_ <= std::max(kShareThatMatters * left_, kAboveRounding)) return;
  // What has been seen speaks for them after all, so they are planned for again. They bring their risk along.
  const bool has_plan = follower_.risk <= left_;
  left_ = of_all_runs(left_);
  belief_ = exact;
  written_off_.reset();
  follower_ = follower_at(portfolio_, follower_.controller, follower_.node, belief_);
  if (has_plan && follower_.node != kNo<NodeId>) left_ = std::max(left_, follower_.risk);
}

RiskBudget::Choice& RiskBudget::choice_of(ActionId action) {
  if (const auto known = choices_.find(action); known != choices_.end()) return known->second;
  Choice choice{ActionOutcomes::of_action(portfolio_, belief_, action)};
  const std::span<const ControllerMove> moves =
      follower_.node == kNo<NodeId> ? std::span<const ControllerMove>() : node().moves;
  if (const auto move = std::ranges::find(moves, action, &ControllerMove::action); move != moves.end()) {
    std::vector<Follower> followers;
    for (ActionOutcomes::Branch& branch : choice.outcomes.branches) {
      followers.push_back(
          follower_at(portfolio_, follower_.controller, move->next(branch.observation), branch.belief));
      branch.candidates.push_back(followers.back());
    }
    choice.own = choice.outcomes.plan_with(std::move(followers));
  }
  choice.plan = choice.outcomes.best_plan(left_);
  return choices_[action] = std::move(choice);
}

RiskBudget::Choice& RiskBudget::choice_with_shield(ActionId action, Budget& budget) {
  Choice& choice = choice_of(action);
  if (choice.plan.risk <= left_ || std::exchange(choice.has_asked_shield, true)) return choice;
  if (choice.outcomes.fails > left_) return choice;
  for (ActionOutcomes::Branch& branch : choice.outcomes.branches) {
    const SupportId support = oracle_.graph().intern(branch.belief.support());
    if (oracle_.decide(support, budget) == Verdict::Winning)
      branch.candidates.push_back({Follower::kShield, oracle_.graph().cover(support), 0});
  }
  choice.plan = choice.outcomes.best_plan(left_);
  return choice;
}

std::vector<ActionValue> RiskBudget::risks(Deadline deadline) {
  Budget budget = shield_budget(deadline);
  std::vector<ActionValue> risks;
  for (const ActionId action : offered_actions(portfolio_.instance().problem.pomdp, belief_.support())) {
    risks.push_back({action, of_all_runs(choice_with_shield(action, budget).outcomes.safest_plan().risk)});
  }
  return risks;
}

std::vector<ActionId> RiskBudget::allowed(Deadline deadline) {
  Budget budget = shield_budget(deadline);
  const Pomdp& pomdp = portfolio_.instance().problem.pomdp;
  const std::vector<ActionId> common = common_actions(pomdp, belief_.support());
  std::vector<ActionId> actions;
  for (const ActionId action : offered_actions(pomdp, belief_.support())) {
    const Choice& choice = choice_with_shield(action, budget);
    // One that the true state may not offer is allowed only where a controller counts on it, or there is no
    // other.
    const bool can_be_taken = choice.own || common.empty() || std::ranges::binary_search(common, action);
    if (can_be_taken && (choice.plan.risk <= left_ || keeps_to_node(action))) actions.push_back(action);
  }
  return actions;
}

std::vector<ActionValue> RiskBudget::returns() {
  std::vector<ActionValue> values;
  for (const ActionId action : offered_actions(portfolio_.instance().problem.pomdp, belief_.support())) {
    const Choice& choice = choice_of(action);
    const ActionOutcomes::Plan& plan = choice.plan.risk > left_ && choice.own ? *choice.own : choice.plan;
    if (portfolio_.keeps_returns() && !written_off_ && (plan.risk <= left_ || keeps_to_node(action)) &&
        plan.earns > -HUGE_VAL)
      values.push_back({action, plan.earns});
  }
  return values;
}

void RiskBudget::plan_to_improve(Choice& choice) const {
  const bool spends = !portfolio_.seeks_safety() || portfolio_.price_of_risk() > 0;
  choice.plan = spends ? choice.outcomes.best_plan(left_) : choice.outcomes.safest_earning_plan();
}

bool RiskBudget::keeps_to_node(ActionId action) {
  if (drawn_) return action == *drawn_;
  const std::optional<ActionOutcomes::Plan>& own = choice_of(action).own;
  if (!own || follower_.risk > left_) return false;
  // The checker has shown that a node's actions are on average as good as its value. So the safest of them
  // is, whatever rounding says.
  return own->risk <= follower_.risk || std::ranges::all_of(node().moves, [&](const ControllerMove& move) {
           return own->risk <= choice_of(move.action).own->risk;
         });
}

// The proof that runs end needs all of a node's moves, so a worse one must not be left out. The draw is like
// an observation instead: what is left moves with the risk of the move that is drawn, and on average does not
// rise.
std::optional<ActionId> RiskBudget::follow(Random& random) {
  if (drawn_ || follower_.node == kNo<NodeId> || follower_.risk > left_) return drawn_;
  const std::vector<ActionId> offered =
      offered_actions(portfolio_.instance().problem.pomdp, belief_.support());
  std::vector<ActionId> actions;
  for (const ControllerMove& move : node().moves) {
    // One that no state offers only fails. A robot would not know that.
    if (portfolio_.is_followed() || std::ranges::binary_search(offered, move.action))
      actions.push_back(move.action);
  }
  if (actions.empty()) return std::nullopt;
  const Problem& problem = portfolio_.instance().problem;
  // Where no move has any risk, their odds are free. Rounds have no return that would make the agent hurry.
  const bool may_hurry = problem.recurs() && follower_.risk == 0 && !portfolio_.is_followed();
  drawn_ = may_hurry ? draw_toward_the_goal(problem, belief_, actions, random)
                     : actions[random.below(actions.size())];
  const double risk = choice_of(*drawn_).own.value().risk;
  if (actions.size() > 1 && risk != follower_.risk) {
    left_ = std::clamp(left_ + risk - follower_.risk, std::min(risk, 1.0), 1.0);
    for (auto& [action, choice] : choices_) choice.plan = choice.outcomes.best_plan(left_);
  }
  Choice& choice = choices_.at(*drawn_);
  choice.plan = choice.own.value();
  return drawn_;
}

bool RiskBudget::improves_on(const ActionOutcomes::Plan& plan, const Follower& to_beat) const {
  constexpr double kLeastGain = 1e-7;  // A tie could have the agent wait for ever.
  if (plan.risk > left_ || plan.earns == -HUGE_VAL) return false;
  const bool earns_more =
      to_beat.earns == -HUGE_VAL ||
      plan.earns > to_beat.earns + kLeastGain * std::max({portfolio_.objective().typical_step(),
                                                          std::abs(to_beat.earns), 1e-6});
  if (!portfolio_.seeks_safety() || portfolio_.price_of_risk() > 0) return earns_more;
  // A return has been promised, so safety must not cost any of it.
  return earns_more ? plan.risk <= to_beat.risk
                    : plan.earns >= to_beat.earns && plan.risk < (1 - kLeastGain) * to_beat.risk;
}

std::optional<ActionId> RiskBudget::improve(Random& random, std::vector<ActionValue>& values) {
  has_improved_ = true;
  Follower to_beat = follower_;
  std::optional<ActionId> best;
  for (const ActionId action : common_actions(portfolio_.instance().problem.pomdp, belief_.support())) {
    Choice& choice = choice_of(action);
    plan_to_improve(choice);
    const ActionOutcomes::Plan* shown = choice.plan.risk <= left_ ? &choice.plan : nullptr;
    if (keeps_to_node(action) && (shown == nullptr || choice.own->earns > shown->earns)) shown = &*choice.own;
    if (shown != nullptr && shown->earns > -HUGE_VAL)
      values.push_back({action, shown->earns + portfolio_.price_of_risk() * shown->risk});
    if (!improves_on(choice.plan, to_beat)) {
      if (choice.plan.risk > left_) choice.plan = choice.outcomes.best_plan(left_);
      continue;
    }
    to_beat = {.risk = choice.plan.risk, .earns = choice.plan.earns};
    best = action;
  }
  return best ? best : follow(random);
}

void RiskBudget::observe(ActionId action, ObservationId observation, const Belief& exact) {
  Budget budget = shield_budget({});
  const bool keeps = keeps_to_node(action);
  Choice choice = std::move(keeps ? choice_of(action) : choice_with_shield(action, budget));
  if (keeps && (choice.plan.risk > left_ || portfolio_.is_followed())) choice.plan = *choice.own;
  if (keeps) left_ = std::max(left_, choice.plan.risk);
  if (observation == kNo<ObservationId> && !exact.support().empty()) return enter_any(choice, exact);
  enter(choice.outcomes, choice.plan, observation);
  const auto branch =
      std::ranges::find(choice.outcomes.branches, observation, &ActionOutcomes::Branch::observation);
  if (branch == choice.outcomes.branches.end()) {
    // If the run goes on, it is one of those that were written off. Its failure has been paid for.
    belief_ = exact;
    written_off_.reset();
    left_ = exact.support().empty() ? 0 : 1;
    return;
  }
  belief_ = std::move(branch->belief);
  if (written_off_) weigh_written_off_states(exact);
  if (portfolio_.seeks_safety()) left_ = std::min(left_, follower_.risk + portfolio_.precision());
  write_off_unlikely_states();
}

}  // namespace pomshield
