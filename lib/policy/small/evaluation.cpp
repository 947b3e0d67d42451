#include "lib/policy/small/evaluation.hpp"

#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/markov/optimum.hpp"
#include "lib/policy/small/chain_process.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

enum class Method : uint8_t { Exact, Krylov, Sweeps };

/// In the order in which to try them. Exact values, to about thirteen digits, take seconds on a large chain,
/// and minutes if its loops are slow. A chance can do without them.
std::vector<Method> methods_for(const InducedChain& chain, const Payoff& payoff) {
  // The rough ones would leave a closed loop a hair off the value that it must have.
  if (payoff.is_about_the_long_run()) return {Method::Exact};
  if (!chain.is_whole()) return {payoff.is_chance() ? Method::Sweeps : Method::Krylov};
  if (chain.transitions_visited() <= kTransitionsSolvedExactly) return {Method::Exact};
  return {Method::Krylov, payoff.is_chance() && chain.transitions_visited() > kTransitionsTooSlowForExact
                              ? Method::Sweeps
                              : Method::Exact};
}

std::optional<VertexValues> rough_values(const ChainProcess& chain, Method method, double direction,
                                         Budget& budget) {
  return method == Method::Krylov ? chain.solve_roughly(direction, budget)
                                  : chain.approach_chance(direction, budget);
}

/// No run earns more, whatever it does.
double most_of(const Payoff& payoff) {
  if (payoff.is_chance()) return 1;
  const bool only_costs =
      payoff.may_give_up() && std::ranges::all_of(payoff.rewards, [](double reward) { return reward <= 0; });
  return only_costs ? std::max(payoff.of_giving_up(), 0.0) : HUGE_VAL;
}

VertexValues upper_bounds(const ChainProcess& laid_out, std::span<const Method> methods, const Payoff& payoff,
                          Budget& budget) {
  const double most = most_of(payoff);
  VertexValues bounds(laid_out.process().size(), most);
  for (const Method method : methods) {
    if (method == Method::Exact) {
      tighten_bounds(laid_out.process(), {payoff.of_never_ending()}, bounds, budget);
    } else if (auto guess = rough_values(laid_out, method, 1, budget);
               guess && are_upper_bounds(laid_out.process(), *guess, most)) {
      return std::move(*guess);
    }
  }
  return bounds;
}

/// False if it found none.
bool assign_by(Method method, const InducedChain& chain, const Payoff& payoff,
               std::vector<ControllerNode>& nodes, Budget& budget) {
  if (method == Method::Exact)
    return assign_values(chain.task(), payoff, nodes,
                         payoff.is_about_the_long_run() ? ClosedLoops::Stop : ClosedLoops::NeverEnd, budget);
  const ChainProcess laid_out(chain, payoff, payoff.of_giving_up());
  const std::optional<VertexValues> values = rough_values(laid_out, method, -1, budget);
  if (!values) return false;
  const IdVector<NodeId, NodeId> ids = chain.running_ids();
  for (const ChainState id : chain.ids()) {
    if (chain[id].status != RunStatus::Running) continue;
    ControllerNode& node = nodes[raw(ids[chain[id].node])];
    const double value = (*values)[laid_out.vertex(id)];
    node.values[position_in(node.states, chain.task().original(chain[id].state))] =
        payoff.is_chance() ? std::clamp(value, 0.0, 1.0) : value;
  }
  return true;
}

/// A total of all time has no bound if one of the controller's own closed loops pays.
CertifiedPolicy with_loop_if_it_pays(CertifiedPolicy plain, const Task& task, const Payoff& payoff) {
  const auto gains = [](double reward) { return reward > 0; };
  if (payoff.kind != Payoff::Kind::Endless || std::ranges::none_of(payoff.rewards, gains)) return plain;
  Policy policy{plain->controller, PayingLoop{plain->controller, {}}};
  for (size_t node = 0; node < plain.nodes().size(); ++node)
    policy.loop->exits.push_back(to_id<NodeId>(node));
  return CertifiedPolicy::of(task, payoff, policy, Executor::Controller).certified.value_or(std::move(plain));
}

