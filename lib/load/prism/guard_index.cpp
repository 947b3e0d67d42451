#include "lib/load/prism/guard_index.hpp"

#include <algorithm>
#include <map>

namespace pomshield {

GuardIndex::GuardIndex(std::span<const prism::Term* const> guards, Evaluator& evaluator)
    : evaluator_(evaluator) {
  constexpr size_t kMostTests = 32;  // The first tests narrow a guard down, and a huge one stays cheap.
  std::vector<Entry> entries;
  for (const prism::Term* guard : guards) {
    Entry& entry = entries.emplace_back(Entry{static_cast<uint32_t>(guards_.size()), {}});
    guards_.push_back(evaluator.compile(guard));
    for (const prism::Term* conjunct : prism::conjuncts_of(*guard, kMostTests)) {
      const auto test = prism::as_variable_test(*conjunct);
      if (test && test->op == prism::Binary::Equal && std::abs(test->constant) <= prism::kMaxInt) {
        entry.tests.push_back(*test);
      }
    }
  }
  build(std::move(entries), 0);
}

uint32_t GuardIndex::build(std::vector<Entry> entries, int depth) {
  constexpr size_t kWorthSplitting = 8;  // Trying fewer guards costs about what a lookup does.
  constexpr int kMaxDepth = 32;          // Bounds the recursion.
  std::map<VariableId, size_t> uses;
  for (const Entry& entry : entries) {
    for (const prism::VariableTest& test : entry.tests) ++uses[test.variable];
  }
  Node node;
  std::map<VariableId, std::map<int64_t, std::vector<Entry>>> filed;
  for (Entry& entry : entries) {
    const auto best =
        std::ranges::max_element(entry.tests, {}, [&](const auto& test) { return uses[test.variable]; });
    if (best == entry.tests.end() || uses[best->variable] < kWorthSplitting || depth == kMaxDepth) {
      node.guards.push_back(entry.guard);
      continue;
    }
    auto& bucket = filed[best->variable][static_cast<int64_t>(best->constant)];
    entry.tests.erase(best);
    bucket.push_back(std::move(entry));
  }
  for (auto& [variable, buckets] : filed) {
    Split& split = node.splits.emplace_back(Split{variable, {}});
    for (auto& [value, bucket] : buckets) split.child_by_value[value] = build(std::move(bucket), depth + 1);
  }
  nodes_.push_back(std::move(node));
  return static_cast<uint32_t>(nodes_.size() - 1);
}

void GuardIndex::collect(const Node& node) {
  const auto sorted_so_far = std::ssize(enabled_);
  for (const uint32_t guard : node.guards) {
    if (evaluator_(guards_[guard]) != 0) enabled_.push_back(guard);
  }
  if (sorted_so_far > 0 && sorted_so_far < std::ssize(enabled_)) {
    merged_.resize(enabled_.size());
    std::merge(enabled_.begin(), enabled_.begin() + sorted_so_far, enabled_.begin() + sorted_so_far,
               enabled_.end(), merged_.begin());
    enabled_.swap(merged_);
  }
  for (const Split& split : node.splits) {
    const auto child =
        split.child_by_value.find(static_cast<int64_t>(evaluator_.state()[raw(split.variable)]));
    if (child != split.child_by_value.end()) collect(nodes_[child->second]);
  }
}

std::span<const uint32_t> GuardIndex::enabled() {
  enabled_.clear();
  collect(nodes_.back());

  return enabled_;
}

}  // namespace pomshield
