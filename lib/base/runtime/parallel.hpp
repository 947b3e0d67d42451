#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <vector>

namespace pomshield {

/// Calls `task(i, lane)` for each i below `count` on up to `threads` threads, and rethrows a failure. Each
/// thread has a lane of its own, below `threads`.
template <class Task>
void parallel_for_by_lane(size_t count, size_t threads, const Task& task) {
  std::atomic<size_t> next{0};
  const auto work = [&](size_t lane) {
    try {
      for (size_t i = next++; i < count; i = next++) task(i, lane);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  // "deferred" is the fallback where the system refuses another thread.
  for (size_t i = 1; i < std::min(count, threads); ++i) {
    helpers.push_back(std::async(std::launch::async | std::launch::deferred, work, i));
  }
  work(0);
  for (auto& helper : helpers) helper.get();
}

template <class Task>
void parallel_for(size_t count, size_t threads, const Task& task) {
  parallel_for_by_lane(count, threads, [&](size_t i, size_t /*lane*/) { task(i); });
}

}  // namespace pomshield
