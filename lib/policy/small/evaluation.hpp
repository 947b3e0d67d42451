// What a given controller achieves. The lower end has a certificate, and the upper end is a bound on the
// chain that it induces.
#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/controller/counterexample.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// How far to explore a controller's chain. Only a chance has a value on less than the whole.
InducedChain::Scope scope_for(const Payoff& payoff, double precision);

/// The running part of the chain with its values, for any `Executor::Controller`. Nothing unless it passes
/// the checker.
std::optional<CertifiedPolicy> certify_chain(const InducedChain& chain, const Payoff& payoff, Budget& budget);

/// The controller earns no more.
double bound_from_above(const InducedChain& chain, const Payoff& payoff, Budget& budget);

struct Evaluation {
  std::optional<CertifiedPolicy> policy;
  double lower = -HUGE_VAL;
  double upper = HUGE_VAL;
  std::vector<Counterexample> counterexamples;
  Verdict is_sure = Verdict::Unknown;
  Verdict has_a_chance = Verdict::Unknown;
};

/// Without `policy` and `lower`, the value is only known not to be above `upper`.
Evaluation evaluate_chain_of(const InducedChain& chain, const Payoff& payoff, const Monitor& monitor);

}  // namespace pomshield
