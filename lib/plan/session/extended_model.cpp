#include "lib/plan/session/extended_model.hpp"

#include <set>

namespace pomshield {

StateIndex::StateIndex(const Model& model)
    : model_(model),
      is_by_number_(model.vocabulary.format == kDrnFormat),
      table_(is_by_number_ ? 1 : model.layout.words()) {
  for (const StateId state : model.pomdp.originals()) {
    const auto number = is_by_number_ ? static_cast<uint64_t>(model.value(state, VariableId{})) : 0;
    const uint64_t* key = is_by_number_ ? &number : model.packed(state);
    table_.intern(key, table_.hash(key));
    states_.push_back(state);
  }
}

StateId StateIndex::find(const Valuation& values) const {
  const std::vector<uint64_t> key =
      is_by_number_ ? std::vector{static_cast<uint64_t>(values[0])} : model_.layout.pack(values);
  const StateId number = table_.find(key.data(), table_.hash(key.data()));
  return number == kNo<StateId> ? number : states_[raw(number)];
}

StateId StateIndex::find(const Model& other, StateId state) const {
  Valuation values(other.vocabulary.variables.size());
  other.layout.unpack(other.packed(state), values);
  return find(values);
}

StateId ExtendedModel::counterpart(const Model& smaller, StateId state) const {
  const StateId original = index.find(smaller, state);
  const ObservationId seen =
      model.observation_values.find(smaller.observation_values[smaller.pomdp.observation(state)]);
  for (const StateId copy : model.pomdp.copies(original)) {
    if (model.pomdp.observation(copy) == seen) return copy;
  }
  return original;
}

// Both automata read the same runs of the smaller model. The new one may tell more of them apart, since two
// labels that agreed on all of the old states were one atom there.
MissionState ExtendedModel::counterpart(const Model& smaller, const Automaton& old_automaton,
                                        MissionState progress, const Automaton& automaton) const {
  if (Automaton::is_decided(progress)) return progress;
  IdVector<Letter, Letter> letters(old_automaton.letter_count(), kNo<Letter>);
  for (const StateId state : smaller.pomdp.originals()) {
    Letter& letter = letters[old_automaton.letter_of(state)];
    if (letter == kNo<Letter>) letter = automaton.letter_of(index.find(smaller, state));
  }
  using Both = std::pair<MissionState, MissionState>;
  std::set<Both> met{{Automaton::kInitial, Automaton::kInitial}};
  std::set<MissionState> found;
  for (std::vector<Both> pending(met.begin(), met.end()); !pending.empty();) {
    const auto [old_state, state] = pending.back();
    pending.pop_back();
    if (old_state == progress) found.insert(state);
    for (const Letter letter : letters.ids()) {
      const Both next{old_automaton.known_step(old_state, letter),
                      automaton.known_step(state, letters[letter])};
      if (met.insert(next).second) pending.push_back(next);
    }
    const Both paid{old_automaton.after_paying_one(old_state), automaton.after_paying_one(state)};
    if (met.insert(paid).second) pending.push_back(paid);
  }
  if (found.size() != 1)
    fail(
        ErrorKind::Request,
        R"(what is left of the mission depends on labels that differ only in these new states; give it again as the "property" of a task)");
  return *found.begin();
}

}  // namespace pomshield
