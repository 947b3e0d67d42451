#include "lib/base/values.hpp"

#include <fmt/format.h>

#include <charconv>

#include "lib/base/text/phrases.hpp"

namespace pomshield {

std::string format_value(double value, ValueType type) {
  if (type == ValueType::Bool) return value != 0 ? "true" : "false";
  return fmt::format("{}", value);
}

std::optional<uint64_t> parse_count(std::string_view text) {
  uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(count) : std::nullopt;
}

bool ValueNames::add(std::string_view name) {
  if (!positions_.emplace(name, count_).second) return false;
  listed_.emplace_back(name);
  ++count_;
  return true;
}

bool ValueNames::restore() {
  for (const std::string& name : listed_) positions_.emplace(name, positions_.size());
  return listed_.empty() || (listed_.size() == count_ && positions_.size() == count_);
}

std::optional<uint32_t> ValueNames::find(std::string_view name) const {
  if (!listed_.empty()) {
    const auto found = positions_.find(std::string(name));
    return found == positions_.end() ? std::nullopt : std::optional(found->second);
  }
  const std::optional<uint64_t> number =
      name.starts_with(prefix_) ? parse_count(name.substr(prefix_.size())) : std::nullopt;
  return number && *number < count_ ? std::optional<uint32_t>(*number) : std::nullopt;
}

std::string ValueNames::hint(std::string_view name) const {
  if (listed_.empty()) return fmt::format(" (they go from {} to {})", (*this)[0], (*this)[count_ - 1]);
  return fmt::format(" (there are: {}){}", list_some(listed_), suggestion(name, listed_));
}

}  // namespace pomshield
