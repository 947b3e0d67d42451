#include "lib/plan/pomcp/simulator.hpp"

#include "lib/plan/pomcp/alias_sampler.hpp"
#include "lib/plan/pomcp/table_size.hpp"

namespace pomshield {

template <class RewardOf>
void Simulator::fill(const DecisionProcess& process, const RewardOf& reward_of) {
  std::vector<ActionId> actions;
  size_t column_count = 0;
  rows_.reserve(pomdp_.state_count());
  for (const StateId state : pomdp_.states_with_copies()) {
    actions.clear();
    for (const ChoiceId choice : pomdp_.choices(state)) actions.push_back(pomdp_.action(choice));
    const uint32_t width = columns_for_each_choice(process, state);
    rows_.add({checked_column(column_count), width, menus_.intern(actions).first, pomdp_.observation(state)});
    column_count += width * actions.size();
  }
  columns_.reserve(checked_column(column_count));
  AliasSampler sampler;
  for (const StateId state : pomdp_.states_with_copies()) {
    for (const ChoiceId choice : pomdp_.choices(state)) {
      if (process.usable[choice] == 0) {
        columns_.insert(columns_.end(), rows_[state].width, {0, 0, {kBlocked, kBlocked}});
        continue;
      }
      const auto reward = static_cast<float>(reward_of(state, choice) / scale_);
      const auto next = [&](uint32_t outcome) {
        const StateId target = pomdp_.targets(choice)[outcome];
        return process.is_goal(target) ? kGoal : target;
      };
      sampler.assign(pomdp_.transitions(choice), rows_[state].width);
      for (const auto& [threshold, outcomes] : sampler.columns())
        columns_.push_back({threshold, reward, {next(outcomes[0]), next(outcomes[1])}});
    }
  }
}

Simulator::Simulator(const DecisionProcess& process, double scale)
    : pomdp_(process.pomdp), scale_(scale), rollouts_(std::in_place, process, scale) {
  fill(process, [&](StateId /*state*/, ChoiceId choice) { return process.rewards[choice]; });
}

Simulator::Simulator(const DecisionProcess& process, double scale, double discount,
                     IdVector<StateId, double> values)
    : pomdp_(process.pomdp), scale_(scale), values_(std::move(values)), priors_(pomdp_.choice_count()) {
  fill(process, [&](StateId state, ChoiceId choice) {
    const double ahead = pomdp_.expectation(choice, [&](StateId target) { return values_[target]; });
    return process.rewards[choice] + discount * ahead - values_[state];
  });
  for (const StateId state : pomdp_.originals()) {
    const IdRange<ChoiceId> choices = pomdp_.choices(state);
    for (size_t slot = 0; slot < choices.size(); ++slot) priors_[choices[slot]] = reward(state, slot);
  }
}

std::optional<uint32_t> Simulator::slot_of(MenuId id, ActionId action) const {
  const std::span<const ActionId> actions = menu(id);
  const auto found = std::ranges::lower_bound(actions, action);
  if (found == actions.end() || *found != action) return std::nullopt;
  return static_cast<uint32_t>(found - actions.begin());
}

}  // namespace pomshield
