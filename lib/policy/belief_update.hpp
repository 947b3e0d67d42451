#pragma once

#include "lib/base/math/random.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/policy/belief_mdp.hpp"

namespace pomshield {

/// Bayes' rule for every observation that can follow an action. Its buffers are reused from call to call.
class BeliefUpdate {
 public:
  struct Branch {
    uint32_t index;      // In the action.
    double probability;  // With the discount.
    BeliefView belief;
  };

  /// Valid until the next call. `belief` must not be the result of an earlier one.
  std::span<const Branch> after(BeliefView belief, const CellAction& cell_action, Budget& budget);

 private:
  std::vector<double> slots_;
  std::vector<uint64_t> reached_;
  std::vector<Mass> masses_;
  std::vector<Branch> branches_;
};

/// Picks one of the items in proportion to `weight_of`. There must be one.
template <class Items, class WeightOf>
const auto& draw_from(const Items& items, Random& random, const WeightOf& weight_of) {
  double rest = 0;
  for (const auto& item : items) rest += weight_of(item);
  rest *= random.unit();
  for (const auto& item : items) {
    if ((rest -= weight_of(item)) < 0) return item;
  }
  return items[items.size() - 1];
}

/// The same for beliefs that agree to about `bits` binary digits in every state, unless rounding parts them.
uint64_t hash_of(BeliefView belief, int bits);

}  // namespace pomshield
