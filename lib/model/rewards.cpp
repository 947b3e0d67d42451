#include "lib/model/rewards.hpp"

namespace pomshield {

void Rewards::append(const Rewards& part) {
  for (size_t i = 0; i < accuracies_.size(); ++i) accuracies_[i].allow_for(part.accuracies_[i]);
  IdVector<RowId, RowId> own;
  for (const RowId row : part.rows_.ids()) own.push_back(row_for(part.rows_[row]));
  for (const RowId row : part.state_rows_) add_state(own[row]);
  for (const RowId row : part.choice_rows_) add_choice(own[row]);
}

void Rewards::clear() {
  constexpr size_t kRowsWorthKeeping = 16;  // So few are likely to come again, and cost `append` nothing.
  if (rows_.size() > kRowsWorthKeeping) *this = Rewards(rows_[RowId{}].size());
  state_rows_.resize_for_overwrite(0);
  choice_rows_.resize_for_overwrite(0);
}

Rewards Rewards::selected(std::span<const StateId> states, std::span<const ChoiceId> choices) const {
  Rewards copy;
  copy.rows_ = rows_;
  copy.accuracies_ = accuracies_;
  if (empty()) return copy;
  for (const StateId state : states) copy.add_state(state_rows_[raw(state)]);
  for (const ChoiceId choice : choices)
    copy.add_choice(choice == kNo<ChoiceId> ? RowId{} : choice_rows_[raw(choice)]);
  return copy;
}

bool Rewards::restore(const Pomdp& pomdp, size_t structures) {
  return rows_.restore(structures) && rows_.size() > 0 && accuracies_.size() == structures &&
         are_below(state_rows_, rows_.size()) && are_below(choice_rows_, rows_.size()) &&
         (empty() ||
          (state_rows_.size() == pomdp.state_count() && choice_rows_.size() == pomdp.choice_count()));
}

}  // namespace pomshield
