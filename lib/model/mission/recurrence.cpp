#include "lib/model/mission/recurrence.hpp"

#include "lib/model/derived_model.hpp"

namespace pomshield {

Model with_sink(const Model& model, const IdVector<StateId, Role>& roles, StateId sink, Rounds rounds,
                const Monitor& monitor) {
  constexpr double kEndOfFewRounds = 0.25;  // The next round then counts for nearly as much as this one.
  const double chance = rounds == Rounds::Endless ? kChanceOfSink : kEndOfFewRounds;
  const Pomdp& pomdp = model.pomdp;
  DerivedModel result(model, model.shared_vocabulary);
  for (const StateId state : pomdp.initial_states()) result.add_initial(state, state);
  for (const StateId state : IdRange<StateId>{0, raw(sink)}) {
    monitor.poll();
    const bool accepts = roles[state] == Role::Ordinary && model.product.accepts(state);
    if (result.add_like_earlier(accepts ? 1 : 0, pomdp.observation(state), state)) continue;
    for (const ChoiceId choice : pomdp.choices(state)) {
      for (const auto [target, probability] : pomdp.transitions(choice)) {
        if (target != sink)
          result.add_transition(target,
                                accepts ? std::max((1 - chance) * probability, kLeastNormal) : probability);
      }
      if (accepts) result.add_transition(sink, chance);
      result.close_choice(pomdp.action(choice), choice);
    }
    result.close_state(pomdp.observation(state), state);
  }
  // It borrows the variables of the first state, and has an observation of its own.
  Product product = model.product;
  product.recurs = true;
  if (raw(sink) == pomdp.state_count()) {
    product.origins.push_back(product.origins.front());
    product.progress.push_back(Automaton::kFulfilled);
    if (!product.steps_made.empty()) product.steps_made.push_back(product.steps_made.back());
    product.plain_observations.push_back(product.plain_observations.front());
  }
  result.add_end(to_id<ObservationId>(product.plain_observations.size() - 1), StateId{0});
  Model finished = std::move(result).finish();
  finished.product = std::move(product);
  return finished;
}

}  // namespace pomshield
