#pragma once

#include "lib/controller/given_policy.hpp"
#include "lib/policy/find/find_policy.hpp"
#include "lib/policy/node_index.hpp"

namespace pomshield {

/// A certified policy, ready for agents to look up. Safe to share between threads.
class Guide {
 public:
  /// Takes the policy that is given, or finds one. Null if none could be certified.
  static std::unique_ptr<Guide> make(const Instance& instance, const Solution& solution, Quantity quantity,
                                     std::optional<GivenPolicy> given, const PolicyOptions& options,
                                     Monitor& monitor);

  const BeliefMdp& belief_mdp() const { return *belief_mdp_; }
  const Quantity& quantity() const { return quantity_; }
  const CertifiedPolicy& policy() const { return policy_.value(); }

  /// A state from which nothing can be earned counts as an avoid state.
  const IdVector<StateId, Role>& running_roles() const { return running_roles_; }
  const NodeIndex& index() const { return index_; }

 private:
  Quantity quantity_;
  std::unique_ptr<BeliefMdp> belief_mdp_;
  std::optional<CertifiedPolicy> policy_;
  IdVector<StateId, Role> running_roles_;
  NodeIndex index_;
};

struct PolicyOfFile {
  CertifiedPolicy policy;
  bool is_for_other;
};

/// Throws unless the given policy is for the quantity, or is a policy file for `other`.
PolicyOfFile policy_from(GivenPolicy given, const Instance& instance, const Quantity& quantity,
                         const Quantity& other, const PolicyOptions& options, const Monitor& monitor);

}  // namespace pomshield
