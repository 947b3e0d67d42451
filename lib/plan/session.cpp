#include "lib/plan/session.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

namespace {

bool shows(const Model& model, StateId state, ObservationId seen) {
  return model.plain(model.pomdp.observation(state)) == seen;
}

/// Where the action may take the states, given what was seen.
std::vector<StateId> targets_of(const Model& model, std::span<const StateId> states, ActionId action,
                                ObservationId seen) {
  std::vector<StateId> targets;
  for (const StateId state : states) {
    const ChoiceId choice = model.pomdp.find_choice(state, action);
    if (choice == kNo<ChoiceId>) continue;
    std::ranges::copy_if(model.pomdp.targets(choice), std::back_inserter(targets),
                         [&](StateId target) { return shows(model, target, seen); });
  }
  return targets;
}

/// Where runs that have ended in these states may be, if they went on all the same.
std::vector<StateId> after_the_end(const Model& model, std::span<const StateId> states, ActionId action,
                                   ObservationId seen) {
  std::vector<StateId> targets = targets_of(model, states, action, seen);
  // The model is silent on an action that a state does not offer, so the world may have stayed there.
  std::ranges::copy_if(states, std::back_inserter(targets), [&](StateId state) {
    return shows(model, state, seen) && model.pomdp.find_choice(state, action) == kNo<ChoiceId>;
  });
  return targets;
}

}  // namespace

Session::Session(const Planner& planner, uint64_t seed)
    : model_(planner.instance().model),
      written_(planner.instance().written),
      problem_(planner.problem()),
      running_(planner.running()),
      monitor_(planner.monitor()),
      agent_(planner) {
  agent_.begin(take_starts(std::nullopt), Random(seed));
}

Support Session::take_starts(std::optional<ObservationId> seen) {
  Support starts;
  arrived_.clear();
  failed_.clear();
  is_past_goal_ = false;
  for (const StateId state : model_.pomdp.initial_states()) {
    if (seen && !shows(model_, state, *seen)) continue;
    running_.is_goal(state)
        ? (problem_.is_goal(state) ? arrived_ : failed_).push_back(model_.product.origin(state))
        : starts.push_back(state);
  }
  return starts;
}

void Session::require_running() const {
  if (support_size() > 0) return;
  fail(ErrorKind::Request, "{}, so the run is over; reset to start again",
       done()          ? "the goal is reached"
       : may_be_done() ? "it has arrived or failed"
                       : "it has failed");
}

std::vector<std::string> Session::missions_left() const {
  return missions_left_in(model_, belief(), may_be_done(), may_have_failed());
}

std::vector<std::string> Session::allowed() { return model_.names(agent_.allowed()); }

const std::string& Session::plan() {
  require_running();
  if (needs_observation()) {
    fail(ErrorKind::Request, "the initial states look different, so reset with an observation first");
  }
  const std::optional<Decision> decision = agent_.decide();
  if (!decision && !agent_.allowed().empty())
    fail(ErrorKind::Request, "the controller has given up; --simulations lets the agent plan for itself");
  if (!decision)
    fail(ErrorKind::Request, "no action is allowed, because the support is {}", name_of(verdict()));
  return model_.name(decision->action);
}

ObservationId Session::identify(const Observation& observation, bool is_start) const {
  const auto& observables = model_.vocabulary.observables;
  for (const auto& entry : observation) {
    if (std::ranges::find(observables, entry.first, &Variable::name) != observables.end()) continue;
    const std::vector<std::string> names = names_of(observables);
    fail(ErrorKind::Request, "unknown observable '{:.100}' (the model has: {}){}", entry.first,
         list_some(names), suggestion(entry.first, names));
  }
  std::vector<double> values;
  for (const Variable& observable : observables) {
    const auto given = observation.find(observable.name);
    // No sensor has spoken at the start.
    if (given == observation.end() && is_start && observable.is_enumerated() &&
        observable.low == Variable::kNotYet) {
      values.push_back(Variable::kNotYet);
      continue;
    }
    if (given == observation.end())
      fail(ErrorKind::Request, "the observation has no value for '{}'", observable.name);
    values.push_back(given->second + 0.0);
  }
  const ObservationId id = model_.observation_values.find(values);
  if (id == kNo<ObservationId>)
    fail(ErrorKind::Request, "impossible observation: no state of the model looks like this");
  return id;
}

void Session::step(const std::string& action_name, const Observation& observation) {
  const Pomdp& pomdp = model_.pomdp;
  const ActionId action = model_.find_action(action_name);
  if (action == kNo<ActionId>) {
    fail(ErrorKind::Request, "unknown action '{:.100}'{}", action_name,
         suggestion(action_name, model_.vocabulary.actions));
  }
  const ObservationId seen = identify(observation, false);
  require_running();
  const Support& support = agent_.belief().support();
  std::vector<StateId> reached = targets_of(model_, support, action, seen);
  std::erase(reached, problem_.sink);
  std::vector<StateId> beyond = after_the_end(written_, arrived_, action, seen);
  // After a blocked action the support may hold a mission that has failed, which no later step can undo.
  std::vector<StateId> failed = failed_;
  for (const StateId state : support) {
    if (model_.product.is_decided(state)) failed.push_back(model_.product.origin(state));
  }
  failed = after_the_end(written_, failed, action, seen);
  if (!reached.empty() || !beyond.empty() || !failed.empty()) {
    is_past_goal_ = reached.empty() && failed.empty();
    if (is_past_goal_) {
      monitor_.warn(
          fmt::format("warning: {} after {} is explained only by a run that went on past the goal, where "
                      "nothing is guaranteed",
                      model_.describe_plain(seen), model_.describe(action)));
    }
    for (const StateId state : reached) {
      if (running_.is_goal(state))
        (problem_.is_goal(state) ? beyond : failed).push_back(model_.product.origin(state));
    }
    sort_without_repeats(arrived_ = std::move(beyond));
    sort_without_repeats(failed_ = std::move(failed));
    return agent_.observe(action, reached.empty() ? kNo<ObservationId> : pomdp.observation(reached[0]));
  }
  if (!std::ranges::binary_search(offered_actions(pomdp, support), action))
    fail(ErrorKind::Request, "no state that the agent may be in offers {}", model_.describe(action));
  fail(ErrorKind::Request, "impossible observation: {} cannot follow {} here", model_.describe_plain(seen),
       model_.describe(action));
}

void Session::warn_of_ignored(const std::vector<std::string>& fields) {
  if (std::exchange(has_warned_of_ignored_, true)) return;
  monitor_.warn(fmt::format(
      R"(warning: a request has fields that mean nothing and are ignored: {:.200}. Each reply lists such fields under "ignored")",
      list_some(fields)));
}

void Session::reset(const std::optional<Observation>& observation) {
  if (!observation) return agent_.restart(take_starts(std::nullopt));
  const ObservationId seen = identify(*observation, true);
  if (std::ranges::none_of(model_.pomdp.initial_states(),
                           [&](StateId state) { return shows(model_, state, seen); })) {
    fail(ErrorKind::Request, "impossible observation: no initial state looks like {}",
         model_.describe_plain(seen));
  }
  agent_.restart(take_starts(seen));
}

}  // namespace pomshield
