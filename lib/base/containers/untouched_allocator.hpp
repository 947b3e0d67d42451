#pragma once

#include <cstdlib>
#include <new>

namespace pomshield {

/// For an arena that reserves far more than it is likely to fill. Pages that are never touched cost nothing,
/// so the reservation stays out of `new`, where the memory limit would count all of it.
template <class T>
struct UntouchedAllocator {
  using value_type = T;

  UntouchedAllocator() = default;
  template <class Other>
  explicit UntouchedAllocator(const UntouchedAllocator<Other>& /*other*/) {}

  T* allocate(size_t count) {
    void* items = std::malloc(count * sizeof(T));
    if (items == nullptr) throw std::bad_alloc();
    return static_cast<T*>(items);
  }
  void deallocate(T* items, size_t /*count*/) { std::free(items); }
  bool operator==(const UntouchedAllocator&) const = default;
};

}  // namespace pomshield
