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
  Counterexample run{kind, {}, chain.task().persists()};
  ActionId action = kNo<ActionId>;
  for (ChainState id = last; id != kNo<ChainState>; id = chain[id].source) {
    if (chain[id].status != RunStatus::NotOffered)
      run.steps.push_back({chain[id].entered, chain[id].node, action});
    action = chain[id].action;
  }
  std::ranges::reverse(run.steps);
  return run;
}

/// For each state, the most steps after which a run may still have neither arrived nor crashed, plus one.
IdVector<ChainState, uint64_t> longest_stays(const InducedChain& chain) {
  const auto sources = Rows<ChainState, ChainState>::grouped(chain.size(), [&](const auto& emit) {
    for (const ChainState id : chain.ids()) {
      for (const InducedChain::Step step : chain.steps(id)) emit(step.target, id);
    }
  });
  IdVector<ChainState, uint64_t> stays(chain.size(),
                                       UINT64_MAX);  // That remains where a loop can be reached.
  IdVector<ChainState, size_t> open_steps;
  std::vector<ChainState> ready;
  for (const ChainState id : chain.ids()) {
    open_steps.push_back(chain.steps(id).size());
    if (open_steps[id] == 0) ready.push_back(id);
  }
  while (!ready.empty()) {
    const ChainState id = ready.back();
    ready.pop_back();
    stays[id] = chain[id].node == kNo<NodeId> ? 0 : 1;
    for (const InducedChain::Step step : chain.steps(id))
      stays[id] = std::max(stays[id], stays[step.target] + 1);
    for (const ChainState source : sources[id]) {
      if (--open_steps[source] == 0) ready.push_back(source);
    }
  }
  return stays;
}

/// An action by which the chain makes this step, and the very twin that it enters.
std::pair<ActionId, StateId> way_between(const InducedChain& chain, ChainState from, ChainState to) {
  const Task& task = chain.task();
  const std::span<const ActionId> actions = chain.controller().actions[chain[from].node];
  for (size_t move = 0; move < actions.size(); ++move) {
    const ChoiceId choice = task.pomdp.find_choice(chain[from].state, actions[move]);
    if (choice == kNo<ChoiceId>) continue;
    for (const StateId target : task.pomdp.targets(choice)) {
      if ((task.original(target) == chain[to].state || task.pomdp.original(target) == chain[to].state) &&
          chain.controller().next(chain[from].node, move, task.pomdp.observation(target)) == chain[to].node)
        return {actions[move], target};
    }
  }
  fail(ErrorKind::System, "internal error: a controller's chain has a step that its model lacks");
}

/// One that is still under way at the deadline.
std::optional<Counterexample> find_late_run(const InducedChain& chain, uint64_t deadline) {
  const IdVector<ChainState, uint64_t> stays = longest_stays(chain);
  const auto longest = [&](std::span<const InducedChain::Step> steps) {
    return std::ranges::max(steps, {}, [&](InducedChain::Step step) { return stays[step.target]; }).target;
  };
  ChainState id = longest(chain.starts());
  if (stays[id] <= deadline) return std::nullopt;
  Counterexample run{FailureKind::Late, {{chain[id].entered, chain[id].node, kNo<ActionId>}}};
  while (run.steps.size() <= deadline) {
    const ChainState next = longest(chain.steps(id));
    const auto [action, entered] = way_between(chain, std::exchange(id, next), next);
    run.steps.back().action = action;
    run.steps.push_back({entered, chain[id].node, kNo<ActionId>});
  }
  run.steps.back().node = kNo<NodeId>;
  return run;
}

}  // namespace

std::vector<Counterexample> find_counterexamples(const InducedChain& chain) {
  IdVector<ChainState, bool> may_end =
      chain.task().persists() ? chain.sure_to_persist()
                              : IdVector<ChainState, bool>(chain.size(), chain.task().aim == Aim::Stay);
  for (const ChainState id : chain.ids()) may_end[id] = may_end[id] || chain[id].status != RunStatus::Running;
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

std::vector<Counterexample> find_counterexamples(const InducedChain& chain,
                                                 std::optional<uint64_t> deadline) {
  constexpr uint64_t kLongestRun = 100'000;  // Each step is written out.
  std::vector<Counterexample> runs = find_counterexamples(chain);
  if (!deadline || *deadline > kLongestRun) return runs;
  // These are late first.
  std::erase_if(runs, [&](const Counterexample& run) {
    return run.kind == FailureKind::NeverArrives ||
           run.steps.size() > *deadline + (run.kind == FailureKind::Unsafe ? 1 : 0);
  });
  if (std::optional<Counterexample> late = find_late_run(chain, *deadline)) runs.push_back(std::move(*late));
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
                     run.is_restless        ? "never settles"
                     : model.product.recurs ? "never ends a round"
                                            : "never arrives");
}

}  // namespace pomshield
