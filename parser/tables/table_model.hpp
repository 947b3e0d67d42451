#pragma once

#include "lib/base/runtime/monitor.hpp"
#include "parser/tables/rule_table.hpp"
#include "parser/tables/word.hpp"

namespace pomshield {

/// A POMDP as a product of tables. A Cassandra file is one with a single state variable and a single sensor.
struct TableModel {
  static constexpr Slot kAction{0};

  /// What a slot holds.
  struct Meaning {
    std::string name;
    std::shared_ptr<const ValueNames> values;
  };
  struct StateVariable {
    Slot before;
    Slot after;
    bool is_observed = false;
  };
  struct Distribution {
    std::string title;  // For messages.
    Slot slot;
    RuleTable table;
    Location at;
  };

  /// Throws unless it is given, and sums to 1 within the tolerance.
  const RuleTable::Row& checked_row(Distribution& distribution, const SlotValues& values) const;
  /// The same for every row of a table with two parents, in a time that grows with its entries.
  void check_rows(Distribution& distribution, const Monitor& monitor) const;
  RuleTable table_over(std::span<const Slot> parents, uint32_t columns) const;
  uint32_t size_of(Slot slot) const { return slots[slot].values->size(); }

  std::string file_name;
  std::string format;
  std::optional<double> discount;
  bool is_cost = false;
  IdVector<Slot, Meaning> slots;
  std::vector<StateVariable> variables;
  std::vector<Slot> sensors;
  // In each, a parent comes before its children.
  std::deque<Distribution> start;  // Of the slots `before`.
  std::deque<Distribution> step;   // Of the slots `after`, then of the sensors.
  std::deque<RuleTable> rewards;   // With one column. They add up.
};

}  // namespace pomshield
