#include "lib/policy/small/given_controller.hpp"

#include "lib/controller/binding.hpp"
#include "lib/controller/completion.hpp"
#include "lib/controller/rule_writer.hpp"
#include "lib/policy/deadline/timed_evaluation.hpp"
#include "lib/policy/lower/certification.hpp"

namespace pomshield {

namespace {

InducedChain explored(const Instance& instance, const ControllerLookup& lookup,
                      const InducedChain::Scope& scope, const Monitor& monitor) {
  Budget budget(kUnlimitedWork, {}, monitor);
  InducedChain chain(instance.model, instance.problem, lookup, scope, budget);
  monitor.poll();
  return chain;
}

/// An agent tells a node's moves apart by their actions.
std::string find_twin_moves(const RuleController& rules) {
  for (const NodeId id : rules.nodes.ids()) {
    std::map<std::string_view, RuleListId> lists;
    for (size_t i = 0; const RuleController::Move& move : rules.nodes[id].moves) {
      if (lists.try_emplace(move.action, move.next).first->second != move.next)
        return fmt::format(
            "{} has the action of an earlier move but other rules, and an agent could not tell which it took",
            place_of_move(rules, id, i));
      ++i;
    }
  }
  return "";
}

}  // namespace

RuleController rules_of(const CertifiedPolicy& policy, const Model& model) {
  return write_as_rules(as_finite(policy->controller, model), model);
}

std::optional<RuleController> completed_rules(const CertifiedPolicy& policy, const InducedChain& chain,
                                              const Instance& instance, const Payoff& payoff) {
  const Problem& problem = instance.problem;
  if (!payoff.is_chance() || policy.value() == 1) return std::nullopt;
  const IdVector<StateId, uint32_t> distances = Predecessors(problem).distances(
      problem, [&](Predecessors::Step step) { return !problem.is_avoid(step.state); });
  IdVector<StateId, bool> can_succeed;
  for (const StateId state : problem.pomdp.states_with_copies())
    can_succeed.push_back(problem.roles[state] == Role::Ordinary &&
                          (problem.aim == Aim::Stay || distances[state] != kNoPath));
  bool gives_up = !chain.is_whole();
  for (const ChainState id : chain.ids())
    gives_up = gives_up || (chain[id].status == RunStatus::GaveUp && can_succeed[chain[id].state]);
  if (!gives_up) return std::nullopt;
  FiniteController controller = as_finite(policy->controller, instance.model);
  complete_edges(controller, instance.model, can_succeed);
  return write_as_rules(controller, instance.model);
}

const RuleController& rules_of(GivenPolicy& given, const Instance& instance, const Quantity& quantity,
                               const Monitor& monitor) {
  if (given.document) return given.document->controller;
  StoredPolicy& stored = given.stored.value();
  const Quantity chance = Quantity::chance(instance);
  const Quantity& own = stored.kind == chance.payoff.kind ? chance : quantity;
  const auto [policy, flaw] =
      certify_file(stored, instance.problem, own.payoff, own.origin(instance), monitor);
  if (!policy)
    refuse_policy(given.path,
                  flaw + ". It has no names in it; export it as JSON with its own model and property first");
  for (const ControllerNode& node : policy->nodes()) {
    for (const ControllerMove& move : node.moves) {
      if (raw(move.action) >= instance.model.vocabulary.actions.size())
        refuse_policy(given.path, "it plays an action that does not exist");
    }
  }
  return given.document.emplace(ControllerDocument{rules_of(*policy, instance.model), {}}).controller;
}

ControllerOnTask::ControllerOnTask(const RuleController& rules, const Instance& instance, const Path& file,
                                   const InducedChain::Scope& scope, const Monitor& monitor)
    : lookup(bind_to_model(rules, instance.model, file.string(), monitor)),
      chain(explored(instance, lookup, scope, monitor)),
      deadline(instance.specification.clockless_deadline()) {}

Checked<CertifiedPolicy> ControllerOnTask::certify(const Payoff& payoff, const Monitor& monitor) const {
  Budget budget(kUnlimitedWork, {}, monitor);
  std::optional<CertifiedPolicy> policy = certify_chain(chain, payoff, budget);
  monitor.poll();
  if (policy) return {deadline ? certify_within(*deadline, *policy, chain.task()) : std::move(*policy)};
  const std::vector<Counterexample> runs =
      payoff.is_chance() ? std::vector<Counterexample>() : find_counterexamples(chain);
  return {std::nullopt,
          runs.empty() ? "its values could not be worked out closely enough for the checker"
                       : describe_failure(runs[0], chain.model()) + "; 'pomshield evaluate' shows the run"};
}

Checked<CertifiedPolicy> certify_given(GivenPolicy& given, const Instance& instance, const Quantity& quantity,
                                       const SizeLimit& size, double precision, Executor executor,
                                       const Monitor& monitor) {
  const Payoff& payoff = quantity.payoff;
  Checked<CertifiedPolicy> checked;
  if (given.stored) {
    checked = certify_file(*given.stored, instance.problem, payoff, quantity.origin(instance), monitor);
    if (const auto deadline = instance.specification.clockless_deadline(); deadline && checked.certified)
      checked.certified = certify_within(*deadline, *checked.certified, instance.problem);
  } else {
    const RuleController& rules = given.document.value().controller;
    checked.flaw = executor == Executor::Agent ? find_twin_moves(rules) : "";
    if (checked.flaw.empty())
      checked = ControllerOnTask(rules, instance, given.path, scope_for(payoff, precision), monitor)
                    .certify(payoff, monitor);
  }
  if (!checked.certified) return checked;
  const CertifiedPolicy& policy = *checked.certified;
  // For the flaw's sake.
  if (executor == Executor::Agent && !policy.serves_an_agent(instance.problem, payoff))
    return CertifiedPolicy::of(instance.problem, payoff, Policy(*policy));
  if (size.is_set() && (policy->loop || !size.admits(policy->controller, instance.model)))
    return {std::nullopt,
            fmt::format(
                "it has {} nodes, up to {} for one observation, and is not within {}", policy->node_count(),
                as_finite(policy->controller, instance.model).memory_states(instance.model), size.text())};
  return checked;
}

void refuse_policy(const Path& file, const std::string& flaw) {
  throw Error(ErrorKind::Policy, fmt::format("cannot use the policy '{}': {}", file.string(), flaw),
              {.file = file.string()});
}

}  // namespace pomshield
