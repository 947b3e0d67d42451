#include "lib/model/derived_model.hpp"

namespace pomshield {

void DerivedModel::add_initial(StateId state, StateId origin) {
  model_.pomdp.add_initial(state, from_.pomdp.has_even_start() ? 1 : from_.pomdp.initial_probability(origin));
}

void DerivedModel::close_choice(ActionId action, ChoiceId origin) {
  model_.pomdp.close_choice(action);
  choice_origins_.push_back(origin);
}

void DerivedModel::close_state(ObservationId observation, StateId origin) {
  if (model_.pomdp.stored_transition_count() + model_.pomdp.choice_count() > raw(kNo<ChoiceId>) / 2)
    fail(ErrorKind::Limit,
         "the model has grown past 2 billion transitions, the most that can be stored; a mission, a step "
         "bound and --lose-readings each multiply them");
  sharer_.close_state(observation);
  state_origins_.push_back(origin);
}

void DerivedModel::add_end(ObservationId observation, StateId origin) {
  add_transition(to_id<StateId>(state_origins_.size()), 1);
  close_choice(kUnlabelled, kNo<ChoiceId>);
  close_state(observation, origin);
}

bool DerivedModel::add_like_earlier(uint32_t kind, ObservationId observation, StateId origin) {
  const Pomdp& pomdp = from_.pomdp;
  if (!pomdp.shares_rows() && !pomdp.has_copies()) return false;
  const auto [entry, is_new] = earlier_.try_emplace(
      uint64_t{kind} << 32 | pomdp.row_of(pomdp.choices(origin)[0]), to_id<StateId>(state_origins_.size()));
  if (is_new) return false;
  model_.pomdp.add_state_with_rows_of(entry->second, observation);
  for (const ChoiceId choice : pomdp.choices(origin)) choice_origins_.push_back(choice);
  state_origins_.push_back(origin);
  return true;
}

Model DerivedModel::finish() && {
  // Twice: these rows were divided by their sums already, and are judged as if they were written so.
  model_.pomdp.allow_for({from_.pomdp.accuracy().of_short_numbers, 2 * from_.pomdp.accuracy().of_others});
  model_.labels.resize(from_.labels.size());
  model_.packed_states.reserve(state_origins_.size() * from_.layout.words());
  for (size_t state = 0; const StateId origin : state_origins_) {
    model_.packed_states.insert(model_.packed_states.end(), from_.packed(origin),
                                from_.packed(origin) + from_.layout.words());
    for (size_t i = 0; i < from_.labels.size(); ++i) model_.labels[i].push_back(from_.labels[i][origin]);
    if (std::ranges::binary_search(from_.deadlocks, origin))
      model_.deadlocks.push_back(to_id<StateId>(state));
    ++state;
  }
  model_.observation_values = from_.observation_values;
  model_.lost_reading = from_.lost_reading;
  model_.rewards = from_.rewards.selected(state_origins_, choice_origins_);
  model_.fingerprint = from_.fingerprint;
  model_.seconds_build = from_.seconds_build;
  return std::move(model_);
}

Model started_at(const Model& model, std::span<const StateId> states, std::span<const double> weights,
                 const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  DerivedModel result(model, model.shared_vocabulary);
  for (size_t i = 0; i < states.size(); ++i)
    result.model().pomdp.add_initial(states[i], std::max(weights[i], kLeastNormal));
  for (const StateId state : pomdp.states_with_copies()) {
    monitor.poll();
    if (pomdp.is_copy(state)) {
      result.add_copy(pomdp.observation(state), state);
    } else if (!result.add_like_earlier(0, pomdp.observation(state), state)) {
      for (const ChoiceId choice : pomdp.choices(state)) {
        for (const auto [target, probability] : pomdp.transitions(choice))
          result.add_transition(target, probability);
        result.close_choice(pomdp.action(choice), choice);
      }
      result.close_state(pomdp.observation(state), state);
    }
  }
  Model started = std::move(result).finish();
  started.product = model.product;
  started.fingerprint = Hasher().add(model.fingerprint).add_all(states).add_all(weights).finish();
  return started;
}

}  // namespace pomshield
