#include "lib/certify/risk_ledger.hpp"

#include "lib/certify/rules/value_rule.hpp"

namespace pomshield {

namespace {

std::vector<Witness> plan_by_edges(const CertifiedPolicy* policy, const ControllerMove& move,
                                   const StepOutcomes& outcomes) {
  std::vector<Witness> plan;
  for (const StepOutcomes::Branch& branch : outcomes.branches)
    plan.push_back({policy, move.next(branch.observation)});
  return plan;
}

/// A risk of 1 is exact: it is that of giving up.
double rounded_down(double risk, double error) { return risk >= 1 ? 1 : risk * std::max(0.0, 1 - error); }

}  // namespace

double RiskLedger::budget_for(double risk) {
  constexpr double kSameRisk = 1 + 1e-12;
  // A certificate holds chances, whose last bits are much of a small risk.
  return std::min(1.0, kSameRisk * risk + std::min(1e-15, 1e-6 * risk));
}

std::optional<CertifiedValue> RiskLedger::certify(const Task& task, const CertifiedPolicy& policy,
                                                  double risk) {
  const bool is_within = policy.serves_an_agent(task, Payoff::chance_on(task)) &&
                         std::min(1.0, sum_of({1}, {-policy.value()}).above()) <= budget_for(risk);
  return is_within ? std::optional(CertifiedValue(risk)) : std::nullopt;
}

bool RiskLedger::is_certified(Witness witness) const {
  if (witness.policy == nullptr) return raw(witness.node) < region_->node_count();
  return raw(witness.node) < witness.policy->nodes().size() &&
         witness.policy->serves_an_agent(task_, Payoff::chance_on(task_));
}

const ControllerNode& RiskLedger::node_of(Witness witness) const {
  return witness.policy == nullptr ? (*region_)[witness.node] : witness.policy->nodes()[raw(witness.node)];
}

double RiskLedger::chance_from(Witness witness, StateId state) const {
  if (witness.policy != nullptr) return node_of(witness).value_of(task_.original(state), 0);
  return std::ranges::binary_search(node_of(witness).states, state) ? 1 : 0;
}

double RiskLedger::risk_of(Witness witness, const Belief& belief) const {
  if (!is_certified(witness)) return 1;
  bool has_a_chance = false;
  const double risk = belief.expectation([&](StateId state) {
    const double chance = chance_from(witness, state);
    has_a_chance = has_a_chance || chance > 0;
    return 1 - chance;
  });
  return has_a_chance ? std::min(risk, 1 - kEpsilon) : 1;
}

double RiskLedger::error_of_a_mean() const {
  return account_.error() + static_cast<double>(2 * account_.belief.support().size() + 4) * kEpsilon;
}

StepOutcomes RiskLedger::outcomes(ActionId action) const {
  return account_.belief.outcomes(task_, action, running_.roles);
}

RiskLedger::Step RiskLedger::step_of(ActionId action, StepOutcomes outcomes,
                                     std::span<const Witness> plan) const {
  Step step{action, {plan.begin(), plan.end()}, std::move(outcomes)};
  step.plan.resize(step.outcomes.branches.size());
  step.risk = step.outcomes.fails;
  for (const StepOutcomes::Branch& branch : step.outcomes.branches) {
    step.risks.push_back(risk_of(step.plan[step.risks.size()], branch.belief));
    step.risk += branch.probability * step.risks.back();
  }
  step.error = account_.error() + step.outcomes.error;
  step.is_permitted = account_.left >= 1 || step.risk * (1 + step.error) <= account_.left;
  return step;
}

RiskLedger::Step RiskLedger::own_step(ActionId action) const {
  StepOutcomes found = outcomes(action);
  const std::vector<Witness> plan = plan_by_edges(account_.witness.policy, *node().find_move(action), found);
  return step_of(action, std::move(found), plan);
}

double RiskLedger::least_risk() const {
  if (!account_.drawn) return rounded_down(risk_of(account_.witness, account_.belief), error_of_a_mean());
  const Step step = own_step(*account_.drawn);
  return std::clamp(step.risk * (1 - step.error), 0.0, 1.0);
}

void RiskLedger::changed() {
  opened_.reset();
  pending_.reset();
  if (account_.belief.support().size() == 1 && !account_.written_off) account_.spread = 0;
  // The budget covers the witness's risk, so that is a lower bound on it too.
  if (account_.witness.exists())
    account_.left = std::max(account_.left, std::min(1.0, least_risk() + account_.spare));
}

std::optional<ControllerMove> RiskLedger::open(const CertifiedPolicy& policy, double risk, Random& lots) {
  reopen({});
  if (!certify(task_, policy, risk)) return std::nullopt;
  const ValuedController& controller = policy->controller;
  account_.left = budget_for(risk);
  if (controller.lots.empty()) return opened_.emplace(&policy, controller.start).second;
  const ControllerMove& start = controller.lots[lot_at(controller.lots, lots.unit())].start;
  // The policy's value is at most the mean of these, so the budgets are on average within the risk.
  const double chance = rules::start_value(task_, Payoff::chance_on(task_), controller.nodes, start);
  if (account_.left < 1)
    account_.left =
        std::clamp(sum_of({account_.left}, sum_of({policy.value()}, {-chance})).below(), 0.0, 1.0);
  return opened_.emplace(&policy, start).second;
}

bool RiskLedger::start(std::span<const Witness> plan) {
  Step& step = pending_.emplace(step_of(kNo<ActionId>, outcomes(kNo<ActionId>), plan));
  step.is_permitted = opened_ && (step.is_permitted ||
                                  step.plan == plan_by_edges(opened_->first, opened_->second, step.outcomes));
  return step.is_permitted;
}

void RiskLedger::reopen(Account account) {
  account_ = std::move(account);
  opened_.reset();
  pending_.reset();
  const bool holds = is_certified(account_.witness) &&
                     (!account_.drawn || node().find_move(*account_.drawn) != nullptr) &&
                     std::min(1.0, least_risk() + account_.spare) <= account_.left;
  if (holds) return;
  account_.witness = {};
  account_.drawn.reset();
  account_.spare = 0;
}

bool RiskLedger::vouches_for(ActionId action) const {
  if (account_.drawn) return action == *account_.drawn;
  if (!account_.witness.exists() || node().find_move(action) == nullptr) return false;
  // Where the mean of the moves has no risk, none of them has.
  return std::ranges::all_of(node().moves,
                             [&](const ControllerMove& move) { return move.action == action; }) ||
         std::ranges::all_of(account_.belief.support(),
                             [&](StateId state) { return chance_from(account_.witness, state) == 1; });
}

bool RiskLedger::choose(ActionId action) {
  if (!vouches_for(action)) return false;
  account_.drawn = action;
  pending_.reset();
  return true;
}

std::optional<ActionId> RiskLedger::draw(Random& random, bool skips_unoffered) {
  if (account_.drawn || !account_.witness.exists()) return account_.drawn;
  const std::vector<ActionId> offered = offered_actions(task_.pomdp, account_.belief.support());
  std::vector<ActionId> actions;
  for (const ControllerMove& move : node().moves) {
    if (!skips_unoffered || std::ranges::binary_search(offered, move.action)) actions.push_back(move.action);
  }
  if (actions.empty()) return std::nullopt;
  const ActionId action = actions[random.below(actions.size())];
  if (choose(action)) return action;
  const double spare = account_.left - risk_of(account_.witness, account_.belief) * (1 + error_of_a_mean());
  account_.spare = std::max(account_.spare, spare * (1 - kEpsilon));
  account_.drawn = action;
  if (account_.left < 1) account_.left = 0;
  changed();
  return action;
}

std::optional<Permit> RiskLedger::admit(ActionId action, std::span<const Witness> plan) {
  if (!pending_ || pending_->action != action || !std::ranges::equal(pending_->plan, plan)) {
    Step& step = pending_.emplace(step_of(action, outcomes(action), plan));
    step.is_own = vouches_for(action) && step.plan == plan_by_edges(account_.witness.policy,
                                                                    *node().find_move(action), step.outcomes);
    step.is_permitted = step.is_permitted || step.is_own;
  }
  return pending_->is_permitted ? std::optional(Permit(action)) : std::nullopt;
}

void RiskLedger::hold_step_to(double most) {
  const Step& step = pending_.value();
  most = std::max(most, step.risk * (1 + step.error));
  if (most >= account_.left) return;
  account_.left = most;
  account_.spare = 0;
}

std::vector<RiskLedger::Share> RiskLedger::shares_of(const Step& step) const {
  const double left = account_.left;
  const double fails = step.outcomes.fails;
  const double up = 1 + step.error;
  double room = 0;  // The risk that the branches could take beyond their witnesses'.
  for (size_t i = 0; i < step.risks.size(); ++i)
    room += step.outcomes.branches[i].probability * (1 - step.risks[i]);
  const double spare = std::max(left - step.risk * up, step.is_own ? account_.spare : 0);
  // The spare is shared in proportion to that room. Even shares need no sum, so they lose nothing to
  // rounding.
  const bool is_even = std::ranges::all_of(
      step.risks, [&](double own) { return std::abs(1 - own - room) <= step.error * room; });
  std::vector<Share> shares;
  for (const double own : step.risks) {
    if (!step.is_permitted) {
      shares.push_back({left <= fails * up ? 0 : own * (left - fails * up) / (step.risk * up - fails) / up});
    } else if (left >= 1 || (step.risk + room) * up <= left || own >= 1) {
      shares.push_back({1});
    } else {
      const double part = is_even ? spare : (1 - own) * std::min(1.0, spare / (room * up));
      const bool tells_nothing = step.risks.size() == 1 && !step.outcomes.may_end();
      shares.push_back({tells_nothing ? left : std::min(1.0, rounded_down(own, step.error) + part), part});
    }
  }
  return shares;
}

void RiskLedger::enter(std::span<const ObservationId> possible, const Belief& exact) {
  Step step = std::move(pending_.value());
  std::vector<StepOutcomes::Branch>& branches = step.outcomes.branches;
  const std::vector<Share> shares = shares_of(step);
  std::vector<size_t> entered;
  for (size_t i = 0; i < branches.size(); ++i) {
    if (std::ranges::binary_search(possible, branches[i].observation)) entered.push_back(i);
  }
  Account next{.spread = account_.spread + step.outcomes.spread, .written_off = account_.written_off};
  if (entered.empty()) {
    // If the run goes on, it is one of those that were written off. Its failure has been paid for.
    next = {exact, account_.written_off && !exact.support().empty() ? 1.0 : 0.0, next.spread};
  } else if (entered.size() == 1) {
    next.belief = std::move(branches[entered[0]].belief);
    next.left = shares[entered[0]].left;
  } else {
    std::vector<std::pair<StateId, double>> states;
    double chance = 0;
    for (const size_t i : entered) {
      const auto& [observation, probability, belief] = branches[i];
      chance += probability;
      next.left += probability * shares[i].left;
      for (size_t j = 0; j < belief.support().size(); ++j)
        states.emplace_back(belief.support()[j], probability * belief.probabilities()[j]);
    }
    next.belief = Belief::weighted(std::move(states));
    const bool tells_nothing = entered.size() == branches.size() && !step.outcomes.may_end();
    next.left = tells_nothing ? account_.left : rounded_down(next.left / chance, 2 * step.error);
    next.spread += 2 * step.outcomes.error;
  }
  // A witness stays if each branch that may have been entered has it, and can pay for it.
  const auto has_the_first = [&](size_t i) {
    return step.plan[i] == step.plan[entered[0]] && (step.is_permitted || step.risks[i] == 0);
  };
  if (!entered.empty() && is_certified(step.plan[entered[0]]) &&
      std::ranges::all_of(entered, has_the_first)) {
    next.witness = step.plan[entered[0]];
    next.spare = shares[std::ranges::min(entered, {}, [&](size_t i) { return shares[i].spare; })].spare;
  }
  account_ = std::move(next);
  changed();
}

void RiskLedger::lower_to(double most) {
  if (most >= account_.left) return;
  account_.left = most;
  account_.spare = 0;
  changed();
}

void RiskLedger::write_off(double least_weight) {
  if (!account_.witness.exists()) return;
  const Belief& belief = account_.belief;
  Belief kept;
  double share = 0;
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const auto [state, weight] = std::pair(belief.support()[i], belief.probabilities()[i]);
    // The witness's risk counts them as failed already, so the budget still covers it afterwards.
    if (weight < least_weight && chance_from(account_.witness, state) == 0) {
      share += weight;
    } else {
      kept.append(state, weight);
    }
  }
  if (kept.support().size() == belief.support().size() || kept.support().empty()) return;
  const double error = error_of_a_mean();
  if (account_.left < 1)
    account_.left =
        std::max(0.0, account_.left - share * (1 + error)) / (1 - share * (1 - error)) * (1 - 2 * kEpsilon);
  account_.written_off = account_.written_off.value_or(0) * (1 - share) + share;
  kept.normalise();
  account_.belief = std::move(kept);
  account_.spread += 2 * kEpsilon;
  changed();
}

