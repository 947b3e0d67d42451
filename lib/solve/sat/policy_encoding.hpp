#pragma once

#include <cryptominisat5/cryptominisat.h>

#include <vector>

#include "lib/solve/sat/policy.hpp"

namespace pomshield::sat {

/// Asks CryptoMiniSat for a policy that wins a set not yet known, on one incremental instance.
///
/// The clauses say that the policy stays among the states that it covers, not that it gets anywhere. That is
/// checked on the graph, and each loop found there is forbidden by a clause. Ranking the states, as an SMT
/// encoding does, costs far more.
class PolicyEncoding {
 public:
  enum class Outcome : uint8_t { FoundSets, NoneLeft, OutOfBudget };

  /// Observations that are won now are left out of the instance.
  PolicyEncoding(const Submodel& submodel, KnownSets& known, Budget& budget);

  /// Adds the sets of one policy to the known ones.
  Outcome find();
  /// Whether so many observations have been won since that a new instance would be much smaller.
  bool is_outdated() const;

 private:
  using Literal = CMSat::Lit;
  using Clause = std::vector<Literal>;

  struct ObservationVariables {
    Literal acts = CMSat::lit_Undef;
    Literal hands_over = CMSat::lit_Undef;
    /// "A hand-over picks a set that is not listed yet." Assumed false, so clauses are only ever added.
    Literal later_set = CMSat::lit_Undef;
    std::vector<std::pair<SetId, Literal>> picks;
  };

  Literal new_variable();
  void add(const Clause& clause);
  bool is_encoded(LocalState state) const { return covers_[state] != CMSat::lit_Undef; }
  void encode_observation(LocalObservation id);
  void encode_new_sets();
  CMSat::lbool solve();
  bool holds(Literal literal) const;
  Policy read_policy(StateFlags& covered) const;
  void forbid_loops(const Policy& policy, const std::vector<LocalState>& stuck);

  const Submodel& submodel_;
  KnownSets& known_;
  Budget& budget_;
  CMSat::SATSolver solver_;
  std::vector<LocalObservation> open_;
  IdVector<LocalObservation, ObservationVariables> observations_;
  IdVector<LocalState, Literal> covers_;
  IdVector<LocalAction, Literal> takes_;
  Rows<LocalState, LocalChoice> choices_of_;
  size_t next_set_ = 0;
};

}  // namespace pomshield::sat
