#include "lib/plan/session.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

Session::Session(const Planner& planner, uint64_t seed)
    : model_(planner.instance().model), problem_(planner.problem()), agent_(planner) {
  agent_.begin(all_starts(), Random(seed));
}

Support Session::all_starts() const {
  Support starts;
  std::ranges::copy_if(model_.pomdp.initial_states(), std::back_inserter(starts),
                       [&](StateId state) { return !problem_.is_goal(state); });
  return starts;
}

std::vector<std::string> Session::allowed() { return model_.names(agent_.allowed()); }

const std::string& Session::plan() {
  if (done())
    fail(ErrorKind::Request, "the goal is reached, so there is nothing to plan; reset to start again");
  if (split_by_observation(problem_, agent_.belief().support()).size() > 1) {
    fail(ErrorKind::Request, "the initial states look different, so reset with an observation first");
  }
  const std::optional<Decision> decision = agent_.decide();
  if (!decision)
    fail(ErrorKind::Request, "no action is allowed, because the support is {}", name_of(verdict()));
  return model_.name(decision->action);
}

ObservationId Session::identify(const Observation& observation) const {
  const auto& observables = model_.program.observables;
  for (const auto& entry : observation) {
    if (std::ranges::find(observables, entry.first, &prism::NamedTerm::name) != observables.end()) continue;
    const std::vector<std::string> names = prism::names_of(observables);
    fail(ErrorKind::Request, "unknown observable '{:.100}' (the model has: {}){}", entry.first,
         list_some(names), suggestion(entry.first, names));
  }
  std::vector<double> values;
  for (const prism::NamedTerm& observable : observables) {
    const auto given = observation.find(observable.name);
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
         suggestion(action_name, model_.program.actions));
  }
  const ObservationId seen = identify(observation);
  if (done()) fail(ErrorKind::Request, "the goal is reached, so the run is over; reset to start again");
  bool offered = false;
  for (const StateId state : agent_.belief().support()) {
    const ChoiceId choice = pomdp.find_choice(state, action);
    if (choice == kNo<ChoiceId>) continue;
    offered = true;
    if (std::ranges::any_of(pomdp.targets(choice),
                            [&](StateId target) { return pomdp.observation(target) == seen; })) {
      return agent_.observe(action, seen);
    }
  }
  if (!offered)
    fail(ErrorKind::Request, "no state that the agent may be in offers {}", model_.describe(action));
  fail(ErrorKind::Request, "impossible observation: {} cannot follow {} here", model_.describe(seen),
       model_.describe(action));
}

void Session::reset(const std::optional<Observation>& observation) {
  if (!observation) return agent_.restart(all_starts());
  const ObservationId seen = identify(*observation);
  if (std::ranges::none_of(model_.pomdp.initial_states(),
                           [&](StateId state) { return model_.pomdp.observation(state) == seen; })) {
    fail(ErrorKind::Request, "impossible observation: no initial state looks like {}", model_.describe(seen));
  }
  agent_.restart(initial_support(problem_, seen));
}

}  // namespace pomshield
