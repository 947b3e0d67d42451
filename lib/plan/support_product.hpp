#pragma once

#include <memory>

#include "lib/plan/decision_process.hpp"
#include "lib/policy/objective.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {

/// The POMDP as a shielded agent lives it: a state is a (support, state) pair, the observation is the
/// support, and only allowed actions exist. Its values therefore never promise a move that the shield blocks.
class SupportProduct {
 public:
  /// Null if the supports that the shield allows are too many to list.
  static std::unique_ptr<SupportProduct> list(Oracle& oracle, const Objective& objective,
                                              const Monitor& monitor);

  const DecisionProcess& process() const { return process_; }

  /// kNo for a support that is not listed.
  ObservationId find(SupportView support) const { return supports_.find(support); }
  /// The support's pairs, in the order of its states.
  IdRange<StateId> pairs(ObservationId support) const {
    return {first_pair_[raw(support)], first_pair_[raw(support) + 1]};
  }
  /// One group for each support, those nearest to the goal first.
  Rows<GroupId, StateId> groups() const;

 private:
  void add_pairs(const VerdictGraph& graph, const Problem& problem, SupportId support,
                 std::span<const MoveId> moves, const IdVector<SupportId, ObservationId>& listed_as,
                 const Objective& objective);

  Interner<ObservationId, StateId> supports_;
  std::vector<uint32_t> first_pair_{0};
  IdVector<ObservationId, double> distances_;
  Pomdp pomdp_;
  IdVector<StateId, Role> roles_;
  DecisionProcess process_{{pomdp_, roles_}, {}, {}};
};

}  // namespace pomshield
