#include "lib/model/missing_actions.hpp"

#include "lib/model/derived_model.hpp"

namespace pomshield {

namespace {

using ActionsByObservation = IdVector<ObservationId, std::vector<ActionId>>;

/// Empty where all lookalikes agree.
ActionsByObservation actions_by_observation(const Pomdp& pomdp, const IdVector<StateId, Role>& roles) {
  ActionsByObservation offered(pomdp.observation_count());
  bool differ = false;
  std::vector<ActionId> own;
  for (const StateId state : pomdp.states_with_copies()) {
    if (roles[state] != Role::Ordinary) continue;
    own.clear();
    for (const ChoiceId choice : pomdp.choices(state)) own.push_back(pomdp.action(choice));
    std::vector<ActionId>& all = offered[pomdp.observation(state)];
    if (all == own) continue;
    differ = differ || !all.empty();
    all.insert(all.end(), own.begin(), own.end());
    sort_without_repeats(all);
  }
  return differ ? offered : ActionsByObservation();
}

}  // namespace

std::optional<Model> with_missing_actions(const Model& model, const IdVector<StateId, Role>& roles,
                                          const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  const ActionsByObservation offered = actions_by_observation(pomdp, roles);
  if (offered.empty()) return std::nullopt;
  const auto end = to_id<StateId>(pomdp.state_count());
  DerivedModel result(model, model.shared_vocabulary);
  for (const StateId state : pomdp.initial_states()) result.add_initial(state, state);
  for (const StateId state : pomdp.states_with_copies()) {
    monitor.poll();
    if (pomdp.is_copy(state)) {
      result.add_copy(pomdp.observation(state), state);
      continue;
    }
    if (roles[state] != Role::Ordinary) {
      result.add_end(pomdp.observation(state), state);
      continue;
    }
    std::vector<ActionId> actions;
    for (const StateId copy : pomdp.copies(state))
      std::ranges::copy(offered[pomdp.observation(copy)], std::back_inserter(actions));
    sort_without_repeats(actions);
    for (const ActionId action : actions) {
      const ChoiceId choice = pomdp.find_choice(state, action);
      if (choice == kNo<ChoiceId>) {
        result.add_transition(end, 1);
      } else {
        for (const auto [target, probability] : pomdp.transitions(choice))
          result.add_transition(target, probability);
      }
      result.close_choice(action, choice);
    }
    result.close_state(pomdp.observation(state), state);
  }
  // A run ends there, so it does not matter what is seen.
  result.add_end(pomdp.observation(StateId{0}), StateId{0});
  Model completed = std::move(result).finish();
  completed.product = model.product;
  if (Product& product = completed.product; product.exists()) {
    product.origins.push_back(product.origins.front());
    product.progress.push_back(Automaton::kViolated);
    if (product.has_clock()) product.steps_made.push_back(product.steps_made.front());
  }
  return completed;
}

}  // namespace pomshield
