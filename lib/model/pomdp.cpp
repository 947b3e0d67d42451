#include "lib/model/pomdp.hpp"

namespace pomshield {

size_t Pomdp::original_count() const {
  size_t copies = 0;
  for (size_t state = 0; state < originals_.size(); ++state) copies += is_copy(to_id<StateId>(state)) ? 1 : 0;
  return state_count() - copies;
}

IdVector<StateId, uint32_t> Pomdp::original_numbers() const {
  IdVector<StateId, uint32_t> numbers;
  uint32_t count = 0;
  for (const StateId state : states_with_copies()) numbers.push_back(is_copy(state) ? count - 1 : count++);
  return numbers;
}

double Pomdp::start_error() const {
  if (initial_.size() == 1 || std::ranges::all_of(initial_weights_, is_short)) return 0;
  return 2 * (accuracy_.of_others + static_cast<double>(initial_.size()) * kEpsilon);
}

bool Pomdp::restore(size_t actions, size_t observations) {
  if (initial_.empty() || initial_.size() != initial_weights_.size()) return false;
  const std::vector<double> weights = std::exchange(initial_weights_, {});
  for (const StateId state : std::exchange(initial_, {})) add_initial(state, weights[initial_.size()]);
  for (const ObservationId seen : observations_)
    observation_count_ = std::max<size_t>(observation_count_, size_t{raw(seen)} + 1);
  return observation_count_ <= observations && first_choice_.size() == state_count() + 1 &&
         first_transition_.size() == choice_count() + 1 && probabilities_.size() == transition_count() &&
         originals_.size() <= state_count() &&
         are_row_starts({first_choice_.begin(), first_choice_.end()}, choice_count()) &&
         are_row_starts({first_transition_.begin(), first_transition_.end()}, transition_count()) &&
         are_below(actions_, actions) && are_below(initial_, state_count()) &&
         are_below(originals_, state_count()) && are_below(targets_, state_count());
}

}  // namespace pomshield
