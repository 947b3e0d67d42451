#include "lib/base/io/spool.hpp"

#include <unistd.h>

#include <cstdlib>

#include "lib/base/error.hpp"

namespace pomshield {

namespace {

/// Most reports are smaller, and so need no folder to spill to.
constexpr size_t kSpoolBlockBytes = 1 << 20;

}  // namespace

Spool::~Spool() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void Spool::append(std::string_view text) {
  tail_ += text;
  if (tail_.size() >= kSpoolBlockBytes) spill();
}

void Spool::spill() {
  if (descriptor_ < 0) {
    std::string name = (folder_ / ".pomshield-XXXXXX.tmp").string();
    descriptor_ = ::mkstemps(name.data(), 4);
    if (descriptor_ < 0) fail_with_errno();
    ::unlink(name.c_str());
  }
  if (!write_all(descriptor_, tail_)) fail_with_errno();
  spilled_ += tail_.size();
  tail_.clear();
}

void Spool::copy_to(const TextSink& write, uint64_t bytes) const {
  std::string block;
  for (uint64_t at = 0; at < std::min(bytes, spilled_);) {
    block.resize(std::min<uint64_t>(kSpoolBlockBytes / 16, std::min(bytes, spilled_) - at));
    const ssize_t count = ::pread(descriptor_, block.data(), block.size(), static_cast<off_t>(at));
    if (count <= 0) fail_with_errno();
    write(std::string_view(block).substr(0, count));
    at += count;
  }
  if (bytes > spilled_) write(std::string_view(tail_).substr(0, bytes - spilled_));
}

void Spool::fail_with_errno() const {
  fail(ErrorKind::System, "cannot write a temporary file in '{}': {}",
       folder_.empty() ? "." : folder_.string(), errno_text());
}

}  // namespace pomshield
