#pragma once

#include "lib/model/pomdp.hpp"
#include "lib/model/state_table.hpp"

namespace pomshield {

/// Closes the states of a POMDP that is being built, and stores equal rows once.
class RowSharer {
 public:
  explicit RowSharer(Pomdp& pomdp) : pomdp_(pomdp) {}

  void close_state(ObservationId observation);

 private:
  Pomdp& pomdp_;
  StateTable hashes_{1};
  std::vector<StateId> owners_;  // By hash: the first state that had it.
};

}  // namespace pomshield
