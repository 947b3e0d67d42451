// The kernel's results. Each has a private constructor, so whoever holds one knows that a rule has passed it.
#pragma once

#include <optional>
#include <string>

#include "lib/base/error.hpp"

namespace pomshield {

/// Why a certificate does not hold. Nothing if it does.
using Flaw = std::optional<std::string>;

/// For what an engine was sure of, so that a flaw is a fault of the program.
[[noreturn]] inline void reject_as_internal_error(std::string_view what, std::string_view flaw) {
  fail(ErrorKind::System, "internal error: {} failed its certificate check and is not used: {}", what, flaw);
}

/// A certified result, or why there is none.
template <class T>
struct Checked {
  T or_internal_error(std::string_view what) && {
    if (!certified) reject_as_internal_error(what, flaw);
    return std::move(*certified);
  }

  std::optional<T> certified;
  std::string flaw;
};

/// A proven bound: the least that is earned, or the most that is risked.
class CertifiedValue {
 public:
  double get() const { return bound_; }

 private:
  friend class CertifiedPolicy;
  friend class CertifiedRegion;
  friend class CertifiedUnderRisk;
  friend class RiskLedger;

  explicit CertifiedValue(double bound) : bound_(bound) {}

  double bound_;
};

}  // namespace pomshield
