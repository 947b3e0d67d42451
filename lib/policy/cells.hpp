#pragma once

#include "lib/base/containers/interner.hpp"
#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

enum class CellId : uint32_t {};

/// Splits each observation into cells, by what the agent can always tell from its past: a clock or a fuel
/// level may be hidden, and yet never in doubt. Every belief lies within one cell, and a cell, an action and
/// an observation fix the next cell. So a node needs values for one cell only, which can be a hundredth of
/// its observation.
///
/// A cell holds originals, and serves every observation under which just these can be seen. So a sensor that
/// may say anything anywhere gives one cell, and one that is only a little off gives a small cell for each
/// reading.
class Cells {
 public:
  explicit Cells(const UnderlyingMdp& mdp);
  /// From the `classes` of earlier ones.
  Cells(const Task& task, IdVector<StateId, CellId> classes);

  /// For each state, a number that it shares with those that the past may not tell it from.
  const IdVector<StateId, CellId>& classes() const { return classes_; }

  size_t size() const { return states_.size(); }
  /// kNo for a state that is not live.
  CellId cell_of(StateId state) const { return cell_of_[state]; }
  uint32_t position_of(StateId state) const { return position_of_[state]; }
  SupportView states(CellId cell) const { return states_[cell]; }

 private:
  void add_cell(const Task& task, SupportView originals, SupportView members);

  IdVector<StateId, CellId> classes_;
  IdVector<StateId, CellId> cell_of_;
  IdVector<StateId, uint32_t> position_of_;
  Interner<CellId, StateId> states_;
};

}  // namespace pomshield
