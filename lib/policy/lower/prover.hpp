#pragma once

#include "lib/policy/lower/pool.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {

/// Finds a first node for a belief that has none: it asks the shield, and evaluates the controller of its
/// proof. That is followed only until a node of the pool can take over.
class Prover {
 public:
  Prover(const Problem& problem, const Knowledge& knowledge, uint64_t question_work)
      : oracle_(problem, knowledge, question_work) {}

  /// `search_work` is what the exact search may spend if the region does not have the answer.
  Verdict decide(const BeliefMdp& belief_mdp, BeliefView belief, uint64_t search_work, Budget& budget);

  /// Proves as much of the belief as wins together, the likeliest states first, and gives up the rest. For
  /// the chance of staying safe, which no finite number of backups raises above 0. False if that gains
  /// nothing.
  bool add_proof_of_part(Pool& pool, BeliefView belief, Budget& budget);
  /// For the belief that `decide` has just found winning.
  Valued add_proof(Pool& pool, BeliefView belief, Budget& budget);

 private:
  Oracle oracle_;
  SupportId decided_ = kNo<SupportId>;
};

}  // namespace pomshield
