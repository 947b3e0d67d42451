#include "lib/plan/session/session.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

Session::Session(const Planner& planner, uint64_t seed, std::optional<Replanning> replanning)
    : first_(planner), replanning_(std::move(replanning)), now_(std::make_unique<State>(planner, nullptr)) {
  agent().begin({}, Random(seed));
  reset(std::nullopt);
}

void Session::as_request(const std::function<void()>& work) {
  try {
    work();
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::System || error.kind() == ErrorKind::Interrupted ||
        error.kind() == ErrorKind::Request)
      throw;
    const Place& place = error.place();
    if (!place.file.starts_with("--")) fail(ErrorKind::Request, "{}", error.what());
    fail(ErrorKind::Request, R"(in "{}", at column {}: {})", place.file.substr(2), place.column,
         error.what());
  }
}

const Replanning& Session::replanning() const {
  if (!replanning_) fail(ErrorKind::Request, "this needs a new plan, which this agent cannot make");
  return *replanning_;
}

void Session::begin(State& state, ObservationId seen) {
  const Model& model = state.planner.instance().model;
  Support starts;
  std::ranges::copy_if(model.pomdp.initial_states(), std::back_inserter(starts), [&](StateId one) {
    return seen == kNo<ObservationId> || model.plain(model.pomdp.observation(one)) == seen;
  });
  state.ended = state.filter.split(starts, Belief::at_start(model.pomdp, starts).probabilities()).ended;
  state.agent.restart(std::move(starts));
  state.before_last_step = {{Automaton::kInitial, 1}};
  state.detector = ChangeDetector(model);
  state.best_effort.reset();
  state.surprise.reset();
  state.off_model = 0;
  state.is_at_start = true;
  state.is_past_goal = state.needs_observation = state.is_on_best_effort = false;
}

std::unique_ptr<Session::State> Session::state_for(std::shared_ptr<const Replanned> replanned) {
  auto state = std::make_unique<State>(first_, std::move(replanned));
  first_.monitor().poll();
  state->agent.begin({}, random());
  state->has_new_task = now_->has_new_task;
  begin(*state, kNo<ObservationId>);
  return state;
}

void Session::reset(const std::optional<Observation>& observation) {
  const Pomdp& pomdp = written().pomdp;
  ObservationId seen = kNo<ObservationId>;
  if (observation) {
    const Reading reading(written(), *observation, Reading::Kind::First);
    seen = reading.whole();
    if (seen == kNo<ObservationId>)
      fail(ErrorKind::Request, "impossible observation: no state of the model looks like this");
    if (std::ranges::none_of(pomdp.initial_states(),
                             [&](StateId state) { return pomdp.observation(state) == seen; }))
      fail(ErrorKind::Request, "impossible observation: no initial state looks like {}", reading.text());
  }
  if (now_->replanned) {
    Restart restart{task(), Belief::at_start(pomdp, pomdp.initial_states())};
    const Restart& present = now_->replanned->restart;
    const bool is_there = present.start.support() == restart.start.support() &&
                          present.resumption.starts.empty() && present.task.steps_made == 0 &&
                          std::ranges::equal(present.start.probabilities(), restart.start.probabilities());
    restart.task.steps_made = 0;
    as_request([&] {
      if (!now_->has_new_task || !is_there)
        now_ = state_for(now_->has_new_task
                             ? std::make_shared<Replanned>(first_, replanning(), std::move(restart))
                             : nullptr);
    });
  }
  begin(*now_, seen);
  now_->needs_observation = !look_alike(model().pomdp, agent().belief().support());
}

void Session::require_running() const {
  if (support_size() > 0) return;
  fail(ErrorKind::Request, "{}, so the run is over; reset to start again, or give a new task",
       done()          ? "the goal is reached"
       : may_be_done() ? "it has arrived or failed"
                       : "it has failed");
}

const std::string& Session::plan() {
  require_running();
  if (needs_observation())
    fail(ErrorKind::Request, "the initial states look different, so reset with an observation first");
  agent().forget_tree();  // A saved state has none, and saving must change nothing.
  const std::optional<Decision> decision = agent().decide();
  if (!decision && !agent().allowed().empty())
    fail(ErrorKind::Request, "the controller has given up; --simulations lets the agent plan for itself");
  if (!decision)
    fail(ErrorKind::Request, "no action is allowed, because the support is {}", name_of(verdict()));
  return model().name(decision->action);
}

const std::string& Session::plan_with_best_effort() {
  require_running();
  if (needs_observation() || !agent().allowed().empty()) return plan();
  const Belief& belief = agent().belief();
  std::unique_ptr<BestEffort>& effort = now_->best_effort;
  std::optional<ActionId> action = effort ? effort->decide(belief, random()) : std::nullopt;
  if (!action && (!effort || effort->start().support() != belief.support())) {
    as_request([&] { effort = std::make_unique<BestEffort>(planner(), belief, replanning().monitor); });
    action = effort->decide(belief, random());
  }
  if (!action) {
    // No action has a known chance. One that is sure to be there is then as good as any.
    std::vector<ActionId> actions = common_actions(written().pomdp, this->belief().support());
    if (actions.empty()) actions = offered();
    action = draw_toward_the_goal(planner().problem(), belief, actions, random());
  }
  now_->is_on_best_effort = true;
  return model().name(*action);
}

