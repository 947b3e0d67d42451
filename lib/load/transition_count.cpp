#include "lib/load/transition_count.hpp"

namespace pomshield {

TransitionCount::TransitionCount(TableModel& tables, const Monitor& monitor)
    : tables_(tables), monitor_(monitor), links_(tables.step.size()) {
  for (size_t child = 0; child < links_.size(); ++child) {
    const RuleTable& table = tables.step[child].table;
    depends_on_action_ = depends_on_action_ || table.depends_on(TableModel::kAction);
    for (size_t parent = 0; parent < child; ++parent) {
      if (table.depends_on(tables.step[parent].slot))
        links_[child].has_parent = links_[parent].has_child = true;
    }
  }
}

double TransitionCount::of(SlotValues values, Effort effort) {
  const uint32_t actions = tables_.size_of(TableModel::kAction);
  if (!depends_on_action_) return actions * outcomes(0, values, effort);
  double count = 0;
  for (uint32_t action = 0; action < actions; ++action) {
    values[TableModel::kAction] = action;
    count += outcomes(0, values, effort);
  }
  return count;
}

double TransitionCount::outcomes(size_t next, SlotValues& values, Effort effort) {
  monitor_.poll();
  double product = 1;
  for (; next < links_.size(); ++next) {
    if (effort == Effort::Least && links_[next].has_parent) continue;
    TableModel::Distribution& distribution = tables_.step[next];
    const RuleTable::Row& row = distribution.table.outline(values);
    if (effort == Effort::Least || !links_[next].has_child) {
      product *= row.size;
      continue;
    }
    double sum = 0;
    row.for_each_cell([&](RuleTable::Cell cell) {
      values[distribution.slot] = cell.column;
      sum += outcomes(next + 1, values, effort);
    });
    return product * sum;
  }
  return product;
}

}  // namespace pomshield
