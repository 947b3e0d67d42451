#include "lib/load/prism/expander.hpp"

#include <cmath>

#include "lib/load/expressions.hpp"

namespace pomshield {

Expander::Expander(const Model& model, const StateTable& states, const Monitor& monitor)
    : model_(model),
      program_(model.expressions->program),
      states_(states),
      monitor_(monitor),
      evaluator_(program_.variables.size()),
      generator_(program_, model.layout, evaluator_, monitor),
      rewards_(program_, model.layout, evaluator_) {
  for (const prism::NamedTerm& label : program_.labels) labels_.push_back(evaluator_.compile(label.term));
  for (const prism::NamedTerm& observable : program_.observables)
    observables_.push_back(evaluator_.compile(observable.term));
}

void Expander::expand(Stretch& stretch) {
  [](auto&... lists) { (lists.clear(), ...); }(
      stretch.choice_ends, stretch.choices, stretch.branches, stretch.misses, stretch.missed_states,
      stretch.observations, stretch.labels, stretch.clashes, stretch.doubts, stretch.rewards);
  stretch.spans.assign(program_.variables.size(), {});
  stretch.failure = nullptr;
  try {
    for (const StateId state : stretch.asked) {
      visit(state, stretch);
      if (stretch.branches.size() > kMostBranches) break;
    }
  } catch (const Error& error) {
    stretch.failure = std::make_exception_ptr(
        in_state(error, describe_values(model_.vocabulary.variables, evaluator_.state())));
  }
}

void Expander::visit(StateId state, Stretch& stretch) {
  monitor_.poll();
  const std::span<double> values = evaluator_.next_state();
  model_.layout.unpack(states_[state], values);
  for (size_t i = 0; i < values.size(); ++i) stretch.spans[i].widen({values[i], values[i]});

  const Expansion& expansion = generator_.expand(states_[state]);
  hashes_.clear();
  for (size_t at = 0; at < expansion.targets.size(); at += model_.layout.words())
    hashes_.push_back(states_.hash(&expansion.targets[at]));
  // The table's slots arrive from memory while this state's own values are worked out.
  add_observation(stretch);
  for (const Closure* label : labels_) stretch.labels.push_back(evaluator_(label) != 0 ? 1 : 0);
  rewards_.record(states_[state], expansion.choices, stretch.rewards);
  stretch.accuracy = generator_.accuracy();

  add_choices(expansion, stretch);
  for (const DoubtfulBranch& doubt : expansion.doubts) stretch.doubts.emplace_back(state, doubt);
  if (const auto& clash = expansion.clash)
    stretch.clashes.push_back({state, clash->first->action, clash->first->at, clash->second->at});
}

void Expander::add_observation(Stretch& stretch) {
  for (size_t i = 0; i < observables_.size(); ++i) {
    // Adding 0.0 turns -0 into 0, which must not count as another observation.
    stretch.observations.push_back(evaluator_(observables_[i]) + 0.0);
    if (std::isnan(stretch.observations.back())) [[unlikely]] {
      fail_at(program_.observables[i].at, ErrorKind::Model, "the observable \"{}\" is not a number (NaN)",
              program_.observables[i].name);
    }
  }
}

void Expander::add_choices(const Expansion& expansion, Stretch& stretch) {
  const size_t words = model_.layout.words();
  const size_t first = stretch.branches.size();
  for (size_t branch = 0; branch < hashes_.size(); ++branch) {
    const uint64_t* packed = &expansion.targets[branch * words];
    const StateId target = states_.find(packed, hashes_[branch]);
    stretch.branches.emplace_back(target, expansion.probabilities[branch]);
    if (target != kNo<StateId>) continue;
    stretch.misses.push_back({first + branch, hashes_[branch]});
    for (size_t word = 0; word < words; ++word) stretch.missed_states.push_back(packed[word]);
  }
  for (const Expansion::Choice& choice : expansion.choices)
    stretch.choices.push_back({choice.action, first + choice.branch_end});
  stretch.choice_ends.push_back(stretch.choices.size());
}

}  // namespace pomshield
