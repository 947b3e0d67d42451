#pragma once

#include "lib/certify/certified.hpp"
#include "lib/certify/region.hpp"

namespace pomshield {

/// A region each of whose nodes wins from each of its states. It grows only by nodes that pass the rules.
class CertifiedRegion {
 public:
  /// The empty one.
  CertifiedRegion() = default;
  /// For a region without a base.
  static Checked<CertifiedRegion> of(const Task& task, Region draft);
  /// `base` must outlive the result and must not grow any more.
  static CertifiedRegion extending(const CertifiedRegion& base) {
    return CertifiedRegion(Region::extending(base.region_));
  }

  /// The new nodes take the ids from `node_count()` on. With a flaw, none is added.
  [[nodiscard]] Flaw extend(const Task& task, std::vector<ControllerNode> nodes);

  const Region& operator*() const { return region_; }
  const Region* operator->() const { return &region_; }
  /// As a draft again.
  Region release() && { return std::exchange(region_, {}); }

  /// 0 if it covers the start.
  std::optional<CertifiedValue> risk_at_start(const Task& task) const {
    return region_.covers_start(task) ? std::optional(CertifiedValue(0)) : std::nullopt;
  }

 private:
  explicit CertifiedRegion(Region region) : region_(std::move(region)) {}

  Region region_;
};

}  // namespace pomshield
