#pragma once

#include <fmt/format.h>

#include <functional>
#include <utility>

namespace pomshield {

/// Passes text on piece by piece, since an exported model can be gigabytes.
class PieceWriter {
 public:
  explicit PieceWriter(std::function<void(std::string_view)> write) : write_(std::move(write)) {}

  template <class... Args>
  void print(fmt::format_string<Args...> format, Args&&... args) {
    constexpr size_t kPieceBytes = 1 << 20;
    fmt::format_to(std::back_inserter(text_), format, std::forward<Args>(args)...);
    if (text_.size() > kPieceBytes) flush();
  }
  void flush() { write_(std::exchange(text_, {})); }

 private:
  std::function<void(std::string_view)> write_;
  std::string text_;
};

}  // namespace pomshield
