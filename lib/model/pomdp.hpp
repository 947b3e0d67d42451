#pragma once

#include <span>
#include <vector>

#include "lib/base/growing_array.hpp"
#include "lib/base/ids.hpp"
#include "parser/prism/program.hpp"

namespace pomshield {

using prism::ActionId;
enum class StateId : uint32_t {};
enum class ChoiceId : uint32_t {};
enum class ObservationId : uint32_t {};

/// A sparse POMDP in compressed rows. A state's choices are ordered by action. Every stored
/// transition has a positive probability.
class Pomdp {
 public:
  // Built in order: the transitions of a choice, then the choice; the choices of a state, then the state.
  void add_transition(StateId target, double probability) {
    targets_.push_back(target);
    probabilities_.push_back(probability);
  }
  void close_choice(ActionId action) {
    actions_.push_back(action);
    first_transition_.push_back(static_cast<uint32_t>(targets_.size()));
  }
  void close_state(ObservationId observation) {
    observations_.push_back(observation);
    observation_count_ = std::max<size_t>(observation_count_, raw(observation) + 1);
    first_choice_.push_back(static_cast<uint32_t>(actions_.size()));
  }
  void add_initial(StateId state) { initial_.push_back(state); }

  size_t state_count() const { return observations_.size(); }
  size_t choice_count() const { return actions_.size(); }
  size_t transition_count() const { return targets_.size(); }
  size_t observation_count() const { return observation_count_; }

  IdRange<StateId> states() const { return {0, static_cast<uint32_t>(state_count())}; }
  std::span<const StateId> initial_states() const { return initial_; }
  ObservationId observation(StateId state) const { return observations_[raw(state)]; }
  IdRange<ChoiceId> choices(StateId state) const {
    return {first_choice_[raw(state)], first_choice_[raw(state) + 1]};
  }
  ActionId action(ChoiceId choice) const { return actions_[raw(choice)]; }
  std::span<const StateId> targets(ChoiceId choice) const { return row(targets_, choice); }
  std::span<const double> probabilities(ChoiceId choice) const { return row(probabilities_, choice); }

  /// The mean of `value_of(target)` after the choice.
  template <class ValueOf>
  double expectation(ChoiceId choice, const ValueOf& value_of) const {
    double sum = 0;
    for (uint32_t i = first_transition_[raw(choice)]; i < first_transition_[raw(choice) + 1]; ++i)
      sum += probabilities_[i] * value_of(targets_[i]);
    return sum;
  }

  /// The state's first choice with this action, or kNo.
  ChoiceId find_choice(StateId state, ActionId action) const {
    const IdRange<ChoiceId> range = choices(state);
    const ActionId* last = actions_.data() + range.last;
    const ActionId* found = std::lower_bound(actions_.data() + range.first, last, action);
    return found != last && *found == action ? to_id<ChoiceId>(found - actions_.data()) : kNo<ChoiceId>;
  }

  template <class Digest>
  void add_to(Digest& digest) const {
    digest.add_all(initial_).add_all(observations_).add_all(first_choice_).add_all(actions_);
    digest.add_all(first_transition_).add_all(targets_).add_all(probabilities_);
  }

 private:
  template <class T>
  std::span<const T> row(const GrowingArray<T>& items, ChoiceId choice) const {
    return {items.data() + first_transition_[raw(choice)], items.data() + first_transition_[raw(choice) + 1]};
  }

  std::vector<StateId> initial_;
  GrowingArray<ObservationId> observations_;
  size_t observation_count_ = 0;
  GrowingArray<uint32_t> first_choice_{0};
  GrowingArray<ActionId> actions_;
  GrowingArray<uint32_t> first_transition_{0};
  GrowingArray<StateId> targets_;
  GrowingArray<double> probabilities_;
};

}  // namespace pomshield
