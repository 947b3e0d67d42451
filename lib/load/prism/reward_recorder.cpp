#include "lib/load/prism/reward_recorder.hpp"

namespace pomshield {

std::vector<RewardRecorder::Item> RewardRecorder::items_of(const prism::Program& program) {
  std::vector<Item> items;
  for (size_t structure = 0; structure < program.rewards.size(); ++structure) {
    for (const prism::RewardItem& item : program.rewards[structure].items) {
      items.push_back({&item, structure, numbers_.compile(item.value)});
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

RewardRecorder::RewardRecorder(const prism::Program& program, const StateLayout& layout, Evaluator& evaluator)
    : numbers_(program, layout, evaluator),
      items_(items_of(program)),
      guards_(guards_of(items_), evaluator),
      row_(program.rewards.size()) {}

void RewardRecorder::record(const uint64_t* state, std::span<const Expansion::Choice> choices,
                            Rewards& rewards) {
  if (items_.empty()) return;
  state_ = state;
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
  for (size_t first = 0, last = 0; first < matching.size(); first = last) {
    const size_t structure = items_[matching[first]].structure;
    while (last < matching.size() && items_[matching[last]].structure == structure) ++last;
    const Approximation sum = sum_of(matching.subspan(first, last - first));
    rewards.allow_for(structure, sum);
    row_[structure] = sum.value;
  }
  return rewards.row_for(row_);
}

Approximation RewardRecorder::sum_of(std::span<const uint32_t> items) {
  RoundedSum rounded;
  bool is_in_doubt = false;
  for (const uint32_t index : items) {
    const DecidedProbability term = numbers_(items_[index].value, state_);
    is_in_doubt = is_in_doubt || term.is_in_doubt;
    rounded.add({term.value, term.error});
    if (const double sum = rounded.total().value; !std::isfinite(sum))
      fail_at(items_[index].written->at, ErrorKind::Model, "this reward is {}, but must be finite",
              std::isfinite(term.value) ? sum : term.value);
  }
  const Approximation sum = rounded.total();
  if (!is_in_doubt && sum.error <= kCloseEnough * std::abs(sum.value)) return sum;
  // The sign of what is left decides whether a loop pays.
  std::vector<const prism::Term*> terms;
  for (const uint32_t index : items) terms.push_back(items_[index].written->value);
  return numbers_.exact_sum(terms);
}

}  // namespace pomshield
