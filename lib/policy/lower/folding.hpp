#pragma once

#include "lib/policy/lower/rewiring.hpp"

namespace pomshield {

/// Backups unroll a loop one turn at a time. Folding closes it: it copies the best policy, and points each
/// edge at the copy of the node that is now best for what comes through it.
struct Fold {
  enum class Caution : uint8_t {
    Bold,  // Better on average is enough. The result may be worse, and is then dropped.
    Sure,  // The new target must be at least as good in each state, as in policy iteration.
  };

  std::vector<PoolNode> subcontroller;  // Not evaluated: its values are those of the originals.
  std::vector<NodeId> starts;           // For each start of the belief MDP.
  std::vector<NodeId> originals;
  bool is_closed = false;  // From the starts, it never leaves the subcontroller.
};

/// `starts` has the best node for each start of the belief MDP.
Fold fold_policy(Pool& pool, std::span<const NodeId> starts, Fold::Caution caution, uint64_t most_work,
                 Budget& budget);

}  // namespace pomshield
