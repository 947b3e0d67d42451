#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/node_finder.hpp"
#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

/// A live original, numbered densely.
enum class CoreState : uint32_t {};

using CoreMass = Weighted<CoreState>;

/// The model with each step split into a motion and a reading, so that the readings of a state are paid for
/// once and not for each way of getting there. Sensors that agree to about ten digits are one, so it only
/// guides: the checker has the last word.
class MotionSensorModel {
 public:
  /// A state together with the sensor that is read on entering it.
  enum class ArrivalId : uint32_t {};

  struct Reading {
    ObservationId observation;
    double probability;
  };
  struct Motion {
    ArrivalId arrival;
    double probability;  // With the payoff's discount.
  };
  struct Row {
    ActionId action;
    ChoiceId choice;
    uint32_t first_motion;
    uint32_t motion_count;
    double reward;  // As in `UnderlyingMdp::lay_out`.
    double leak;
  };

  MotionSensorModel(const UnderlyingMdp& mdp, Budget& budget);

  const UnderlyingMdp& mdp() const { return mdp_; }
  size_t size() const { return originals_.size(); }
  IdRange<CoreState> states() const { return originals_.ids(); }
  StateId original(CoreState state) const { return originals_[state]; }
  /// kNo for a state that is not live.
  CoreState core_of(StateId state) const { return cores_[state]; }
  uint32_t distance(CoreState state) const { return mdp_.distance(originals_[state]); }

  /// Its place among the states, the nearest to the goal first.
  uint32_t rank(CoreState state) const { return ranks_[state]; }

  /// The usable ones, in order of action.
  std::span<const Row> rows(CoreState state) const { return rows_[state]; }
  /// Null if the state cannot take the action.
  const Row* find_row(CoreState state, ActionId action) const {
    for (const Row& row : rows_[state]) {
      if (row.action == action) return &row;
    }
    return nullptr;
  }
  std::span<const Motion> motions(const Row& row) const {
    return std::span(motions_).subspan(row.first_motion, row.motion_count);
  }

  size_t arrival_count() const { return targets_.size(); }
  CoreState target(ArrivalId arrival) const { return targets_[arrival]; }
  std::span<const Reading> readings(ArrivalId arrival) const { return readings_[arrival]; }

 private:
  const UnderlyingMdp& mdp_;
  IdVector<CoreState, StateId> originals_;
  IdVector<StateId, CoreState> cores_;
  IdVector<CoreState, uint32_t> ranks_;
  Rows<CoreState, Row> rows_;
  std::vector<Motion> motions_;
  IdVector<ArrivalId, CoreState> targets_;
  Rows<ArrivalId, Reading> readings_;
};

}  // namespace pomshield
