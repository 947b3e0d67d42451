#include "lib/model/lost_readings.hpp"

#include "lib/model/derived_model.hpp"

namespace pomshield {

namespace {

std::shared_ptr<Vocabulary> with_missed(const Vocabulary& old) {
  auto vocabulary = std::make_shared<Vocabulary>(old);
  std::string name = "missed";
  while (std::ranges::count(old.observables, name, &Variable::name) > 0) name += '_';
  vocabulary->observables.push_back({.name = name, .type = ValueType::Bool, .high = 1});
  return vocabulary;
}

void add_observations(const Model& from, Model& model) {
  model.observation_values = Interner<ObservationId, double>();
  for (const ObservationId id : from.observation_values.ids()) {
    std::vector<double> values(from.observation_values[id].begin(), from.observation_values[id].end());
    values.push_back(0);
    model.observation_values.intern(values);
  }
  std::vector<double> values;
  for (const Variable& observable : from.vocabulary.observables)
    values.push_back(observable.is_enumerated() ? Variable::kNotYet : 0);
  values.push_back(1);
  model.lost_reading = model.observation_values.intern(values).first;
}

}  // namespace

Model with_lost_readings(const Model& model, double chance, const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  const IdVector<StateId, uint32_t> before = pomdp.original_numbers();
  const auto kept = [&](StateId state) { return to_id<StateId>(raw(state) + before[state]); };
  const auto lost = [&](StateId state) { return to_id<StateId>(pomdp.copies(state).last + before[state]); };
  if (pomdp.state_count() + pomdp.original_count() > model.vocabulary.limits.states)
    fail(ErrorKind::Limit, "with --lose-readings the model has more than {} states (--max-states)",
         model.vocabulary.limits.states);
  DerivedModel result(model, with_missed(model.vocabulary));
  for (const StateId state : pomdp.initial_states()) result.add_initial(kept(state), state);
  size_t most_copies = 1;
  const auto add_choice = [&](ChoiceId choice) {
    const Transitions row = pomdp.transitions(choice);
    double sum = 0;
    for (size_t i = 0; i < row.size(); ++i) {
      const auto [target, probability] = row[i];
      if (chance < 1) result.add_transition(kept(target), std::max((1 - chance) * probability, kLeastNormal));
      sum += probability;
      if (i + 1 == row.size() || pomdp.original(row[i + 1].target) != pomdp.original(target))
        result.add_transition(lost(target), std::max(chance * std::exchange(sum, 0), kLeastNormal));
    }
    result.close_choice(pomdp.action(choice), choice);
  };
  for (const StateId state : pomdp.originals()) {
    monitor.poll();
    if (!result.add_like_earlier(0, pomdp.observation(state), state)) {
      for (const ChoiceId choice : pomdp.choices(state)) add_choice(choice);
      result.close_state(pomdp.observation(state), state);
    }
    for (const StateId copy : pomdp.copies(state)) {
      if (copy != state) result.add_copy(pomdp.observation(copy), copy);
    }
    result.add_copy(to_id<ObservationId>(model.observation_values.size()), state);
    most_copies = std::max<size_t>(most_copies, pomdp.copies(state).size());
  }
  Model lossy = std::move(result).finish();
  std::erase_if(lossy.deadlocks, [&](StateId state) { return lossy.pomdp.is_copy(state); });
  for (Clash clash : model.clashes) lossy.clashes.emplace_back(clash).state = kept(clash.state);
  // The difference from 1 magnifies the error of the chance.
  const double error =
      lossy.pomdp.accuracy().of_others + lossy.pomdp.accuracy().of_short_numbers +
      kEpsilon * (static_cast<double>(most_copies) + 2 + (chance < 1 ? 1 / (1 - chance) : 0));
  lossy.pomdp.allow_for({error, error});
  add_observations(model, lossy);
  lossy.fingerprint = fingerprint_of(lossy);
  return lossy;
}

}  // namespace pomshield
