#pragma once

#include <deque>
#include <span>

#include "lib/base/containers/ids.hpp"
#include "lib/base/text/source.hpp"

namespace pomshield {

/// A place for the value of one variable, while a step is worked out.
enum class Slot : uint32_t {};
using SlotValues = IdVector<Slot, uint32_t>;

/// A table as files write it: entries with wildcards, of which a later one overrides an earlier one. They
/// stay rules. A row is worked out when it is asked for, once for all the parents' values that no entry tells
/// apart.
class RuleTable {
 public:
  // In a pattern, in place of a value.
  static constexpr uint32_t kAny = UINT32_MAX;  // The same for every value.
  static constexpr uint32_t kEach =
      UINT32_MAX - 1;  // The numbers run through the values, the last one fastest.

  enum class Fill : uint8_t {
    Numbers,
    Uniform,
    Identity,  // 1 where the two of kEach agree.
    Reset,     // The row of `reset_to`.
  };
  struct Cell {
    uint32_t column;
    double number;
  };
  /// A number that fills the row is kept once, so a row is no larger than its entries.
  struct Row {
    /// In order, without zeros.
    template <class Visit>
    void for_each_cell(const Visit& visit) const {
      if (rest == 0) {
        for (const Cell cell : listed) visit(cell);
        return;
      }
      auto next = listed.begin();
      for (uint32_t column = 0, left = size; left > 0; ++column) {
        const Cell cell = next != listed.end() && next->column == column ? *next++ : Cell{column, rest};
        if (cell.number == 0) continue;
        --left;
        visit(cell);
      }
    }

    std::vector<Cell> listed;  // In order. Zeros are among them only where `rest` is not 0.
    double rest = 0;           // In every other column.
    uint32_t size = 0;         // Of the cells that are not 0.
    bool is_added_up = true;   // False while `sum` has `rest` as a product, which rounds differently.
    double sum = 0;
    Location at;  // Of its last entry. It has no source if there is none.
  };
  struct Parent {
    Slot slot;
    uint32_t size;
  };

  RuleTable(std::vector<Parent> parents, uint32_t columns)
      : parents_(std::move(parents)), columns_(columns) {}

  std::span<const Parent> parents() const { return parents_; }

  /// How many numbers an entry takes, as a double since it may be huge. A pattern has the parents, then the
  /// column.
  double numbers_for(std::span<const uint32_t> pattern) const;
  /// All entries come before the first row is asked for, and each is followed by its numbers.
  void add_entry(std::span<const uint32_t> pattern, Fill fill, Location at);
  void add_number(double number, Location at);
  void reset_to(Row row) { reset_ = std::move(row); }
  bool resets() const;
  bool is_empty() const { return entries_.empty(); }

  /// Whether any entry tells the slot's values apart.
  bool depends_on(Slot slot) const;
  /// Values of one parent, in order, such that the rows of every other have the sums of one of them.
  std::vector<uint32_t> representatives(size_t parent) const;

  /// It lives as long as the table.
  const Row& row(const SlotValues& values);
  /// The same in a time that does not grow with the columns, but the sum's last digits may be off.
  const Row& outline(const SlotValues& values) { return find_row(values); }

 private:
  using EntryId = uint32_t;
  struct Entry {
    Fill fill;
    size_t first_number;
    Location at;
  };
  /// Of a decision tree over the parents, which grows as it is walked.
  struct Node {
    size_t depth = 0;
    std::vector<EntryId> fixed;  // By their value at this depth.
    std::vector<EntryId> open;
    bool runs_through = false;
    std::vector<Node*> children;
    Node* other = nullptr;  // For the values that no entry tells apart.
    Row row;
  };

  uint32_t size_at(size_t depth) const { return depth < parents_.size() ? parents_[depth].size : columns_; }
  std::span<const uint32_t> pattern_of(EntryId entry) const {
    return std::span(patterns_).subspan(entry * (parents_.size() + 1), parents_.size() + 1);
  }
  Node* make_node(std::vector<EntryId> entries, size_t depth, const SlotValues& values);
  Node* make_child(Node& node, uint32_t value, const SlotValues& values);
  Row& find_row(const SlotValues& values);
  Row make_row(std::span<const EntryId> entries, const SlotValues& values) const;
  /// Appends the entry's cells, with its zeros unless it covers the whole row. One that does comes first.
  void apply(EntryId id, const SlotValues& values, Row& row) const;

  std::vector<Parent> parents_;
  uint32_t columns_;
  std::vector<Entry> entries_;
  std::vector<uint32_t> patterns_;
  std::vector<double> numbers_;
  std::vector<size_t> number_offsets_;
  Row reset_;
  std::deque<Node> nodes_;
};

}  // namespace pomshield
