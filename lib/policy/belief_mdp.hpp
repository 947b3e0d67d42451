#pragma once

#include <memory>
#include <mutex>

#include "lib/policy/cells.hpp"

namespace pomshield {

/// A state's share of a belief. The state is given by its position in the belief's cell.
struct Mass {
  uint32_t position;
  double weight;  // Above 0, however unlikely the state is.
};

struct BeliefView {
  CellId cell;
  std::span<const Mass> masses;  // In order of position. They sum to 1.
};

struct CellBelief {
  CellBelief() = default;
  explicit CellBelief(BeliefView view) : cell(view.cell), masses(view.masses.begin(), view.masses.end()) {}

  BeliefView view() const { return {cell, masses}; }

  CellId cell = kNo<CellId>;
  std::vector<Mass> masses;
};

/// The mean of values that are listed by position.
template <class Value>
double mean_over(BeliefView belief, const std::vector<Value>& values) {
  double sum = 0;
  for (const Mass mass : belief.masses) sum += mass.weight * values[mass.position];
  return std::isnan(sum) ? -HUGE_VAL : sum;
}

/// The same with its error, where each value may be off by `relative_error`.
inline Approximation rounded_mean_over(BeliefView belief, const std::vector<double>& values,
                                       double relative_error = 0) {
  RoundedSum sum(relative_error);
  for (const Mass mass : belief.masses) sum.add(mass.weight, values[mass.position]);
  return sum.total();
}

/// One action in one cell, laid out for the hot loops.
struct CellAction {
  struct Step {
    uint32_t branch;
    uint32_t position;   // In the branch's cell.
    double probability;  // With the discount.
  };

  std::span<const Step> steps_from(uint32_t position) const {
    return {steps.data() + first_step[position], steps.data() + first_step[position + 1]};
  }

  ActionId action;
  std::vector<CellId> branches;  // The cells that can follow, in order of observation.
  std::vector<ObservationId> observations;
  std::vector<uint32_t> first_slot;  // Numbers the states of all branches in a row.
  std::vector<uint32_t> first_step;
  std::vector<Step> steps;
  // By position. A state that cannot take the action gives up.
  std::vector<double> rewards;
  std::vector<double> leaks;
  std::vector<double> bounds;
  std::vector<float> distances;  // Expected, after the step.
  // The most that a probability or leak, and that a reward, is off, relative to it.
  double error = 0;
  double reward_error = 0;
};

/// The model as the policy engine sees it: cells, and the actions of each. Safe to share between threads.
class BeliefMdp {
 public:
  struct Start {
    CellBelief belief;
    double probability;
    ObservationId observation;
  };

  BeliefMdp(const Problem& problem, const Payoff& payoff, const Monitor& monitor);
  BeliefMdp(UnderlyingMdp mdp, Cells cells);

  const UnderlyingMdp& mdp() const { return mdp_; }
  const Payoff& payoff() const { return mdp_.payoff(); }
  const Cells& cells() const { return cells_; }
  size_t size_of(CellId cell) const { return cells_.states(cell).size(); }
  /// One of them, where states have twins.
  ObservationId observation(CellId cell) const {
    return mdp_.problem().pomdp.observation(cells_.states(cell)[0]);
  }

  /// In order of action. They are laid out on first use, since a search meets few cells of a large model.
  std::span<const CellAction> cell_actions(CellId cell) const;
  /// Null if no state of the cell can take the action.
  const CellAction* find_cell_action(CellId cell, ActionId action) const;

  /// In order of observation.
  std::span<const Start> starts() const { return starts_; }
  /// What the initial states that are not live add to the value.
  double settled_at_start() const { return settled_at_start_; }

  /// Of that, of a start's probability and of its weights, relative to each.
  double start_error() const { return start_error_; }

  /// The fully observed bound of a belief, rounded up.
  double corner_bound(BeliefView belief) const;

  /// Nothing unless the live states among these lie in one cell, and the others may be given up.
  std::optional<CellBelief> belief_of(SupportView states, std::span<const double> probabilities) const;

 private:
  struct LazyCellActions {
    std::once_flag once;
    std::vector<CellAction> cell_actions;
  };

  void find_starts();
  CellAction lay_out(CellId cell, ActionId action) const;

  UnderlyingMdp mdp_;
  Cells cells_;
  mutable std::vector<LazyCellActions> cell_actions_;
  std::vector<Start> starts_;
  double settled_at_start_ = 0;
  double start_error_ = 0;
};

}  // namespace pomshield
