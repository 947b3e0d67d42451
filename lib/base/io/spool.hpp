#pragma once

#include "lib/base/io/files.hpp"

namespace pomshield {

/// Text that is written once and read back later. Once it is large it moves to a file without a name, so it
/// takes no memory, and nothing is left behind if the process dies.
class Spool {
 public:
  /// `folder` is where that file would be.
  explicit Spool(Path folder) : folder_(std::move(folder)) {}
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  void append(std::string_view text);
  uint64_t size() const { return spilled_ + tail_.size(); }
  /// Passes on the first `bytes`.
  void copy_to(const TextSink& write, uint64_t bytes) const;

 private:
  void spill();
  [[noreturn]] void fail_with_errno() const;

  Path folder_;
  int descriptor_ = -1;
  uint64_t spilled_ = 0;
  std::string tail_;
};

}  // namespace pomshield
