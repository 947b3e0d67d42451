#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "lib/base/error.hpp"
#include "lib/base/io/files.hpp"

namespace pomshield {

/// Decoded text with a name: a file, or the value of an option. Locations point into it, so it stays put.
class Source {
 public:
  Source(std::string name, std::string_view bytes);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  static std::unique_ptr<Source> from_file(const Path& path, uint64_t max_bytes);

  const std::string& name() const { return name_; }
  std::string_view text() const { return text_; }
  size_t line_at(size_t offset) const;
  /// The inverse of `place_at`, clamped to the text.
  size_t offset_at(size_t line, size_t column) const;
  Place place_at(size_t offset) const;

 private:
  std::string name_;
  std::string text_;
  std::vector<size_t> line_starts_{0};
};

struct Location {
  const Source* source = nullptr;
  size_t offset = 0;

  size_t line() const { return source->line_at(offset); }
  Place place() const { return source == nullptr ? Place{} : source->place_at(offset); }
};

template <class... Args>
[[noreturn]] void fail_at(Location at, ErrorKind kind, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(kind, fmt::format(format, std::forward<Args>(args)...), at.place());
}

}  // namespace pomshield
