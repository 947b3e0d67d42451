#pragma once

#include <vector>

#include "lib/solve/search/partial_plan.hpp"

namespace pomshield {

/// Decides single supports exactly, the way a strong-cyclic planner does.
///
/// Each state of each support that the plan can get to needs a path to the goal by moves not known to lose.
/// A best-first search over (support, state) pairs finds one, which opens the other supports that its moves
/// may lead to. A search that runs dry is a proof that every support it met is losing, since a winning
/// policy would have given its pair such a path.
///
/// To stay safe for ever, any move that is not known to lose is such a path, so the plan may close a loop on
/// any of its supports.
class ExactSearch {
 public:
  ExactSearch(const Problem& problem, VerdictGraph& graph) : problem_(problem), graph_(graph) {}

  /// Records what it proves in the graph. Unknown only if the budget runs out.
  Verdict decide(SupportId root, Budget& budget);

 private:
  enum class Outcome : uint8_t { PathAdded, NoPath, OutOfBudget };
  enum class VisitId : uint32_t {};

  struct Visit {
    Pair pair;  // Without a support if the path ends in a goal or a winning support.
    VisitId parent;
    MoveId move;
    bool ends_path;
  };
  struct Queued {
    uint64_t priority;
    VisitId visit;
    auto operator<=>(const Queued&) const = default;
  };

  Outcome find_path(Pair start, PartialPlan& plan, Budget& budget);
  void expand(Queued from, const PartialPlan& plan, Budget& budget);
  /// The fewer states the move would add to the plan, the sooner.
  uint64_t priority_to_stay(MoveId move, bool within_plan, const PartialPlan& plan, Budget& budget);
  void enqueue(const Visit& visit, uint64_t priority);
  bool mark_seen(Pair pair);
  void add_path_to(VisitId end, PartialPlan& plan) const;

  const Problem& problem_;
  VerdictGraph& graph_;
  IdVector<VisitId, Visit> visits_;
  std::vector<Queued> queue_;
  std::vector<uint32_t> seen_in_;  // By pair: the last search that met it.
  uint32_t search_count_ = 0;
};

}  // namespace pomshield
