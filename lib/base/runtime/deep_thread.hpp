// Expressions and formulas are read and evaluated by recursion, so stacks follow --max-expression-depth. A
// library cannot count on its caller's stack for that.
#pragma once

#include <pthread.h>

#include <cstdint>
#include <future>

namespace pomshield {

uint64_t stack_bytes_for(uint64_t depth);

/// Runs a task, and waits for it when it is destroyed. Unlike std::thread it takes the size of its stack, and
/// leaves the process's default alone.
class DeepThread {
 public:
  DeepThread(std::packaged_task<void()>& task, uint64_t depth);
  DeepThread(const DeepThread&) = delete;
  DeepThread& operator=(const DeepThread&) = delete;
  ~DeepThread() { pthread_join(thread_, nullptr); }

 private:
  pthread_t thread_{};
};

/// Returns or throws what `work` does.
template <class Work>
auto on_a_deep_stack(uint64_t depth, const Work& work) {
  std::packaged_task<decltype(work())()> typed(work);
  std::packaged_task<void()> task([&] { typed(); });
  auto result = typed.get_future();
  const DeepThread thread(task, depth);
  return result.get();
}

}  // namespace pomshield
