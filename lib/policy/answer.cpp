#include "lib/policy/answer.hpp"

#include "lib/policy/find/sure_policy.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {

namespace {

/// Whether some policy has any chance at all. To reach a goal, one path is enough. To go on for ever, the
/// path must lead to a state that wins when it is known: the agent can act as if it had taken that path.
Verdict decide_any_chance(const Problem& problem, const Solution& solution, uint64_t question_work,
                          const Monitor& monitor) {
  const Pomdp& pomdp = problem.pomdp;
  IdVector<StateId, bool> seen(pomdp.state_count());
  std::vector<StateId> reached;
  const auto reach = [&](StateId state) {
    if (state != problem.sink && !problem.is_avoid(state) && !seen[pomdp.original(state)])
      reached.push_back(state);
    seen[pomdp.original(state)] = true;
  };
  std::ranges::for_each(pomdp.initial_states(), reach);
  for (size_t next = 0; next < reached.size(); ++next) {  // NOLINT(modernize-loop-convert)
    if (problem.is_goal(reached[next])) return Verdict::Winning;
    for (const ChoiceId choice : pomdp.choices(reached[next]))
      std::ranges::for_each(pomdp.targets(choice), reach);
  }
  if (problem.aim == Aim::Reach && !problem.recurs()) return Verdict::Losing;
  Oracle oracle(problem, solution.knowledge, question_work);
  Budget budget(kQuestionsForAnyChance * question_work, {}, monitor);
  Verdict verdict = Verdict::Losing;
  for (const StateId state : reached) {
    oracle.trim();
    const Verdict own = problem.is_safe(state) ? oracle.decide({&state, 1}, budget) : Verdict::Losing;
    if (own == Verdict::Winning) return own;
    // Rounds that are hidden may have a chance although no state wins, as where each guess can be made ever
    // safer.
    if (own == Verdict::Unknown || (problem.recurs() && problem.is_safe(state))) verdict = Verdict::Unknown;
  }
  return verdict;
}

/// Chances of 0 and 1 are questions about the graph: a chance can come as near to either as you like.
std::optional<bool> decide_on_the_graph(Threshold threshold, const Quantity& quantity, Verdict is_sure,
                                        const std::function<Verdict()>& has_a_chance) {
  if (!quantity.payoff.is_chance() || threshold.error > 0 || (threshold.limit != 0 && threshold.limit != 1))
    return std::nullopt;
  const bool asks_if_sure = threshold.limit == quantity.shown(1);
  const Verdict verdict = asks_if_sure ? is_sure : has_a_chance();
  if (verdict == Verdict::Unknown) return std::nullopt;
  const double like =
      asks_if_sure ? (verdict == Verdict::Winning ? 1 : 0.5) : (verdict == Verdict::Winning ? 0.5 : 0);
  return threshold.is_met_by(quantity.shown(like));
}

/// Any policy that keeps a recurrence has a chance of 1, but one that is handed over should also keep a good
/// pace.
std::optional<CertifiedPolicy> brisk_policy(const Instance& instance, const Solution& solution,
                                            const RewardOptions& rewards, const PolicyOptions& options,
                                            Monitor& monitor) {
  const std::unique_ptr<Instance> few_rounds = instance.for_a_few_rounds(monitor);
  const Quantity steps = Quantity::expected_return(Objective(*few_rounds, {.rewards = rewards.rewards,
                                                                           .costs = rewards.costs,
                                                                           .goal_reward = 0,
                                                                           .step_cost = rewards.step_cost}));
  std::unique_ptr<BeliefMdp> belief_mdp;
  std::optional<CertifiedPolicy> policy =
      find_policy({*few_rounds, solution, steps, options, monitor, Purpose::Answer}, belief_mdp).policy;
  if (!policy) return policy;
  return as_sure_policy(instance.problem, (*policy)->controller);
}

bool is_closed(Interval bounds, const Quantity& quantity, double precision) {
  if (const std::optional<Interval> risk = quantity.risk(bounds))
    return bounds.upper - bounds.lower <= quantity.tolerated_gap(1 - risk->upper, precision);
  const double size = std::max(1.0, std::min(std::abs(bounds.lower), std::abs(bounds.upper)));
  return bounds.lower == bounds.upper ||
         (std::isfinite(size) && bounds.upper - bounds.lower <= precision * size);
}

}  // namespace

Answer answer_from(FoundPolicy found, const Quantity& quantity, double precision) {
  // Whatever a search says, only the kernel's value is shown.
  found.lower = std::min(found.lower, found.policy ? found.policy->value() : quantity.payoff.of_giving_up());
  const Interval bounds = quantity.shown(found.lower, found.upper);
  Answer answer{.bounds = bounds,
                .policy_value = quantity.attained(bounds),
                .closed = is_closed(bounds, quantity, precision),
                .cache = found.cache,
                .lacked_memory = found.lacked_memory,
                .policy = std::move(found.policy),
                .risk = quantity.risk(bounds)};
  if (found.history.empty()) found.history.push_back({0, found.lower, found.upper});
  for (const BoundsAt& point : found.history) {
    const Interval then = quantity.shown(std::min(point.lower, found.lower), point.upper);
    answer.history.push_back({point.seconds, then.lower, then.upper});
  }
  return answer;
}

