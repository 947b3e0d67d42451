#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/base/containers/hash_map.hpp"
#include "lib/solve/search/knowledge.hpp"

namespace pomshield {

/// The agent is in the state at `position` of the support, without knowing it.
struct Pair {
  SupportId support;
  uint32_t position;
};

struct PathStep {
  Pair from;
  MoveId move;
};

/// A policy over supports that is still being built. A pair is *solved* when the policy gives it a path to
/// the goal. Once every pair that the policy can get to is solved, the policy wins.
class PartialPlan {
 public:
  PartialPlan(VerdictGraph& graph, SupportId root, Budget& budget);

  /// A pair that needs a path, most recently opened first; nothing when the plan is complete.
  std::optional<Pair> next_unsolved();

  bool is_solved(Pair pair) const;
  std::span<const MoveId> moves_at(SupportId support) const;

  /// Adds the moves of a path that ends in the solved pair `end`, or, without one, in a goal or a winning
  /// support.
  void add_path(std::span<const PathStep> path, std::optional<Pair> end);
  /// Takes back every move into a support that turned out to lose, and every path that used such a move.
  void retract(SupportId losing);

  /// The controller of a complete plan, numbered to follow the graph's region.
  std::vector<ControllerNode> controller();

 private:
  enum class EntryId : uint32_t {};
  enum class SlotId : uint32_t {};

  struct Entry {
    SupportId support;
    IdRange<SlotId> slots;
    uint32_t first_unsolved = 0;  // No earlier position is unsolved.
    bool is_pending = false;
    std::vector<MoveId> moves;
    std::vector<std::pair<EntryId, MoveId>> users;
  };
  /// The first step of a pair's path.
  struct Slot {
    EntryId entry;
    MoveId move = kNo<MoveId>;
    SlotId next = kNo<SlotId>;
    uint32_t first_dependent = UINT32_MAX;
  };
  struct Dependent {
    SlotId slot;
    uint32_t next;
  };

  EntryId entry_for(SupportId support);
  void make_pending(EntryId id);
  void unsolve(SlotId first);
  std::vector<EntryId> reachable_entries();

  VerdictGraph& graph_;
  Budget& budget_;
  HashMap<SupportId, EntryId> entry_of_;
  IdVector<EntryId, Entry> entries_;  // The root is the first.
  IdVector<SlotId, Slot> slots_;
  std::vector<Dependent> dependents_;
  std::vector<EntryId> pending_;
  bool may_have_strays_ = false;  // A retraction may have cut entries off from the root.
  uint64_t next_sweep_ = 0;
};

}  // namespace pomshield
