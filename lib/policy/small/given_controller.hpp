// From a file that somebody gave to a policy that has passed the checker, and back.
#pragma once

#include "lib/controller/given_policy.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/policy/small/evaluation.hpp"

namespace pomshield {

/// In the model's names.
RuleController rules_of(const CertifiedPolicy& policy, const Model& model);

/// The same with a rule for each observation that can come while the task may still succeed. Nothing if
/// `chain`, which is that of the plain rules, shows that they have those already.
std::optional<RuleController> completed_rules(const CertifiedPolicy& policy, const InducedChain& chain,
                                              const Instance& instance, const Payoff& payoff);

/// Those of the file. A policy file of version 1 has none, so they are written here; it must be for this very
/// question, or for the chance of its task.
const RuleController& rules_of(GivenPolicy& given, const Instance& instance, const Quantity& quantity,
                               const Monitor& monitor);

/// A controller as it runs on one task.
struct ControllerOnTask {
  /// The first two must outlive it.
  ControllerOnTask(const RuleController& rules, const Instance& instance, const Path& file,
                   const InducedChain::Scope& scope, const Monitor& monitor);

  Checked<CertifiedPolicy> certify(const Payoff& payoff, const Monitor& monitor) const;

  ControllerLookup lookup;
  InducedChain chain;
  std::optional<uint64_t> deadline;  // One that the chain knows nothing of.
};

/// The file's policy for the quantity, of a size within the limit.
Checked<CertifiedPolicy> certify_given(GivenPolicy& given, const Instance& instance, const Quantity& quantity,
                                       const SizeLimit& size, double precision, Executor executor,
                                       const Monitor& monitor);

[[noreturn]] void refuse_policy(const Path& file, const std::string& flaw);

}  // namespace pomshield
