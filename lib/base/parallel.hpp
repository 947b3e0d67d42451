#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <vector>

namespace pomshield {

/// Calls `task(i)` for each i below `count` on up to `threads` threads, and rethrows a failure.
template <class Task>
void parallel_for(size_t count, size_t threads, const Task& task) {
  std::atomic<size_t> next{0};
  const auto work = [&] {
    try {
      for (size_t i = next++; i < count; i = next++) task(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  // "deferred" is the fallback where the system refuses another thread.
  for (size_t i = 1; i < std::min(count, threads); ++i) {
    helpers.push_back(std::async(std::launch::async | std::launch::deferred, work));
  }
  work();
  for (auto& helper : helpers) helper.get();
}

}  // namespace pomshield