std::vector<Session::ActionReport> Session::explain() {
  std::vector<ActionReport> reports;
  const std::vector<ActionValue> values = agent().returns();
  const std::vector<ActionValue> risks = agent().risks();
  for (const ActionId action : offered()) {
    const auto entry_in = [&](const std::vector<ActionValue>& list) {
      const auto found = std::ranges::find(list, action, &ActionValue::action);
      return found == list.end() ? std::nullopt : std::optional(found->value);
    };
    const bool is_allowed = std::ranges::binary_search(agent().allowed(), action);
    reports.push_back({action, is_allowed, is_allowed ? entry_in(values) : std::nullopt,
                       risks.empty() && is_allowed ? std::optional(0.0) : entry_in(risks),
                       is_allowed ? "" : agent().explain_blocked(action, entry_in(risks))});
  }
  return reports;
}

void Session::refuse_step(ActionId action, const Reading& reading) {
  if (!std::ranges::binary_search(offered(), action)) {
    fail(ErrorKind::Request, "no state that the agent may be in offers {} (they offer: {})",
         model().describe(action), list_some(model().names(offered())));
  }
  ++now_->off_model;
  const std::string mismatch = reading.mismatch_with(now_->filter.forecast());
  if (reading.is_whole() && reading.whole() == kNo<ObservationId>)
    fail(ErrorKind::Request, "impossible observation: no state of the model looks like this: {}", mismatch);
  fail(ErrorKind::Request, "impossible observation: {} cannot follow {} here: {}", reading.text(),
       model().describe(action), mismatch);
}

void Session::step(const std::string& action_name, const Observation& observation, Reading::Kind kind) {
  State& now = *now_;
  const ActionId action = model().find_action(action_name);
  if (action == kNo<ActionId>)
    fail(ErrorKind::Request, "unknown action '{:.100}'{}", action_name,
         suggestion(action_name, model().vocabulary.actions));
  const Reading reading(model(), observation, kind);
  require_running();
  Posterior next = now.filter.after(now.agent.belief(), now.ended, action, reading);
  if (!next.is_possible()) refuse_step(action, reading);
  if (next.is_past_goal) {
    first_.monitor().warn(
        fmt::format("warning: {} after {} is explained only by a run that went on past the goal, where "
                    "nothing is guaranteed",
                    reading.text(), model().describe(action)));
  }
  if (reading.is_whole()) now.detector.observe(action, reading.whole(), now.filter.forecast());
  if (counts_steps()) now.before_last_step = progress();
  now.ended = std::move(next.ended);
  constexpr double kSureButForRounding = 1 - 1e-12;
  now.surprise = next.chance > kSureButForRounding ? 0 : -std::log2(next.chance);
  now.is_past_goal = next.is_past_goal;
  now.needs_observation = now.is_at_start = false;
  const Support& support = next.running.support();
  const bool is_one_look = !support.empty() && look_alike(model().pomdp, support);
  const ObservationId seen = is_one_look ? model().pomdp.observation(support[0]) : kNo<ObservationId>;
  // A policy that allows for lost readings can take a partial one as lost.
  const ObservationId for_policy = is_one_look || support.empty() ? seen : now.filter.lost_reading();
  if (now.best_effort) now.best_effort->observe(action, for_policy);
  now.agent.observe(action, seen, for_policy, std::move(next.running));
}

Belief Session::belief() const {
  const Belief& own = now_->agent.belief();
  if (!model().product.exists()) return own;
  std::vector<std::pair<StateId, double>> states;
  for (size_t i = 0; i < own.support().size(); ++i)
    states.emplace_back(model().product.origin(own.support()[i]), own.probabilities()[i]);
  return Belief::weighted(std::move(states));
}

std::vector<std::pair<StateId, double>> Session::likeliest(size_t count) const {
  std::vector<std::pair<StateId, double>> states;
  const Belief running = belief();
  for (size_t i = 0; i < running.support().size(); ++i)
    states.emplace_back(written().pomdp.original(running.support()[i]), running.probabilities()[i]);
  for (const Resumption::Start& start :
       states.empty() ? whereabouts().starts : std::vector<Resumption::Start>())
    states.emplace_back(written().pomdp.original(start.origin), start.weight);
  const Belief merged = Belief::weighted(std::exchange(states, {}));
  for (size_t i = 0; i < merged.support().size(); ++i)
    states.emplace_back(merged.support()[i], std::max(merged.probabilities()[i], kLeastNormal));
  std::ranges::stable_sort(states, std::greater(), &std::pair<StateId, double>::second);
  states.resize(std::min(states.size(), count));
  return states;
}

void Session::warn_of_ignored(const std::vector<std::string>& fields) {
  if (std::exchange(has_warned_of_ignored_, true)) return;
  first_.monitor().warn(fmt::format(
      R"(warning: a request has fields that mean nothing and are ignored: {:.200}. Each reply lists such fields under "ignored")",
      list_some(fields)));
}

}  // namespace pomshield
