#include "lib/policy/deadline/timed_evaluation.hpp"

#include "lib/policy/deadline/mean_from_above.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Of the probabilities of a running state's steps, each of which is a sum over its moves.
double error_of_steps(const InducedChain& chain, ChainState id) {
  const Pomdp& pomdp = chain.task().pomdp;
  double error = 0;
  size_t terms = 2;
  for (const ActionId action : chain.controller().actions[chain[id].node]) {
    const ChoiceId choice = pomdp.find_choice(chain[id].state, action);
    if (choice == kNo<ChoiceId>) continue;
    error = std::max(error, pomdp.probability_error(choice));
    terms += pomdp.targets(choice).size();
  }
  return error + static_cast<double>(terms) * kEpsilon;
}

/// A state that is not explored counts as a goal. 1 if the budget ends.
double chain_bound_within(uint64_t deadline, const InducedChain& chain, Budget& budget) {
  IdVector<ChainState, double> later;
  std::vector<std::pair<ChainState, double>> running;
  for (const ChainState id : chain.ids()) {
    const RunStatus status = chain[id].status;
    later.push_back(status == RunStatus::Arrived || status == RunStatus::Unexplored ? 1 : 0);
    if (status == RunStatus::Running) running.emplace_back(id, error_of_steps(chain, id));
  }
  IdVector<ChainState, double> now = later;
  for (uint64_t left = 0; left < deadline; ++left) {
    if (budget.exhausted()) return 1;
    for (const auto& [id, error] : running) {
      double sum = 0;
      double largest = 0;
      for (const auto [target, probability] : chain.steps(id)) {
        sum += probability * later[target];
        largest = std::max(largest, later[target]);
      }
      now[id] = mean_from_above(sum, chain.steps(id).size(), error, largest);
      budget.spend(1 + chain.steps(id).size() / 4);
    }
    if (now == later) break;
    std::swap(now, later);
  }
  return chain.bound_at_start([&](ChainState id) { return later[id]; });
}

}  // namespace

CertifiedPolicy certify_within(uint64_t deadline, const CertifiedPolicy& policy, const Task& task,
                               Budget* charged) {
  const Monitor unstoppable;
  Budget budget(kMostWorkOfADeadline, {}, unstoppable);
  CertifiedPolicy timed = policy.within(deadline, task, budget).or_internal_error("a policy for a deadline");
  if (charged != nullptr) charged->spend(budget.spent());
  return timed;
}

void apply_deadline(uint64_t deadline, const InducedChain& chain, Evaluation& evaluation,
                    const Monitor& monitor) {
  if (evaluation.policy) evaluation.policy = certify_within(deadline, *evaluation.policy, chain.task());
  evaluation.lower = evaluation.policy ? evaluation.policy->value() : 0;
  Budget budget(kMostWorkOfADeadline, {}, monitor);
  evaluation.upper = std::min(evaluation.upper, chain_bound_within(deadline, chain, budget));
  monitor.poll();
  evaluation.counterexamples = find_counterexamples(chain, deadline);
  evaluation.is_sure = evaluation.lower == 1                                         ? Verdict::Winning
                       : evaluation.upper < 1 || !evaluation.counterexamples.empty() ? Verdict::Losing
                                                                                     : Verdict::Unknown;
  evaluation.has_a_chance = evaluation.lower > 0    ? Verdict::Winning
                            : evaluation.upper == 0 ? Verdict::Losing
                                                    : Verdict::Unknown;
}

}  // namespace pomshield
