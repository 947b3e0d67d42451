#pragma once

#include <span>
#include <vector>

#include "lib/base/interner.hpp"
#include "lib/load/prism/guard_index.hpp"
#include "lib/model/pomdp.hpp"

namespace pomshield {

/// The value of every reward structure for each state and choice. Few rows differ, so they are shared.
class Rewards {
 public:
  /// One value for each structure, in the program's order.
  std::span<const double> of(StateId state) const {
    return rows_[empty() ? RowId{} : state_rows_[raw(state)]];
  }
  std::span<const double> of(ChoiceId choice) const {
    return rows_[empty() ? RowId{} : choice_rows_[raw(choice)]];
  }

  /// For a model whose states and choices are copies of these. A choice of kNo earns nothing.
  Rewards selected(std::span<const StateId> states, std::span<const ChoiceId> choices) const;

 private:
  friend class RewardRecorder;
  enum class RowId : uint32_t {};

  bool empty() const { return state_rows_.size() == 0; }

  Interner<RowId, double> rows_;  // The first is all zeros.
  GrowingArray<RowId> state_rows_;
  GrowingArray<RowId> choice_rows_;
};

/// Fills in Rewards while the model is built.
class RewardRecorder {
 public:
  RewardRecorder(const prism::Program& program, Evaluator& evaluator, Rewards& rewards);

  /// Records the evaluator's state, which must be the last one closed in `pomdp`.
  void record(const Pomdp& pomdp, StateId state, bool deadlocked);

 private:
  struct Item {
    const prism::RewardItem* written;
    size_t structure;
    const Closure* value;
  };

  static std::vector<Item> items_of(const prism::Program& program, Evaluator& evaluator);
  static std::vector<const prism::Term*> guards_of(std::span<const Item> items);
  Rewards::RowId sum_matching(std::span<const uint32_t> enabled, std::optional<ActionId> action);

  const Evaluator& evaluator_;
  Rewards& rewards_;
  std::vector<Item> items_;  // Ordered by action, state rewards first.
  GuardIndex guards_;
  std::vector<double> row_;
  Rewards::RowId last_row_{};
};

}  // namespace pomshield
