#include "lib/load/prism/reward_recorder.hpp"

namespace pomshield {

std::vector<RewardRecorder::Item> RewardRecorder::items_of(const prism::Program& program,
                                                           Evaluator& evaluator) {
  std::vector<Item> items;
  for (size_t structure = 0; structure < program.rewards.size(); ++structure) {
    for (const prism::RewardItem& item : program.rewards[structure].items) {
      items.push_back({&item, structure, evaluator.compile(item.value)});
    }
  }
  std::ranges::stable_sort(items, {}, [](const Item& item) { return item.written->action; });
  return items;
}

std::vector<const prism::Term*> RewardRecorder::guards_of(std::span<const Item> items) {
  std::vector<const prism::Term*> guards;
  for (const Item& item : items) guards.push_back(item.written->guard);
  return guards;
}

RewardRecorder::RewardRecorder(const prism::Program& program, Evaluator& evaluator)
    : evaluator_(evaluator),
      items_(items_of(program, evaluator)),
      guards_(guards_of(items_), evaluator),
      row_(program.rewards.size()) {}

void RewardRecorder::record(std::span<const Expansion::Choice> choices, Rewards& rewards) {
  if (items_.empty()) return;
  const std::span<const uint32_t> enabled = guards_.enabled();
  rewards.add_state(sum_matching(enabled, std::nullopt, rewards));
  for (const Expansion::Choice& choice : choices)
    rewards.add_choice(sum_matching(enabled, choice.action, rewards));
  if (choices.empty()) rewards.add_choice({});
}

Rewards::RowId RewardRecorder::sum_matching(std::span<const uint32_t> enabled, std::optional<ActionId> action,
                                            Rewards& rewards) {
  const auto action_of = [&](uint32_t index) { return items_[index].written->action; };
  const std::span<const uint32_t> matching(std::ranges::lower_bound(enabled, action, {}, action_of),
                                           std::ranges::upper_bound(enabled, action, {}, action_of));
  if (matching.empty()) return {};
  std::ranges::fill(row_, 0);
  for (const uint32_t index : matching) {
    const Item& item = items_[index];
    double& sum = row_[item.structure];
    sum += evaluator_(item.value);
    if (!std::isfinite(sum))
      fail_at(item.written->at, ErrorKind::Model, "this reward is {}, but must be finite", sum);
  }
  return rewards.row_for(row_);
}

}  // namespace pomshield
