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

/// The same for a file that comes in blocks, except that line ends stay as they are.
class BlockDecoder {
 public:
  /// The text of the whole characters so far. An empty block ends the file.
  std::string decode(std::string_view block);

 private:
  bool is_first_ = true;
  const char* wide_encoding_ = nullptr;  // Null for one byte a unit.
  size_t unit_bytes_ = 1;
  std::string pending_;
};

struct Character {
  char32_t code;
  size_t bytes;
};

/// The first character of a non-empty text; nothing if it is not valid UTF-8.
std::optional<Character> first_character(std::string_view text);

/// Spaces beyond ASCII: non-breaking, thin, zero-width and the like.
bool is_unicode_space(char32_t code);

/// Makes such spaces plain, except between quotes. For JSON and TOML.
class SpaceFilter {
 public:
  /// Goes on from the text of the last call.
  std::string operator()(std::string_view text);

 private:
  char quote_ = 0;
  bool escaped_ = false;
};

/// Names the first character of `text` and, if it is typographic, says what to type instead.
std::string describe_character(std::string_view text);

}  // namespace pomshield
