// Pieces of messages.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace pomshield {

std::string join(std::span<const std::string> items, std::string_view separator = ", ");

/// "a, b, c and 4 more", or "none".
std::string list_some(std::span<const std::string> items, size_t most = 20);

/// "; did you mean 'x'?" for the candidate nearest to `name`, or "" if none is near.
std::string suggestion(std::string_view name, std::span<const std::string> candidates);

/// "12 s", "3 min" or "1.5 h".
std::string format_duration(double seconds);

}  // namespace pomshield