void RiskLedger::weigh_written_off(const Belief& exact) {
  constexpr double kNotUnderflowed = 1e-200;
  if (!account_.written_off) return;
  // The exact belief is a mixture of the kept one and the rest, so no state has less than the kept share of
  // it.
  const Belief& belief = account_.belief;
  double kept = 1;
  for (size_t i = 0; i < belief.support().size(); ++i) {
    const size_t position = position_in(exact.support(), belief.support()[i]);
    if (belief.probabilities()[i] > kNotUnderflowed && position < exact.support().size())
      kept = std::min(kept, exact.probabilities()[position] / belief.probabilities()[i]);
  }
  account_.written_off = 1 - kept;
  // It was worked out by the same step, with more terms.
  account_.spread += static_cast<double>(2 * exact.support().size()) * kEpsilon;
  pending_.reset();
}

void RiskLedger::take_back_written_off(const Belief& exact) {
  if (!account_.written_off) return;
  const double share = std::max(0.0, 1 - (1 - *account_.written_off) * (1 + 2 * error_of_a_mean()));
  if (account_.left < 1) account_.left = (account_.left + share * (1 - account_.left)) * (1 - 2 * kEpsilon);
  account_.belief = exact;
  account_.spare = 0;
  account_.written_off.reset();
  changed();
}

}  // namespace pomshield
