#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace pomshield {

enum class ErrorKind : uint8_t {
  System,
  Usage,
  File,
  Syntax,
  Type,
  Name,
  Constant,
  Model,
  Specification,
  Region,
  Policy,
  Report,
  Request,
  Losing,
  Undecided,
  Limit,
  Check,
  Interrupted,
};

std::string_view name_of(ErrorKind kind);

/// Where in its input an error lies. Lines and columns count from 1; 0 means the file as a whole.
struct Place {
  std::string file;
  size_t line = 0;
  size_t column = 0;
  std::string excerpt;  // The source line and, below it, a caret.
};

/// Every failure that pomshield expects.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message, Place place = {})
      : std::runtime_error(message), kind_(kind), place_(std::move(place)) {}

  ErrorKind kind() const { return kind_; }
  const Place& place() const { return place_; }
  /// The same error, which `render` gives with this layout of its message.
  Error shown_as(std::string text) const {
    Error copy = *this;
    copy.shown_ = std::move(text);
    return copy;
  }
  /// The message as a compiler would print it: place, severity, text, source line and caret.
  std::string render(std::string_view severity = "error") const;

 private:
  ErrorKind kind_;
  Place place_;
  std::string shown_;
};

template <class... Args>
[[noreturn]] void fail(ErrorKind kind, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(kind, fmt::format(format, std::forward<Args>(args)...));
}

/// An allocation that was refused because it would go far past the memory limit.
struct MemoryLimitReached : std::bad_alloc {
  const char* what() const noexcept override {
    return "the memory limit was reached; raise it with --memory-limit";
  }
};

/// What the last system call that failed has to say.
std::string errno_text();

/// The exception being handled, as an Error.
Error current_error();

}  // namespace pomshield
