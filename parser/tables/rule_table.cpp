#include "parser/tables/rule_table.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pomshield {

double RuleTable::numbers_for(std::span<const uint32_t> pattern) const {
  double count = 1;
  for (size_t depth = 0; depth < pattern.size(); ++depth)
    count *= pattern[depth] == kEach ? size_at(depth) : 1;
  return count;
}

void RuleTable::add_entry(std::span<const uint32_t> pattern, Fill fill, Location at) {
  entries_.push_back({fill, numbers_.size(), at});
  // These need no row of their own for each value of a parent.
  const bool is_same_for_all = fill == Fill::Uniform || fill == Fill::Reset;
  for (const uint32_t value : pattern) patterns_.push_back(is_same_for_all && value == kEach ? kAny : value);
}

void RuleTable::add_number(double number, Location at) {
  numbers_.push_back(number);
  number_offsets_.push_back(at.offset);
}

bool RuleTable::resets() const {
  return std::ranges::find(entries_, Fill::Reset, &Entry::fill) != entries_.end();
}

bool RuleTable::depends_on(Slot slot) const {
  for (size_t depth = 0; depth < parents_.size(); ++depth) {
    for (EntryId entry = 0; parents_[depth].slot == slot && entry < entries_.size(); ++entry) {
      if (pattern_of(entry)[depth] != kAny) return true;
    }
  }
  return false;
}

std::vector<uint32_t> RuleTable::representatives(size_t parent) const {
  const uint32_t size = parents_[parent].size;
  std::vector<bool> stands_out(size);
  for (EntryId entry = 0; entry < entries_.size(); ++entry) {
    const std::span<const uint32_t> pattern = pattern_of(entry);
    if (pattern[parent] == kEach && entries_[entry].fill == Fill::Numbers) {
      stands_out.assign(size, true);
      break;
    }
    // A column counts too, since it may override the 1 of an identity.
    for (const uint32_t value : {pattern[parent], pattern.back()}) {
      if (value < size) stands_out[value] = true;
    }
  }
  std::vector<uint32_t> values;
  bool has_other = false;
  for (uint32_t value = 0; value < size; ++value) {
    if (stands_out[value] || !std::exchange(has_other, true)) values.push_back(value);
  }
  return values;
}

void RuleTable::apply(EntryId id, const SlotValues& values, Row& row) const {
  const Entry& entry = entries_[id];
  const std::span<const uint32_t> pattern = pattern_of(id);
  const uint32_t column = pattern.back();
  size_t position = 0;
  std::vector<uint32_t> run_through;
  for (size_t depth = 0; depth < parents_.size(); ++depth) {
    if (pattern[depth] == kEach)
      position = position * size_at(depth) + run_through.emplace_back(values[parents_[depth].slot]);
  }
  row.at = entry.at;
  if (entry.fill == Fill::Reset) {
    row.listed = reset_.listed;
    row.rest = reset_.rest;
    return;
  }
  if (entry.fill == Fill::Identity && column == kEach) return row.listed.push_back({run_through[0], 1});
  const size_t first = entry.first_number + position * (column == kEach ? columns_ : 1);
  if (entry.fill == Fill::Numbers) row.at.offset = number_offsets_[first];
  const auto number_in = [&](uint32_t one) {
    if (entry.fill == Fill::Identity) return run_through[0] == run_through[1] ? 1.0 : 0.0;
    return entry.fill == Fill::Uniform ? 1.0 / columns_ : numbers_[first + (column == kEach ? one : 0)];
  };
  if (column < kEach) return row.listed.push_back({column, number_in(column)});
  if (column == kAny) row.rest = number_in(0);
  for (uint32_t one = 0; column == kEach && one < columns_; ++one) {
    if (const double number = number_in(one); number != 0) row.listed.push_back({one, number});
  }
}

RuleTable::Row RuleTable::make_row(std::span<const EntryId> entries, const SlotValues& values) const {
  Row row;
  for (const EntryId entry : entries) apply(entry, values, row);
  std::vector<Cell> written = std::exchange(row.listed, {});
  std::ranges::stable_sort(written, {}, &Cell::column);
  for (size_t i = 0; i < written.size(); ++i) {
    const bool is_overridden = i + 1 < written.size() && written[i + 1].column == written[i].column;
    if (is_overridden || written[i].number == row.rest) continue;
    row.listed.push_back(written[i]);
    row.sum += written[i].number;
    row.size += written[i].number == 0 ? 0 : 1;
  }
  if (row.rest == 0) return row;
  const auto others = static_cast<uint32_t>(columns_ - row.listed.size());
  row.size += others;
  row.sum += others * row.rest;
  row.is_added_up = false;
  return row;
}

RuleTable::Node* RuleTable::make_node(std::vector<EntryId> entries, size_t depth, const SlotValues& values) {
  const auto overrides_all = [&](EntryId entry) {
    return std::ranges::min(pattern_of(entry).subspan(depth)) >= kEach;
  };
  if (const auto last = std::find_if(entries.rbegin(), entries.rend(), overrides_all); last != entries.rend())
    entries.erase(entries.begin(), last.base() - 1);
  const auto value_of = [&](EntryId entry) { return pattern_of(entry)[depth]; };
  while (depth < parents_.size() &&
         std::ranges::all_of(entries, [&](EntryId entry) { return value_of(entry) == kAny; }))
    ++depth;
  Node& node = nodes_.emplace_back(Node{depth});
  if (depth < parents_.size()) {
    for (const EntryId entry : entries) {
      (value_of(entry) < kEach ? node.fixed : node.open).push_back(entry);
      node.runs_through = node.runs_through || value_of(entry) == kEach;
    }
    std::ranges::stable_sort(node.fixed, {}, value_of);
    return &node;
  }
  node.row = make_row(entries, values);
  return &node;
}

RuleTable::Node* RuleTable::make_child(Node& node, uint32_t value, const SlotValues& values) {
  const auto value_of = [&](EntryId entry) { return pattern_of(entry)[node.depth]; };
  const auto fixed = std::span(std::ranges::lower_bound(node.fixed, value, {}, value_of),
                               std::ranges::upper_bound(node.fixed, value, {}, value_of));
  const bool is_like_others = fixed.empty() && !node.runs_through;
  if (is_like_others && node.other != nullptr) return node.other;
  std::vector<EntryId> entries;
  std::ranges::merge(fixed, node.open, std::back_inserter(entries));
  Node* child = make_node(std::move(entries), node.depth + 1, values);
  if (is_like_others) node.other = child;
  return child;
}

const RuleTable::Row& RuleTable::row(const SlotValues& values) {
  Row& found = find_row(values);
  if (found.is_added_up) [[likely]]
    return found;
  // Cell by cell, so that a row gives the same probabilities and fingerprint however it is written.
  double sum = 0;
  found.for_each_cell([&](Cell cell) { sum += cell.number; });
  found.sum = sum;
  found.is_added_up = true;
  return found;
}

RuleTable::Row& RuleTable::find_row(const SlotValues& values) {
  if (nodes_.empty()) {
    std::vector<EntryId> all(entries_.size());
    std::iota(all.begin(), all.end(), 0);
    make_node(std::move(all), 0, values);
  }
  Node* node = &nodes_.front();
  while (node->depth < parents_.size()) {
    const uint32_t value = values[parents_[node->depth].slot];
    if (value >= node->children.size()) node->children.resize(value + 1);
    if (node->children[value] == nullptr) node->children[value] = make_child(*node, value, values);
    node = node->children[value];
  }
  return node->row;
}

}  // namespace pomshield
