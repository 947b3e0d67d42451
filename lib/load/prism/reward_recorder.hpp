#pragma once

#include "lib/load/prism/guard_index.hpp"
#include "lib/load/prism/successors.hpp"
#include "lib/model/rewards.hpp"
#include "parser/prism/program.hpp"

namespace pomshield {

/// Fills in Rewards while the model is built.
class RewardRecorder {
 public:
  RewardRecorder(const prism::Program& program, const StateLayout& layout, Evaluator& evaluator);

  /// Adds the evaluator's state and its choices, or the one choice of a deadlock.
  void record(const uint64_t* state, std::span<const Expansion::Choice> choices, Rewards& rewards);

 private:
  struct Item {
    const prism::RewardItem* written;
    size_t structure;
    ProbabilityEvaluator::Compiled value;
  };

  std::vector<Item> items_of(const prism::Program& program);
  static std::vector<const prism::Term*> guards_of(std::span<const Item> items);
  Rewards::RowId sum_matching(std::span<const uint32_t> enabled, std::optional<ActionId> action,
                              Rewards& rewards);

  /// Of items that belong to one structure.
  Approximation sum_of(std::span<const uint32_t> items);

  ProbabilityEvaluator numbers_;
  const uint64_t* state_ = nullptr;

  std::vector<Item> items_;  // Ordered by action, state rewards first.
  GuardIndex guards_;
  std::vector<double> row_;
};

}  // namespace pomshield
