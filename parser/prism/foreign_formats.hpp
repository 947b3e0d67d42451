#pragma once

#include <optional>
#include <string_view>

namespace pomshield::prism {

/// What a text that failed to parse appears to be instead, such as "a JANI model".
std::optional<std::string_view> foreign_format(std::string_view text);

}  // namespace pomshield::prism
