#pragma once

#include "lib/base/containers/interner.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

enum class SupportId : uint32_t {};
/// An action that is safe in every state of a support.
enum class MoveId : uint32_t {};

/// The supports met so far and the moves between them, worked out when first asked for.
/// Spans that it returns are valid until the next `intern` or `moves`.
class SupportGraph {
 public:
  explicit SupportGraph(const Problem& problem) : problem_(problem) {}

  /// For a non-empty support.
  SupportId intern(SupportView support);
  SupportId find(SupportView support) const { return supports_.find(support); }

  size_t size() const { return entries_.size(); }
  /// Supports number their (support, state) pairs consecutively.
  size_t pair_count() const { return supports_.item_count(); }
  size_t first_pair(SupportId support) const { return entries_[support].first_pair; }

  SupportView states(SupportId support) const { return supports_[support]; }
  ObservationId observation(SupportId support) const { return entries_[support].observation; }

  bool is_expanded(SupportId support) const { return entries_[support].expanded; }
  /// In the order of their actions.
  IdRange<MoveId> moves(SupportId support, Budget& budget);
  /// kNo if the action is not safe in every state.
  MoveId find_move(SupportId support, ActionId action, Budget& budget);
  ActionId action(MoveId move) const { return actions_[move]; }
  /// In the order of their observations.
  std::span<const SupportId> successors(MoveId move) const { return successors_[move]; }
  /// kNo if the move cannot bring this observation.
  SupportId successor(MoveId move, ObservationId observation) const;

 private:
  struct Entry {
    ObservationId observation;
    uint32_t first_pair;
    IdRange<MoveId> moves;
    bool expanded = false;
  };

  const Problem& problem_;
  Interner<SupportId, StateId> supports_;
  IdVector<SupportId, Entry> entries_;
  IdVector<MoveId, ActionId> actions_;
  Rows<MoveId, SupportId> successors_;
};

}  // namespace pomshield
