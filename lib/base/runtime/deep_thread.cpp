#include "lib/base/runtime/deep_thread.hpp"

#include "lib/base/error.hpp"

namespace pomshield {

uint64_t stack_bytes_for(uint64_t depth) {
  // Twice what a level of a temporal formula takes, which has the largest frames. Only the part that is used
  // takes memory.
  constexpr uint64_t kBytesPerLevel = 4096;
  return (uint64_t{4} << 20) + depth * kBytesPerLevel;
}

DeepThread::DeepThread(std::packaged_task<void()>& task, uint64_t depth) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes_for(depth));
  const auto start = [](void* given) -> void* {
    (*static_cast<std::packaged_task<void()>*>(given))();
    return nullptr;
  };
  const int error = pthread_create(&thread_, &attributes, start, &task);
  pthread_attr_destroy(&attributes);
  if (error != 0) fail(ErrorKind::System, "cannot start a thread");
}

}  // namespace pomshield
