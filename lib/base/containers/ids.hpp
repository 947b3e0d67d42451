// Typed ids: an id is an enum over uint32_t, so a state cannot be passed where an action is meant.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <new>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace pomshield {

template <class Id>
concept TypedId = std::is_enum_v<Id> && std::is_same_v<std::underlying_type_t<Id>, uint32_t>;

template <TypedId Id>
constexpr uint32_t raw(Id id) {
  return static_cast<uint32_t>(id);
}

template <TypedId Id>
constexpr Id to_id(size_t index) {
  return static_cast<Id>(index);
}

template <TypedId Id>
inline constexpr Id kNo = static_cast<Id>(std::numeric_limits<uint32_t>::max());

/// The consecutive ids in [first, last).
template <TypedId Id>
struct IdRange {
  struct Iterator {
    uint32_t at;
    Id operator*() const { return to_id<Id>(at); }
    void operator++() { ++at; }
    bool operator==(const Iterator&) const = default;
  };

  uint32_t first = 0;
  uint32_t last = 0;

  Iterator begin() const { return {first}; }
  Iterator end() const { return {last}; }
  uint32_t size() const { return last - first; }
  Id operator[](size_t offset) const { return to_id<Id>(first + offset); }
};

/// A vector that only its own kind of id can index.
template <TypedId Id, class T, class Allocator = std::allocator<T>>
class IdVector : public std::vector<T, Allocator> {
  using Base = std::vector<T, Allocator>;

 public:
  using Base::Base;
  decltype(auto) operator[](Id id) { return Base::operator[](raw(id)); }
  decltype(auto) operator[](Id id) const { return Base::operator[](raw(id)); }
  IdRange<Id> ids() const { return {0, static_cast<uint32_t>(this->size())}; }
  Id add(T value) {
    this->push_back(std::move(value));
    return to_id<Id>(this->size() - 1);
  }
};

template <class T>
void sort_without_repeats(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// Whether the offsets cut so many items into rows.
inline bool are_row_starts(std::span<const uint32_t> starts, size_t items) {
  return !starts.empty() && starts.front() == 0 && starts.back() == items && std::ranges::is_sorted(starts);
}

/// Whether each of the ids is below `count`.
bool are_below(const auto& ids, size_t count) {
  return std::all_of(ids.begin(), ids.end(), [&](auto id) { return raw(id) < count; });
}

/// A list for each id, stored as compressed rows.
template <TypedId Id, class T>
class Rows {
 public:
  /// Groups the pairs that `for_each(emit)` passes to `emit(id, item)`. It is called twice.
  template <class ForEach>
  static Rows grouped(size_t count, const ForEach& for_each) {
    Rows rows;
    rows.starts_.assign(count + 2, 0);
    for_each([&](Id id, const T&) { ++rows.starts_[raw(id) + 2]; });
    for (size_t i = 2; i < rows.starts_.size(); ++i) rows.starts_[i] += rows.starts_[i - 1];
    rows.items_.resize(rows.starts_.back());
    for_each([&](Id id, const T& item) { rows.items_[rows.starts_[raw(id) + 1]++] = item; });
    rows.starts_.pop_back();
    return rows;
  }

  void append(const T& item) { items_.push_back(item); }
  /// Ends the row that `append` has been filling.
  Id close_row() {
    if (items_.size() >= raw(kNo<Id>)) throw std::bad_alloc();
    starts_.push_back(static_cast<uint32_t>(items_.size()));
    return to_id<Id>(starts_.size() - 2);
  }

  std::span<const T> operator[](Id id) const {
    return {items_.data() + starts_[raw(id)], items_.data() + starts_[raw(id) + 1]};
  }
  size_t size() const { return starts_.size() - 1; }
  size_t item_count() const { return items_.size(); }
  IdRange<Id> ids() const { return {0, static_cast<uint32_t>(size())}; }

  static void transfer(auto& self, auto& archive) { archive(self.starts_, self.items_); }
  bool is_consistent() const { return are_row_starts(starts_, items_.size()); }

 private:
  std::vector<uint32_t> starts_{0};
  std::vector<T> items_;
};

}  // namespace pomshield
