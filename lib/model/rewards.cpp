#include "lib/model/rewards.hpp"

namespace pomshield {

Rewards Rewards::selected(std::span<const StateId> states, std::span<const ChoiceId> choices) const {
  Rewards copy;
  copy.rows_ = rows_;
  if (empty()) return copy;
  for (const StateId state : states) copy.add_state(state_rows_[raw(state)]);
  for (const ChoiceId choice : choices)
    copy.add_choice(choice == kNo<ChoiceId> ? RowId{} : choice_rows_[raw(choice)]);
  return copy;
}

}  // namespace pomshield
