#pragma once

#include <vector>

#include "lib/base/containers/hash_map.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// Supports proven to lose. Whatever holds one of them loses too. Like a Region, it can extend a shared base.
class LosingSets {
 public:
  explicit LosingSets(const LosingSets* base = nullptr) : base_(base) {}

  void add(SupportView support);
  bool any_within(SupportView support, Budget& budget) const;

 private:
  enum class Index : uint32_t {};
  struct Watch {
    uint64_t signature;
    Index set;
  };

  const LosingSets* base_;
  Rows<Index, StateId> sets_;
  /// Each set is filed under one of its states, so a query meets it at most once.
  HashMap<StateId, std::vector<Watch>> watches_;
};

}  // namespace pomshield
