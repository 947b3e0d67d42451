#include "lib/base/error.hpp"

#include <array>
#include <cerrno>
#include <new>
#include <system_error>

namespace pomshield {

std::string_view name_of(ErrorKind kind) {
  static constexpr std::array kNames{
      "system", "usage",  "file",   "syntax",  "type",   "name",      "constant", "model", "specification",
      "region", "policy", "report", "request", "losing", "undecided", "limit",    "check", "interrupted"};
  static_assert(kNames.size() == static_cast<size_t>(ErrorKind::Interrupted) + 1);
  return kNames.at(static_cast<size_t>(kind));
}

std::string Error::render(std::string_view severity) const {
  std::string text = place_.file;
  if (place_.line > 0) text += fmt::format(":{}:{}", place_.line, place_.column);
  text += fmt::format("{}{}: {}", text.empty() ? "" : ": ", severity, shown_.empty() ? what() : shown_);
  if (!place_.excerpt.empty()) text += "\n" + place_.excerpt;
  return text;
}

std::string errno_text() { return std::generic_category().message(errno); }

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const MemoryLimitReached& limit) {
    return {ErrorKind::Limit, limit.what()};
  } catch (const std::bad_alloc&) {
    return {ErrorKind::Limit, "out of memory: the system gave less than --memory-limit allows"};
  } catch (const std::exception& error) {
    return {ErrorKind::System, fmt::format("internal error: {}", error.what())};
  }
}

}  // namespace pomshield
