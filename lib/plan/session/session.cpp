#include "lib/plan/session/session.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

Session::Session(const Planner& planner, uint64_t seed, std::optional<Replanning> replanning)
    : first_(planner),
      replanning_(std::move(replanning)),
      now_(std::make_unique<SessionState>(planner, nullptr, Random(seed))) {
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

std::unique_ptr<SessionState> Session::state_for(std::shared_ptr<const Replanned> replanned) {
  first_.monitor().poll();
  auto state = std::make_unique<SessionState>(first_, std::move(replanned), random());
  state->has_new_task = now_->has_new_task;
  return state;
}

std::unique_ptr<SessionState> Session::replanned_for(Restart restart) {
  auto state = state_for(std::make_shared<Replanned>(first_, replanning(), std::move(restart)));
  state->begin(kNo<ObservationId>);
  return state;
}

void Session::go_on_with(std::unique_ptr<SessionState> next) {
  earlier_counts_ = search_counts();
  earlier_undecided_ = undecided_count();
  now_ = std::move(next);
}

SearchCounts Session::search_counts() const {
  const SearchCounts& own = now_->agent.search_counts();
  return {earlier_counts_.simulations + own.simulations, earlier_counts_.steps + own.steps};
}

void Session::reset(const std::optional<Observation>& observation) {
  // A new task may speak of the states that the agent was carried to.
  const Model& there = now_->has_new_task ? written() : first_model();
  const Pomdp& pomdp = there.pomdp;
  ObservationId seen = kNo<ObservationId>;
  if (observation) {
    const Reading reading(there, *observation, Reading::Kind::First);
    seen = reading.whole();
    if (seen == kNo<ObservationId>)
      fail(ErrorKind::Request, "impossible observation: no state of the model looks like this");
    if (std::ranges::none_of(pomdp.initial_states(),
                             [&](StateId state) { return pomdp.observation(state) == seen; }))
      fail(ErrorKind::Request, "impossible observation: no initial state looks like {}", reading.text());
  }
  if (now_->replanned) {
    Restart restart{task(), Belief::at_start(pomdp, pomdp.initial_states()), {}, extended()};
    const Restart& present = now_->replanned->restart;
    const bool is_there = present.start.support() == restart.start.support() &&
                          present.resumption.starts.empty() && present.task.steps_made == 0 &&
                          std::ranges::equal(present.start.probabilities(), restart.start.probabilities());
    restart.task.steps_made = 0;
    as_request([&] {
      if (!now_->has_new_task) {
        go_on_with(state_for(nullptr));
      } else if (!is_there) {
        go_on_with(replanned_for(std::move(restart)));
      }
    });
  }
  now_->begin(seen);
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
  if (!decision && planner().options().accepts_a_risk(specification().question))
    fail(ErrorKind::Request,
         "no action is allowed, because the support is {} and none is certified to keep within the risk",
         name_of(verdict()));
  if (!decision)
    fail(ErrorKind::Request, "no action is allowed, because the support is {}", name_of(verdict()));
  return model().name(decision->action());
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
  SessionState& now = *now_;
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
  now.advance(action, reading, std::move(next));
}

std::optional<Belief> Session::belief_in_first_model() {
  const Belief own = belief();
  if (!extended()) return own;
  std::vector<std::pair<StateId, double>> states;
  for (size_t i = 0; i < own.support().size(); ++i) {
    states.emplace_back(first_index().find(written(), own.support()[i]), own.probabilities()[i]);
    if (states.back().first == kNo<StateId>) return std::nullopt;
  }
  return Belief::weighted(std::move(states));
}

std::vector<std::pair<StateId, double>> Session::likeliest(size_t count) const {
  std::vector<std::pair<StateId, double>> states;
  const Belief running = belief();
  for (size_t i = 0; i < running.support().size(); ++i)
    states.emplace_back(written().pomdp.original(running.support()[i]), running.probabilities()[i]);
  for (const Resumption::Start& start :
       states.empty() ? now_->whereabouts().starts : std::vector<Resumption::Start>())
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
