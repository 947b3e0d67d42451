#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/certify/region.hpp"
#include "lib/solve/sat/antichain.hpp"
#include "lib/solve/sat/submodel.hpp"

namespace pomshield::sat {

enum class SetId : uint32_t {};

/// The winning sets of a submodel so far, each with the controller node that proves it. It starts from a
/// region, and its own nodes are numbered as if they were appended to that region.
class KnownSets {
 public:
  struct Set {
    LocalObservation observation;
    Bits bits;
    NodeId node;
    bool is_maximal = true;
  };

  /// A set that a policy wins by taking `actions` at its observation.
  struct Claim {
    LocalObservation observation;
    Bits bits;
    std::vector<LocalAction> actions;
  };

  KnownSets(const Submodel& submodel, const Region& region);

  /// Every set ever added, in order. Those that a later one holds stay, but are not maximal.
  const IdVector<SetId, Set>& all() const { return sets_; }
  std::span<const SetId> maximal(LocalObservation observation) const {
    return antichains_[observation].tags();
  }
  /// True for the empty set too.
  bool covers(LocalObservation observation, BitsView bits) const;
  /// Whether one set holds every state of the observation. Such states are as good as goals.
  bool is_won(LocalObservation observation) const { return won_by_[observation] != kNo<NodeId>; }
  /// The steps from one state to another between observations that are not won yet.
  uint64_t open_step_count() const;
  size_t won_count() const { return won_count_; }

  /// Adds a set from which one action leads into known sets only.
  void add_step(LocalAction local_action, BitsView bits);
  /// Adds the sets of one policy, at most one for an observation and none of them covered. Each action leads
  /// into the claim of the next observation or, where there is none, into the set that `handover` names.
  void add_policy(std::vector<Claim> claims, const IdVector<LocalObservation, SetId>& handover);
  std::optional<SetId> find_superset(LocalObservation observation, BitsView bits) const {
    return antichains_[observation].find_superset(bits);
  }

  std::vector<ControllerNode> release_nodes() && { return std::move(nodes_); }

 private:
  void file(LocalObservation observation, Bits bits, NodeId node);
  NodeId next_node() const { return to_id<NodeId>(first_node_ + nodes_.size()); }
  ControllerNode node_for(LocalObservation observation, BitsView bits) const;
  /// Where the action leads from the states in `bits`, in order and so grouped by observation.
  std::vector<LocalState> targets_of(LocalAction local_action, BitsView bits) const;

  const Submodel& submodel_;
  size_t first_node_;
  std::vector<ControllerNode> nodes_;
  IdVector<SetId, Set> sets_;
  IdVector<LocalObservation, Antichain<SetId>> antichains_;
  IdVector<LocalObservation, NodeId> won_by_;
  size_t won_count_ = 0;
};

}  // namespace pomshield::sat
