#include "parser/tables/table_model.hpp"

#include <cmath>

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

bool sums_to_one(const RuleTable::Row& row) { return std::abs(row.sum - 1) <= kSumTolerance; }

}  // namespace

RuleTable TableModel::table_over(std::span<const Slot> parents, uint32_t columns) const {
  std::vector<RuleTable::Parent> sized;
  for (const Slot slot : parents) sized.push_back({slot, size_of(slot)});
  return {std::move(sized), columns};
}

const RuleTable::Row& TableModel::checked_row(Distribution& distribution, const SlotValues& values) const {
  const RuleTable::Row& row = distribution.table.row(values);
  if (sums_to_one(row)) [[likely]]
    return row;
  std::vector<std::string> given;
  for (const auto [slot, size] : distribution.table.parents())
    given.push_back(fmt::format("{} '{}'", slots[slot].name, (*slots[slot].values)[values[slot]]));
  const std::string what = distribution.title + (given.empty() ? "" : " for " + list_some(given));
  if (row.at.source == nullptr)
    fail_at(distribution.at, ErrorKind::Model,
            "{} is missing; add an entry for it, or one with '*' before the others", what);
  fail_at(row.at, ErrorKind::Model, "{} sums to {:.9g}, not 1; this is its last entry, and {:.9g} is {}",
          what, row.sum, std::abs(1 - row.sum), row.sum < 1 ? "lacking" : "too much");
}

void TableModel::check_rows(Distribution& distribution, const Monitor& monitor) const {
  RuleTable& table = distribution.table;
  const std::vector<uint32_t> seconds = table.representatives(1);
  SlotValues values(slots.size());
  for (const uint32_t first : table.representatives(0)) {
    values[table.parents()[0].slot] = first;
    for (const uint32_t second : seconds) {
      monitor.poll();
      values[table.parents()[1].slot] = second;
      if (!sums_to_one(table.outline(values))) checked_row(distribution, values);
    }
  }
}

}  // namespace pomshield
