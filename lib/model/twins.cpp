#include "lib/model/twins.hpp"

#include "lib/model/support.hpp"

namespace pomshield {

Twins::Twins(const Pomdp& pomdp, const Rewards& rewards, const IdVector<StateId, Role>& roles,
             const IdVector<StateId, bool>& lasting) {
  if (!pomdp.shares_rows() && !pomdp.has_copies()) return;
  const auto earn_alike = [&](StateId one, StateId other) {
    bool alike = std::ranges::equal(rewards.of(one), rewards.of(other)) &&
                 (lasting.empty() || lasting[one] == lasting[other]);
    for (size_t i = 0; alike && i < pomdp.choices(one).size(); ++i)
      alike = std::ranges::equal(rewards.of(pomdp.choices(one)[i]), rewards.of(pomdp.choices(other)[i]));
    return alike;
  };
  // Rewards that read the reading may part very many states with one row, which are then not worth comparing.
  constexpr int kMostCompared = 32;
  std::vector<StateId> latest(pomdp.shares_rows() ? pomdp.choice_count() : 0, kNo<StateId>);  // By first row.
  IdVector<StateId, StateId> before(pomdp.state_count(), kNo<StateId>);  // The last original with that row.
  next_ = before;
  for (const StateId state : pomdp.states_with_copies()) {
    StateId original = pomdp.is_copy(state) ? originals_[pomdp.original(state)] : state;
    if (original == state && pomdp.shares_rows() && roles[state] == Role::Ordinary) {
      StateId& last = latest[pomdp.row_of(pomdp.choices(state)[0])];
      StateId other = last;
      for (int compared = 0; other != kNo<StateId> && original == state && compared < kMostCompared;
           ++compared, other = before[other]) {
        if (earn_alike(other, state)) original = other;
      }
      if (original == state) before[state] = std::exchange(last, state);
    }
    originals_.push_back(original);
    if (original != state) next_[state] = std::exchange(next_[original], state);
  }
}

}  // namespace pomshield
