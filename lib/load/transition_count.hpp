#pragma once

#include "parser/tables/table_model.hpp"

namespace pomshield {

/// Counts the transitions of a state without making them. A few wildcards can stand for more of them than any
/// memory holds. The counts are doubles, since they may be huge.
class TransitionCount {
 public:
  enum class Effort : uint8_t {
    Least,  // A lower bound, from one row of each table.
    Exact,  // Goes through each row whose outcome a later table depends on.
  };

  TransitionCount(TableModel& tables, const Monitor& monitor);

  /// `values` has the state in the slots `before`.
  double of(SlotValues values, Effort effort);

 private:
  struct Links {
    bool has_parent = false;  // Among the outcomes of the same step.
    bool has_child = false;
  };

  double outcomes(size_t next, SlotValues& values, Effort effort);

  TableModel& tables_;
  const Monitor& monitor_;
  std::vector<Links> links_;  // For each table of a step.
  bool depends_on_action_ = false;
};

}  // namespace pomshield
