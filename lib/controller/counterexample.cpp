#include "lib/controller/counterexample.hpp"

namespace pomshield {

namespace {

std::optional<FailureKind> failure_of(RunStatus status, bool may_end) {
  switch (status) {
    case RunStatus::Unsafe:
      return FailureKind::Unsafe;
    case RunStatus::GaveUp:
      return FailureKind::GivesUp;
    case RunStatus::NotOffered:
      return FailureKind::NotOffered;
    case RunStatus::Late:
      return FailureKind::Late;
    case RunStatus::Hopeless:
      return FailureKind::NeverArrives;
    default:
      return may_end ? std::nullopt : std::optional(FailureKind::NeverArrives);
  }
}

Counterexample run_to(const InducedChain& chain, ChainState last, FailureKind kind) {
  Counterexample run{kind, {}};
  ActionId action = kNo<ActionId>;
  for (ChainState id = last; id != kNo<ChainState>; id = chain[id].source) {
    if (chain[id].status != RunStatus::NotOffered)
      run.steps.push_back({chain[id].entered, chain[id].node, action});
    action = chain[id].action;
  }
  std::ranges::reverse(run.steps);
  return run;
}

}  // namespace

std::vector<Counterexample> find_counterexamples(const InducedChain& chain) {
  IdVector<ChainState, bool> may_end;
  for (const ChainState id : chain.ids())
    may_end.push_back(chain.task().aim == Aim::Stay || chain[id].status != RunStatus::Running);
  may_end = chain.leading_to(std::move(may_end));
  std::vector<Counterexample> runs;
  for (const ChainState id : chain.ids()) {
    const std::optional<FailureKind> kind = failure_of(chain[id].status, may_end[id]);
    if (kind && std::ranges::find(runs, *kind, &Counterexample::kind) == runs.end())
      runs.push_back(run_to(chain, id, *kind));
  }
  std::ranges::stable_sort(runs, {}, [](const Counterexample& run) { return run.steps.size(); });
  return runs;
}

std::string describe_failure(const Counterexample& run, const Model& model) {
  const Counterexample::Step& last = run.steps.back();
  const size_t steps = run.steps.size() - 1;
  // Under a step bound, the state says when.
  const bool state_has_step = model.product.is_step_bound;
  const std::string when =
      steps == 0 ? "at the start" : fmt::format("after {} step{}", steps, steps == 1 ? "" : "s");
  const std::string state = model.describe(last.state);
  const std::string then = state_has_step ? state : state + " " + when;
  switch (run.kind) {
    case FailureKind::Unsafe:
      return fmt::format("it can be in {}{}",
                         model.product.exists() && !state_has_step ? "" : "the avoid state ", then);
    case FailureKind::GivesUp:
      return fmt::format("it can give up {}, since {} has no rule for {}", when,
                         steps == 0 ? "the start" : fmt::format("node {}", raw(run.steps[steps - 1].node)),
                         model.describe(model.pomdp.observation(last.state)));
    case FailureKind::NotOffered:
      return fmt::format("node {} can take {} in {}, which does not offer it", raw(last.node),
                         model.describe(last.action), then);
    case FailureKind::Late:
      return fmt::format("it can run out of steps, in {}", state);
    case FailureKind::NeverArrives:
      break;
  }
  if (last.node == kNo<NodeId>) return fmt::format("it can be in {}, where the goal is out of reach", then);
  return fmt::format("it can be in node {} and state {}, and {} from there", raw(last.node), then,
                     model.product.recurs ? "never ends a round" : "never arrives");
}

}  // namespace pomshield
