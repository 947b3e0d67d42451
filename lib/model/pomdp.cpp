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

void Pomdp::share_rows_of(StateId earlier) {
  while (rows_.size() < choice_count()) rows_.push_back(static_cast<uint32_t>(rows_.size()));
  const IdRange<ChoiceId> own = choices(to_id<StateId>(state_count() - 1));
  for (size_t i = 0; i < own.size(); ++i) rows_.data()[raw(own[i])] = row_of(choices(earlier)[i]);
  first_transition_.resize_for_overwrite(first_transition_.size() - own.size());
  const size_t kept = first_transition_[first_transition_.size() - 1];
  shared_transitions_ += targets_.size() - kept;
  targets_.resize_for_overwrite(kept);
  probabilities_.resize_for_overwrite(kept);
}

void Pomdp::add_state_with_rows_of(StateId earlier, ObservationId observation) {
  while (rows_.size() < choice_count()) rows_.push_back(static_cast<uint32_t>(rows_.size()));
  for (const ChoiceId choice : choices(earlier)) {
    actions_.push_back(action(choice));
    rows_.push_back(row_of(choice));
    shared_transitions_ += targets(choice).size();
  }
  close_state(observation);
}

void Pomdp::add_to(Hasher& hasher) const {
  hasher.add_all(initial_).add_all(observations_).add_all(first_choice_).add_all(actions_);
  if (shares_rows()) {
    const auto bytes_of = [](auto items) {
      return std::string_view(reinterpret_cast<const char*>(items.data()), items.size_bytes());
    };
    std::vector<uint32_t> starts{0};
    RunningFingerprint all_targets;
    RunningFingerprint all_probabilities;
    for (const ChoiceId choice : IdRange<ChoiceId>{0, static_cast<uint32_t>(choice_count())}) {
      starts.push_back(starts.back() + static_cast<uint32_t>(targets(choice).size()));
      all_targets.add(bytes_of(targets(choice)));
      all_probabilities.add(bytes_of(written_probabilities(choice)));
    }
    hasher.add_all(starts).add(all_targets.so_far()).add(all_probabilities.so_far());
  } else {
    hasher.add_all(first_transition_).add_all(targets_).add_all(probabilities_);
  }
  if (!has_even_start_) hasher.add_all(initial_weights_);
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
  const bool has_rows = shares_rows()
                            ? rows_.size() == choice_count() &&
                                  std::all_of(rows_.begin(), rows_.end(),
                                              [&](size_t row) { return row + 1 < first_transition_.size(); })
                            : first_transition_.size() == choice_count() + 1;
  if (!has_rows || probabilities_.size() != targets_.size() ||
      !are_row_starts({first_transition_.begin(), first_transition_.end()}, targets_.size()))
    return false;
  for (size_t row = 0; row + 1 < first_transition_.size(); ++row) note_sum_of_row(row);
  size_t transitions = shares_rows() ? 0 : targets_.size();
  for (const uint32_t row : rows_) transitions += first_transition_[row + 1] - first_transition_[row];
  shared_transitions_ = transitions - targets_.size();
  return observation_count_ <= observations && first_choice_.size() == state_count() + 1 &&
         originals_.size() <= state_count() &&
         are_row_starts({first_choice_.begin(), first_choice_.end()}, choice_count()) &&
         are_below(actions_, actions) && are_below(initial_, state_count()) &&
         are_below(originals_, state_count()) && are_below(targets_, state_count());
}

}  // namespace pomshield