Verdict has_a_chance(const InducedChain& chain) {
  if (chain.task().recurs() || chain.task().persists()) {
    const IdVector<ChainState, bool> is_sure =
        chain.task().recurs() ? chain.sure_to_recur() : chain.sure_to_persist();
    return std::ranges::find(is_sure, true) != is_sure.end() ? Verdict::Winning
           : chain.is_whole()                                ? Verdict::Losing
                                                             : Verdict::Unknown;
  }
  IdVector<ChainState, bool> may_fail;
  for (const ChainState id : chain.ids()) {
    if (chain[id].status == RunStatus::Arrived) return Verdict::Winning;
    may_fail.push_back(chain[id].status != RunStatus::Running);
  }
  if (chain.task().aim == Aim::Stay) {
    may_fail = chain.leading_to(std::move(may_fail));
    if (std::ranges::find(may_fail, false) != may_fail.end()) return Verdict::Winning;
  }
  return chain.is_whole() ? Verdict::Losing : Verdict::Unknown;
}

}  // namespace

double bound_from_above(const InducedChain& chain, const Payoff& payoff, Budget& budget) {
  const ChainProcess laid_out(chain, payoff, most_of(payoff));
  const VertexValues bounds = upper_bounds(laid_out, methods_for(chain, payoff), payoff, budget);
  return chain.bound_at_start([&](ChainState id) { return bounds[laid_out.vertex(id)]; });
}

InducedChain::Scope scope_for(const Payoff& payoff, double precision) {
  constexpr double kLeastRest = 1e-12;
  if (!payoff.is_chance()) return {};
  return {.most_transitions = kMostTransitionsOfAChain,
          .tolerated_rest = std::max(precision / 10, kLeastRest)};
}

std::optional<CertifiedPolicy> certify_chain(const InducedChain& chain, const Payoff& payoff,
                                             Budget& budget) {
  const bool is_sure = chain.is_whole() && find_counterexamples(chain).empty();
  if (!is_sure && !payoff.is_chance()) return std::nullopt;
  Policy policy{chain.running_part()};
  const auto certify = [&] {
    return CertifiedPolicy::of(chain.task(), payoff, policy, Executor::Controller).certified;
  };
  std::vector<ControllerNode>& nodes = policy.controller.nodes;
  if (is_sure && payoff.is_chance()) {
    for (ControllerNode& node : nodes) std::ranges::fill(node.values, 1);
    if (auto certified = certify()) return certified;
  }
  for (const Method method : methods_for(chain, payoff)) {
    if (auto certified = assign_by(method, chain, payoff, nodes, budget) ? certify() : std::nullopt)
      return with_loop_if_it_pays(std::move(*certified), chain.task(), payoff);
  }
  return std::nullopt;
}

Evaluation evaluate_chain_of(const InducedChain& chain, const Payoff& payoff, const Monitor& monitor) {
  Evaluation found{.lower = payoff.of_giving_up(),
                   .counterexamples = find_counterexamples(chain),
                   .has_a_chance = has_a_chance(chain)};
  found.is_sure = !found.counterexamples.empty() ? Verdict::Losing
                  : chain.is_whole()             ? Verdict::Winning
                                                 : Verdict::Unknown;
  Budget budget(kUnlimitedWork, {}, monitor);
  found.policy = certify_chain(chain, payoff, budget);
  if (found.policy) found.lower = found.policy->value();
  const bool is_lost =
      payoff.is_chance() ? found.has_a_chance == Verdict::Losing : found.is_sure == Verdict::Losing;
  const bool is_best = payoff.is_chance() && found.is_sure == Verdict::Winning;
  found.upper = is_lost ? payoff.of_giving_up() : is_best ? 1 : bound_from_above(chain, payoff, budget);
  monitor.poll();
  return found;
}

}  // namespace pomshield
