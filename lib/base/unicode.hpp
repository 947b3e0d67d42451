// The one place that turns a file as somebody saved it into text.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace pomshield {

/// UTF-8 with "\n" line ends and no byte-order mark. Reads UTF-8, UTF-16 and UTF-32, and takes any
/// other bytes for Windows-1252, which is harmless for every code page in comments.
std::string decode_text(std::string_view bytes);

struct Character {
  char32_t code;
  size_t bytes;
};

/// The first character of a non-empty text; nothing if it is not valid UTF-8.
std::optional<Character> first_character(std::string_view text);

/// Spaces beyond ASCII: non-breaking, thin, zero-width and the like.
bool is_unicode_space(char32_t code);

/// The text with such spaces made plain, except between quotes. For JSON and TOML.
std::string with_plain_spaces(std::string_view text);

/// Names the first character of `text` and, if it is typographic, says what to type instead.
std::string describe_character(std::string_view text);

}  // namespace pomshield
