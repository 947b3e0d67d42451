#include "lib/model/row_sharer.hpp"

namespace pomshield {
namespace {

uint64_t hash_of_rows(const Pomdp& pomdp, StateId state) {
  const IdRange<ChoiceId> choices = pomdp.choices(state);
  // The rows of the last state lie side by side.
  const auto hash_of_all = [&](auto first, auto last) {
    return hash_bytes(std::as_bytes(std::span(first.data(), last.data() + last.size())));
  };
  const auto [first, last] = std::pair(choices[0], choices[choices.size() - 1]);
  return hash_of_all(pomdp.targets(first), pomdp.targets(last)) +
         mix_bits(hash_of_all(pomdp.written_probabilities(first), pomdp.written_probabilities(last)) +
                  raw(pomdp.action(first)));
}

bool have_equal_rows(const Pomdp& pomdp, IdRange<ChoiceId> one, IdRange<ChoiceId> other) {
  bool are_equal = one.size() == other.size();
  for (size_t i = 0; are_equal && i < one.size(); ++i) {
    are_equal =
        pomdp.action(one[i]) == pomdp.action(other[i]) &&
        std::ranges::equal(pomdp.targets(one[i]), pomdp.targets(other[i])) &&
        std::ranges::equal(pomdp.written_probabilities(one[i]), pomdp.written_probabilities(other[i]));
  }
  return are_equal;
}

}  // namespace

void RowSharer::close_state(ObservationId observation) {
  const auto state = to_id<StateId>(pomdp_.state_count());
  pomdp_.close_state(observation);
  const uint64_t hash = hash_of_rows(pomdp_, state);
  const size_t known = raw(hashes_.intern(&hash, hashes_.hash(&hash)));
  if (known == owners_.size()) {
    owners_.push_back(state);
  } else if (have_equal_rows(pomdp_, pomdp_.choices(owners_[known]), pomdp_.choices(state))) {
    pomdp_.share_rows_of(owners_[known]);
  }
}

}  // namespace pomshield
