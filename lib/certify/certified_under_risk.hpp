// Under a risk, a run ends in a goal, where it has failed, or where the certificate gives up. Its return is
// what it earns until then. Giving up saves the rest of the costs, so it must count as a failure: the return
// and the chance have to be those of one controller, with the same (node, state) pairs.
#pragma once

#include "lib/certify/certified_policy.hpp"

namespace pomshield {

/// One controller with its chance of success and its expected return.
class CertifiedUnderRisk {
 public:
  /// `running` is the task in which each failure ends a run as a goal does, and `payoff` is for that.
  static Checked<CertifiedUnderRisk> of(const Task& task, CertifiedPolicy chances, const Task& running,
                                        const Payoff& payoff, CertifiedPolicy returns);

  const CertifiedPolicy& chances() const { return chances_; }
  const CertifiedPolicy& returns() const { return returns_; }
  /// The most that it fails with.
  CertifiedValue risk() const {
    return CertifiedValue(std::min(1.0, sum_of({1}, {-chances_.value()}).above()));
  }

 private:
  CertifiedUnderRisk(CertifiedPolicy chances, CertifiedPolicy returns)
      : chances_(std::move(chances)), returns_(std::move(returns)) {}

  CertifiedPolicy chances_;
  CertifiedPolicy returns_;
};

}  // namespace pomshield
