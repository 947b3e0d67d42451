#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lib/base/containers/interner.hpp"
#include "lib/plan/pomcp/rollouts.hpp"
#include "lib/plan/pomcp/values.hpp"

namespace pomshield {

/// A list of actions that some state offers.
enum class MenuId : uint32_t {};

/// A decision process as compact tables, where a step costs one random number and two loads.
///
/// With leaf values V, a step's reward r is stored as r + discount * E[V(next)] - V(state). The sum along a
/// simulation is then its return, with V at the leaf, less V at the start. So the best action is the same,
/// but the luck of the transitions, which is most of the noise, cancels out.
class Simulator {
 public:
  static constexpr auto kGoal = static_cast<StateId>(UINT32_MAX - 1);
  static constexpr auto kBlocked = static_cast<StateId>(UINT32_MAX - 2);

  struct Row {
    uint32_t first_column;
    uint32_t width;  // Columns for each action of the menu.
    MenuId menu;
    ObservationId observation;
  };
  struct Column {
    uint32_t threshold;
    float reward;  // Divided by `scale`, so that any model's rewards fit a float.
    std::array<StateId, 2> next;
  };

  /// With rollouts at the leaves.
  Simulator(const DecisionProcess& process, double scale);
  Simulator(const DecisionProcess& process, double scale, double discount, IdVector<StateId, double> values);

  const Row& row(StateId state) const { return rows_[state]; }
  const Column* columns() const { return columns_.data(); }
  float reward(StateId state, size_t slot) const {
    return columns_[rows_[state].first_column + slot * rows_[state].width].reward;
  }
  /// The state must offer the action.
  float reward(StateId state, ActionId action) const {
    return reward(state, slot_of(rows_[state].menu, action).value());
  }
  std::span<const ActionId> menu(MenuId id) const { return menus_[id]; }
  /// The action's position in the menu, if it is there.
  std::optional<uint32_t> slot_of(MenuId id, ActionId action) const;

  double scale() const { return scale_; }
  /// Null where there are leaf values.
  const RolloutTable* rollouts() const { return rollouts_ ? &*rollouts_ : nullptr; }
  double leaf_value(StateId state) const { return values_.empty() ? 0 : values_[state]; }
  /// A first guess at each action's worth. Empty without leaf values.
  std::span<const float> priors(StateId state) const {
    return values_.empty() ? std::span<const float>()
                           : std::span(&priors_[pomdp_.choices(state)[0]], pomdp_.choices(state).size());
  }

 private:
  template <class RewardOf>
  void fill(const DecisionProcess& process, const RewardOf& reward_of);

  const Pomdp& pomdp_;
  double scale_;
  IdVector<StateId, Row> rows_;
  std::vector<Column> columns_;
  Interner<MenuId, ActionId> menus_;
  IdVector<StateId, double> values_;
  IdVector<ChoiceId, float> priors_;
  std::optional<RolloutTable> rollouts_;
};

}  // namespace pomshield
