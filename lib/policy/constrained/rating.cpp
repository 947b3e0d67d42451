#include "lib/policy/constrained/rating.hpp"

#include "lib/controller/completion.hpp"
#include "lib/policy/improve/first_controller.hpp"
#include "lib/policy/improve/local_certificate.hpp"
#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// About how many of the model's transitions its chain has.
double transitions_of(const Pomdp& pomdp, const ValuedController& controller) {
  double pairs = 0;
  for (const ControllerNode& node : controller.nodes)
    pairs += static_cast<double>(node.states.size() * node.moves.size());
  return pairs * static_cast<double>(pomdp.transition_count()) / static_cast<double>(pomdp.choice_count());
}

std::optional<CertifiedPolicy> certified_with_its_pairs(const TaskUnderRisk& under_risk, const Task& task,
                                                        const Payoff& payoff,
                                                        const ValuedController& controller, Budget& budget) {
  Policy draft{controller};
  const auto certify = [&] {
    return CertifiedPolicy::of(task, payoff, draft, Executor::Controller).certified;
  };
  const auto fill = [&](double value) {
    for (ControllerNode& node : draft.controller.nodes) node.values.assign(node.states.size(), value);
  };
  const double transitions = transitions_of(task.pomdp, controller);
  budget.spend(static_cast<uint64_t>(2 * transitions));
  if (payoff.is_chance()) {
    fill(1);  // Solving would leave a sure policy a hair short of that.
    if (auto sure = certify()) return sure;
  }
  fill(0);
  if (transitions > kTransitionsSolvedExactly && payoff.must_end() &&
      assign_local_values(under_risk.motions(), payoff, draft.controller, budget)) {
    if (auto certified = certify()) return certified;
  }
  fill(0);
  return assign_values(task, payoff, draft.controller.nodes, ClosedLoops::NeverEnd, budget) ? certify()
                                                                                            : std::nullopt;
}

std::optional<RatedPolicy> joined(const TaskUnderRisk& task, CertifiedPolicy chances, CertifiedPolicy returns,
                                  bool is_closed) {
  return RatedPolicy{
      CertifiedUnderRisk::of(task.instance().problem, std::move(chances), task.running().problem,
                             is_closed ? task.returns().payoff : task.charged(), std::move(returns))
          .or_internal_error("a policy under a risk"),
      is_closed};
}

std::optional<RatedPolicy> rate_pairs(const TaskUnderRisk& task, const ValuedController& controller,
                                      bool is_closed, Budget& budget) {
  std::optional<CertifiedPolicy> returns = certified_with_its_pairs(
      task, task.running().problem, is_closed ? task.returns().payoff : task.charged(), controller, budget);
  std::optional<CertifiedPolicy> chances =
      returns
          ? certified_with_its_pairs(task, task.instance().problem, task.chance().payoff, controller, budget)
          : std::nullopt;
  if (!returns || !chances) return std::nullopt;
  return joined(task, std::move(*chances), std::move(*returns), is_closed);
}

bool gives_up(const InducedChain& chain) {
  for (const ChainState id : chain.ids()) {
    if (chain[id].status == RunStatus::GaveUp) return true;
  }
  return false;
}

}  // namespace

std::optional<RatedPolicy> rate(const TaskUnderRisk& task, const InducedChain& chain, Budget& budget) {
  return rate_pairs(task, chain.running_part(), chain.is_whole(), budget);
}

std::optional<RatedPolicy> rate(const TaskUnderRisk& task, ValuedController controller, Pairs pairs,
                                Budget& budget) {
  const Instance& instance = task.instance();
  if (pairs == Pairs::AsTheyAre) return rate_pairs(task, controller, true, budget);
  const uint64_t most = pairs == Pairs::AllReachable ? UINT64_MAX : kTransitionsOfACheapChain;
  FiniteController plain = as_finite(controller, instance.model);
  // A policy for a chance has no edge where its chance is 0, but to stop there would save costs.
  for (const bool is_completed : {false, true}) {
    if (is_completed) {
      IdVector<StateId, bool> goes_on;
      for (const StateId state : instance.problem.pomdp.states_with_copies())
        goes_on.push_back(!task.running().problem.is_goal(state));
      complete_edges(plain, instance.model, goes_on);
    }
    const ControllerLookup lookup = pairs == Pairs::AsWritten ? plain.lookup() : plain.lookup(instance.model);
    const InducedChain chain(instance.model, instance.problem, lookup,
                             {.most_transitions = most, .running = &task.running().problem}, budget);
    if (!chain.is_whole()) break;
    if (pairs == Pairs::AsWritten || !gives_up(chain)) return rate(task, chain, budget);
    if (is_completed) return std::nullopt;
  }
  if (pairs == Pairs::AllReachable || budget.exhausted()) return std::nullopt;
  if (controller.lots.empty() && instance.problem.aim == Aim::Reach)
    controller =
        without_endless_pairs(task.motions(), controller_of_policy(task.motions(), controller), budget);
  return rate_pairs(task, controller, false, budget);
}

std::optional<RatedPolicy> rate_mixture(const TaskUnderRisk& task,
                                        std::span<const Lot<const RatedPolicy*>> parts, Budget& budget) {
  if (parts.size() == 1) return *parts[0].start;
  std::vector<Lot<const ValuedController*>> chances;
  std::vector<Lot<const ValuedController*>> returns;
  bool is_closed = true;
  for (const auto& [probability, part] : parts) {
    chances.push_back({probability, &part->chances()->controller});
    returns.push_back({probability, &part->returns()->controller});
    is_closed = is_closed && part->is_closed;
  }
  Policy chance_draft{mixture_of(chances)};
  Policy return_draft{mixture_of(returns)};
  std::optional<CertifiedPolicy> for_returns =
      CertifiedPolicy::of(task.running().problem, is_closed ? task.returns().payoff : task.charged(),
                          return_draft)
          .certified;
  // A closed part that takes an action which is not offered has not been charged for that yet.
  if (!for_returns) return rate_pairs(task, chance_draft.controller, is_closed, budget);
  return joined(task,
                CertifiedPolicy::of(task.instance().problem, task.chance().payoff, chance_draft)
                    .or_internal_error("a mixture"),
                std::move(*for_returns), is_closed);
}

double share_left_out(const TaskUnderRisk& task, const RatedPolicy& policy, Budget& budget) {
  return policy.is_closed ? 0 : share_given_up(task.motions(), policy.chances()->controller, budget);
}

}  // namespace pomshield