Answer answer_without_clock(const Instance& instance, const PolicyOptions& options, Monitor& monitor) {
  const Quantity quantity = Quantity::asked(instance, {});
  const std::optional<Threshold>& threshold = instance.specification.question.threshold;
  // A region says nothing about the deadline.
  Solution unsolved;
  unsolved.cache = options.cache ? CacheUse::Miss : CacheUse::Off;
  std::unique_ptr<BeliefMdp> unused;
  Answer answer = answer_from(
      find_policy({instance, unsolved, quantity, options, monitor, Purpose::Answer, threshold}, unused),
      quantity, options.precision);
  if (threshold) answer.holds = decide_threshold(*threshold, answer.bounds);
  return answer;
}

void raise_answer(Answer& answer, CertifiedPolicy better, const Quantity& quantity, const Question& question,
                  double precision) {
  const double attained = quantity.attained(quantity.shown(better.value(), better.value()));
  answer.policy = std::move(better);
  Interval& bounds = answer.bounds;
  (quantity.is_negated ? bounds.upper : bounds.lower) = answer.policy_value =
      std::clamp(attained, bounds.lower, bounds.upper);
  answer.closed = is_closed(bounds, quantity, precision);
  answer.risk = quantity.risk(bounds);
  answer.history.push_back({answer.history.back().seconds, bounds.lower, bounds.upper});
  if (question.threshold && !answer.holds) answer.holds = decide_threshold(*question.threshold, bounds);
}

Answer answer_of(const Evaluation& evaluation, const Quantity& quantity, const Question& question,
                 double precision) {
  Answer answer = answer_from({{evaluation.policy, evaluation.lower, evaluation.upper}}, quantity, precision);
  if (!question.threshold) return answer;
  answer.holds = decide_on_the_graph(*question.threshold, quantity, evaluation.is_sure,
                                     [&] { return evaluation.has_a_chance; });
  if (!answer.holds) answer.holds = decide_threshold(*question.threshold, answer.bounds);
  // Giving up counts as the worst, which must not prove that something bad is likely.
  const bool asks_for_the_worse =
      question.threshold->is_ceiling() != (question.optimum == Question::Optimum::Min);
  const bool gives_up = std::ranges::any_of(evaluation.counterexamples, [](const Counterexample& run) {
    return run.kind == FailureKind::GivesUp || run.kind == FailureKind::NotOffered;
  });
  if (asks_for_the_worse && gives_up && answer.holds == true) answer.holds.reset();
  return answer;
}

Answer answer_question(const Instance& instance, const Solution& solution, const RewardOptions& rewards,
                       const PolicyOptions& options, Monitor& monitor) {
  const Quantity quantity = Quantity::asked(instance, rewards);
  const std::optional<Threshold>& threshold = instance.specification.question.threshold;
  const bool is_chance = quantity.payoff.is_chance();
  FoundPolicy found;
  const bool is_sure = is_chance && solution.initial == Verdict::Winning;
  if (is_sure && !options.file && !options.size.is_set()) {
    found.policy = sure_policy(instance, solution);
  } else if (is_sure && instance.problem.recurs()) {
    found.policy = brisk_policy(instance, solution, rewards, options, monitor);
  }
  if (found.policy) {
    found.lower = found.upper = 1;
  } else if (!is_chance && solution.initial == Verdict::Losing) {
    found.upper = -HUGE_VAL;
  } else if (quantity.payoff.is_about_for_ever() &&
             decide_any_chance(instance.problem, solution, options.question_work, monitor) ==
                 Verdict::Losing) {
    found.policy = giving_up(instance.problem);
    found.lower = found.upper = 0;
  } else {
    std::unique_ptr<BeliefMdp> belief_mdp;
    found =
        find_policy({instance, solution, quantity, options, monitor, Purpose::Answer, threshold}, belief_mdp);
    if (is_chance && solution.initial != Verdict::Winning)
      found.lower = std::min(found.lower, std::nextafter(1.0, 0));
  }
  found.lacked_memory = found.lacked_memory || monitor.stop_cause() == StopCause::Memory;
  Answer answer = answer_from(std::move(found), quantity, options.precision);
  if (!threshold) return answer;
  // What some policy can do, a small one may not. Its own value then has to show it.
  const auto within_size = [&](Verdict verdict) {
    return options.size.is_set() && verdict == Verdict::Winning ? Verdict::Unknown : verdict;
  };
  answer.holds = decide_on_the_graph(*threshold, quantity, within_size(solution.initial), [&] {
    return within_size(decide_any_chance(instance.problem, solution, options.question_work, monitor));
  });
  if (!answer.holds) answer.holds = decide_threshold(*threshold, answer.bounds);
  return answer;
}

}  // namespace pomshield
