#pragma once

#include <span>
#include <vector>

#include "lib/base/containers/interner.hpp"
#include "lib/model/pomdp.hpp"

namespace pomshield {

/// The value of every reward structure for each state and choice. Few rows differ, so they are shared.
class Rewards {
 public:
  enum class RowId : uint32_t {};  // The first is all zeros.

  explicit Rewards(size_t structures = 0) : accuracies_(structures) {
    rows_.intern(std::vector<double>(structures));
  }

  // Either every state and choice is added, in order, or none.
  RowId row_for(std::span<const double> values) {
    if (!std::ranges::equal(values, rows_[last_row_])) last_row_ = rows_.intern(values).first;
    return last_row_;
  }
  void add_state(RowId row) { state_rows_.push_back(row); }
  void add_choice(RowId row) { choice_rows_.push_back(row); }

  /// The states and choices of `part` follow these.
  void append(const Rewards& part);
  /// Of states and choices.
  void clear();

  /// One value for each structure, in the vocabulary's order.
  std::span<const double> of(StateId state) const {
    return rows_[empty() ? RowId{} : state_rows_[raw(state)]];
  }
  std::span<const double> of(ChoiceId choice) const {
    return rows_[empty() ? RowId{} : choice_rows_[raw(choice)]];
  }

  /// For a model whose states and choices are copies of these. A choice of kNo earns nothing.
  Rewards selected(std::span<const StateId> states, std::span<const ChoiceId> choices) const;

  /// For a builder whose rewards are further off than a literal is.
  void allow_for(size_t structure, Approximation reward) { accuracies_[structure].allow_for(reward); }
  Accuracy accuracy(size_t structure) const { return accuracies_[structure]; }

  /// After reading, call `restore`, which is false unless they fit the model.
  static void transfer(auto& self, auto& archive) {
    archive(self.rows_, self.state_rows_, self.choice_rows_, self.accuracies_);
  }
  bool restore(const Pomdp& pomdp, size_t structures);

 private:
  bool empty() const { return state_rows_.size() == 0; }

  Interner<RowId, double> rows_;
  RowId last_row_{};
  GrowingArray<RowId> state_rows_;
  GrowingArray<RowId> choice_rows_;
  std::vector<Accuracy> accuracies_;
};

}  // namespace pomshield
