// `check`, `evaluate`, `verify`, `export` and `view`, for a return where --max-risk is given.
#pragma once

#include "lib/api/operations/property_run.hpp"
#include "lib/policy/constrained/given_under_risk.hpp"

namespace pomshield {

/// Whether the question is one about a return, and a risk above 0 is accepted.
bool is_under_a_risk(const Instance& instance, const Options& options);

/// For any other question of `check`, `evaluate` or `view`.
void note_idle_risk(const Instance& instance, const Options& options, const Monitor& monitor);

/// For any other question of `verify` or `export`. A chance has to be within the risk too.
Flaw find_excess_of_risk(const CertifiedPolicy& policy, const Quantity& quantity, const Options& options,
                         const Monitor& monitor);

/// The task with what it refers to. Throws where a run has no return.
struct UnderRisk {
  UnderRisk(const Instance& instance, const Options& given, const Monitor& monitor);

  /// The policy's return in the user's terms, rounded to the worse side.
  double shown(const RatedPolicy& policy) const;
  /// A risk that agrees with --max-risk to 12 digits is that.
  double risk_of(const CertifiedPolicy& chances) const;
  /// Past --max-risk, or past --max-risk-left where that is given.
  Flaw find_excess(const RatedPolicy& policy, Monitor& monitor) const;
  /// The second alone.
  Flaw find_breach(const RatedPolicy& policy, Monitor& monitor) const;
  /// "26 at a risk of 0.01"
  std::string describe(const RatedPolicy& policy) const;
  /// For the controller's file, or its page.
  Json about(const InducedChain& chain, const RatedPolicy& policy, const Monitor& monitor) const;

  const Options& options;
  Objective objective;
  TaskUnderRisk task;
};

PropertyRun::Answered check_under_risk(const Instance& instance, const Options& options,
                                       const Stopwatch& watch, Monitor& monitor);

PropertyRun::Answered evaluate_under_risk(GivenPolicy& given, const Instance& instance,
                                          const Options& options, const Stopwatch& watch, Monitor& monitor);

}  // namespace pomshield
