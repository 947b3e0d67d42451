#pragma once

#include "lib/solve/oracle.hpp"
#include "lib/solve/sat/fixpoint.hpp"

namespace pomshield {

/// What one turn of the two engines on the start came to. Both begin from the same knowledge.
struct Turn {
  /// Null unless the search has settled the start, or nothing has.
  std::unique_ptr<Oracle> search;
  Verdict verdict = Verdict::Unknown;  // Of the search.
  uint64_t search_work = 0;
  sat::Extension extension;  // Empty if the search has settled the start.
};

struct TurnLimits {
  uint64_t question_work;  // For each initial support.
  uint64_t sat_work;       // With 0 the search has the turn to itself.
  sat::Until until;
  Deadline deadline;
  size_t threads;
};

/// Of two engines that finish, the one that needed less work wins, and stops the other. So the result is the
/// same whether they run side by side or one after the other.
Turn take_turn(const Problem& problem, const Knowledge& knowledge, const TurnLimits& limits,
               const Monitor& monitor);

/// The SAT fixpoint on the whole model.
sat::Extension extend_everywhere(const Problem& problem, const Region& region, sat::Until until,
                                 Budget& budget);

}  // namespace pomshield
