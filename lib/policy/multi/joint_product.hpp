// The tasks of several objectives, run side by side (Forejt et al., 2011). Each objective becomes a reward on
// the choices: a chance earns 1 on the step that wins it. So a weighted sum of objectives is a total.
//
// A discount is a hidden coin, by which its objective ends at each step. That is exact, since no policy can
// see the coin.
#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/policy/multi/criterion.hpp"

namespace pomshield {

/// A state is a goal once no objective is open, and an avoid state if one is ruined. Any other has the
/// choices of its origin. The agent sees what the model shows, and its steps up to the longest horizon.
struct JointProduct {
  /// The criteria must outlive it. Throws if it is past --max-states.
  JointProduct(Criteria all, const Monitor& monitor);

  const Model& written() const { return criteria[0]->instance.written; }
  StateId origin(StateId state) const { return to_id<StateId>(keys[state][kOrigin]); }
  /// Its state in the objective's own task, or kNo where that is no longer open.
  StateId part(StateId state, size_t objective) const {
    return to_id<StateId>(keys[state][kFirstPart + objective]);
  }
  bool is_open(StateId state, size_t objective) const { return part(state, objective) != kNo<StateId>; }
  bool has_open_total(StateId state) const;
  /// Whether the agent always knows its state, as long as an objective is open.
  bool is_fully_observed() const;

  uint32_t after_a_step(uint32_t steps) const { return steps + (steps < horizon ? 1 : 0); }
  /// kNo if no state has it.
  ObservationId observation_of(ObservationId plain, uint32_t steps) const;
  /// Of the first rewards of a row. No weight may be negative. Rounded up.
  static double weighted(std::span<const double> row, std::span<const double> weights);
  /// A bound on the weighted objectives, from one on the weighted rewards.
  double with_start(double upper, std::span<const double> weights) const;

  /// The places in a key.
  static constexpr size_t kOrigin = 0;
  static constexpr size_t kSteps = 1;
  static constexpr size_t kRole = 2;
  static constexpr size_t kFirstPart = 3;

  Criteria criteria;
  uint64_t horizon = 0;
  Interner<StateId, uint32_t> keys;
  HashMap<uint64_t, ObservationId> observations;  // Under a horizon: by steps and plain observation.
  Pomdp pomdp;
  IdVector<StateId, Role> roles;
  Rewards rewards;                   // Of choices, with a structure for each objective. Rounded up.
  std::vector<double> won_at_start;  // The same.
};

}  // namespace pomshield
