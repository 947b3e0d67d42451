#pragma once

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include "lib/base/runtime/machine.hpp"

namespace pomshield {

/// An append-only array for the model's largest tables. It grows with realloc, which remaps large blocks
/// where std::vector would copy them: no page is touched twice, and the peak is no higher than the end.
template <class T>
requires std::is_trivially_copyable_v<T>
class GrowingArray {
 public:
  GrowingArray() = default;
  explicit GrowingArray(T first) { push_back(first); }
  GrowingArray(GrowingArray&& other) noexcept { *this = std::move(other); }
  GrowingArray& operator=(GrowingArray&& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~GrowingArray() { std::free(items_); }

  void push_back(T item) {
    if (size_ == capacity_) [[unlikely]]
      reserve(capacity_ + capacity_ / 4 + 64);
    items_[size_++] = item;
  }

  /// New items have no value yet.
  void resize_for_overwrite(size_t size) {
    if (size > capacity_) reserve(size);
    size_ = size;
  }

  size_t size() const { return size_; }
  T* data() { return items_; }
  const T* begin() const { return items_; }
  const T* end() const { return items_ + size_; }
  const T* data() const { return items_; }
  const T& operator[](size_t index) const { return items_[index]; }

 private:
  void reserve(size_t capacity) {
    void* items = std::realloc(items_, capacity * sizeof(T));
    if (items == nullptr) throw std::bad_alloc();
    prefer_huge_pages(items, capacity * sizeof(T));
    items_ = static_cast<T*>(items);
    capacity_ = capacity;
  }

  T* items_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace pomshield
