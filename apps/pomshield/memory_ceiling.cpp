#include "apps/pomshield/memory_ceiling.hpp"

#include <cstdlib>
#include <exception>
#include <new>

#include "lib/base/runtime/machine.hpp"

namespace pomshield::app {
namespace {

std::atomic<Monitor*> ceiling_monitor{nullptr};
std::atomic<uint64_t> ceiling_bytes{0};

void* allocate(size_t bytes) {
  // A look takes microseconds, which is nothing beside filling this much.
  constexpr size_t kBytesBetweenLooks = 1 << 20;
  thread_local size_t since_look = 0;
  if ((since_look += bytes) >= kBytesBetweenLooks) [[unlikely]] {
    since_look = 0;
    Monitor* monitor = ceiling_monitor;
    // Destructors may allocate, and must not throw.
    if (monitor != nullptr && std::uncaught_exceptions() == 0 && resident_bytes() + bytes > ceiling_bytes) {
      monitor->request_stop(StopCause::Memory);
      throw MemoryLimitReached();
    }
  }
  void* memory = std::malloc(std::max<size_t>(bytes, 1));
  if (memory == nullptr) throw std::bad_alloc();
  prefer_huge_pages(memory, bytes);
  return memory;
}

void* allocate_or_null(size_t bytes) noexcept { return std::malloc(std::max<size_t>(bytes, 1)); }

}  // namespace

MemoryCeiling::MemoryCeiling(Monitor& monitor, uint64_t bytes) {
  ceiling_bytes = bytes;
  ceiling_monitor = &monitor;
}

MemoryCeiling::~MemoryCeiling() { ceiling_monitor = nullptr; }

}  // namespace pomshield::app

// Not inlined, so that the compiler does not pair `free` with `new`.
[[gnu::noinline]] void* operator new(size_t bytes) { return pomshield::app::allocate(bytes); }
[[gnu::noinline]] void* operator new(size_t bytes, const std::nothrow_t& /*tag*/) noexcept {
  return pomshield::app::allocate_or_null(bytes);
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*bytes*/) noexcept { std::free(memory); }
