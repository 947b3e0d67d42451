#pragma once

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>
#include <vector>

#include "lib/base/containers/ids.hpp"
#include "lib/base/math/hash.hpp"

namespace pomshield {

/// Numbers distinct lists of plain values in order of arrival. Lists are equal when their bytes are.
/// The table holds ids into one pool, where a general map would allocate a key for each list.
template <TypedId Id, class T>
class Interner {
 public:
  /// The list's id, and whether it is new. `list` must not point into this interner.
  std::pair<Id, bool> intern(std::span<const T> list) {
    if (2 * lists_.size() >= slots_.size()) grow();
    const uint32_t hash = hash_of(list);
    Slot& slot = slots_[position(list, hash)];
    if (slot.id != kNo<Id>) return {slot.id, false};
    for (const T& item : list) lists_.append(item);
    slot = {hash, lists_.close_row()};
    return {slot.id, true};
  }

  /// kNo if the list is absent.
  Id find(std::span<const T> list) const { return slots_[position(list, hash_of(list))].id; }

  /// Valid until the next call of `intern`.
  std::span<const T> operator[](Id id) const { return lists_[id]; }
  size_t size() const { return lists_.size(); }
  size_t item_count() const { return lists_.item_count(); }
  IdRange<Id> ids() const { return lists_.ids(); }

  /// Only the lists are stored. After reading them, call `restore`.
  static void transfer(auto& self, auto& archive) { archive(self.lists_); }
  /// False unless the lists are distinct, and each has `width` items.
  bool restore(size_t width) {
    const Rows<Id, T> lists = std::exchange(*this, {}).lists_;
    if (!lists.is_consistent()) return false;
    for (const Id id : lists.ids()) {
      if (lists[id].size() != width || !intern(lists[id]).second) return false;
    }
    return true;
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    Id id = kNo<Id>;
  };

  static uint32_t hash_of(std::span<const T> list) {
    return static_cast<uint32_t>(hash_bytes(std::as_bytes(list)));
  }

  size_t position(std::span<const T> list, uint32_t hash) const {
    const size_t mask = slots_.size() - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
      const Slot slot = slots_[at];
      if (slot.id == kNo<Id>) return at;
      if (slot.hash != hash) continue;
      const auto known = lists_[slot.id];
      if (known.size() != list.size()) continue;
      if (list.empty() || std::memcmp(known.data(), list.data(), list.size_bytes()) == 0) return at;
    }
  }

  void grow() {
    const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
    const size_t mask = slots_.size() - 1;
    for (const Slot slot : old) {
      if (slot.id == kNo<Id>) continue;
      size_t at = slot.hash & mask;
      while (slots_[at].id != kNo<Id>) at = (at + 1) & mask;
      slots_[at] = slot;
    }
  }

  Rows<Id, T> lists_;
  std::vector<Slot> slots_ = std::vector<Slot>(16);
};

}  // namespace pomshield
