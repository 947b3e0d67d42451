#include "lib/base/text/unicode.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "lib/base/error.hpp"

namespace pomshield {
namespace {

using namespace std::string_view_literals;

struct Lookalike {
  char32_t code;
  std::string_view name;
  std::string_view plain;
};

constexpr auto kLookalikes = std::to_array<Lookalike>({
    {0x00AB, "left angle quotation mark", "\""},
    {0x00AC, "not sign", "!"},
    {0x00B4, "acute accent", "'"},
    {0x00B7, "middle dot", "*"},
    {0x00BB, "right angle quotation mark", "\""},
    {0x00D7, "multiplication sign", "*"},
    {0x00F7, "division sign", "/"},
    {0x02B9, "modifier letter prime", "'"},
    {0x02BC, "modifier letter apostrophe", "'"},
    {0x2010, "hyphen", "-"},
    {0x2011, "non-breaking hyphen", "-"},
    {0x2013, "en dash", "-"},
    {0x2014, "em dash", "-"},
    {0x2018, "left single quotation mark", "'"},
    {0x2019, "right single quotation mark", "'"},
    {0x201C, "left double quotation mark", "\""},
    {0x201D, "right double quotation mark", "\""},
    {0x201E, "low double quotation mark", "\""},
    {0x2026, "ellipsis", ".."},
    {0x2032, "prime", "'"},
    {0x2033, "double prime", "\""},
    {0x2192, "rightwards arrow", "->"},
    {0x21D2, "rightwards double arrow", "=>"},
    {0x21D4, "left right double arrow", "<=>"},
    {0x2212, "minus sign", "-"},
    {0x2217, "asterisk operator", "*"},
    {0x2227, "logical and", "&"},
    {0x2228, "logical or", "|"},
    {0x2260, "not equal to", "!="},
    {0x2264, "less-than or equal to", "<="},
    {0x2265, "greater-than or equal to", ">="},
    {0x27F6, "long rightwards arrow", "->"},
    {0xFB00, "ligature ff", "ff"},
    {0xFB01, "ligature fi", "fi"},
    {0xFB02, "ligature fl", "fl"},
});

struct Encoding {
  const char* name;
  size_t unit_bytes;
};

constexpr Encoding kCodePage{"WINDOWS-1252", 1};

/// How many of the bytes surely belong to characters that end within them.
size_t whole_characters(std::string_view bytes, Encoding encoding) {
  size_t size = bytes.size() - bytes.size() % encoding.unit_bytes;
  if (encoding.unit_bytes == 2 && size > 0) {
    const char high = bytes[size - (std::string_view(encoding.name).ends_with("LE") ? 1 : 2)];
    if ((high & 0xFC) == 0xD8) size -= 2;  // The first half of a surrogate pair.
  }
  for (size_t back = 1; encoding.unit_bytes == 1 && back <= std::min<size_t>(3, size); ++back) {
    if ((bytes[size - back] & 0xC0) == 0xC0) return size - back;
  }
  return size;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const auto character = first_character(text);
    if (!character) return false;
    text.remove_prefix(character->bytes);
  }
  return true;
}

/// Nothing for UTF-8.
std::optional<Encoding> detect_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return Encoding{"UTF-32LE", 4};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return Encoding{"UTF-32BE", 4};
  // Without a mark, UTF-16 shows in the zero half of the ASCII character that every input opens with.
  const bool unmarked = bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0);
  if (bytes.starts_with("\xFF\xFE") || (unmarked && bytes[1] == 0)) return Encoding{"UTF-16LE", 2};
  if (bytes.starts_with("\xFE\xFF") || unmarked) return Encoding{"UTF-16BE", 2};
  if (is_utf8(bytes)) return std::nullopt;
  return kCodePage;
}

std::string to_utf8(std::string_view bytes, Encoding encoding) {
  constexpr std::string_view kReplacement = "\xEF\xBF\xBD";
  std::string input(bytes);
  std::string output(kReplacement.size() * bytes.size(), '\0');
  iconv_t converter = iconv_open("UTF-8", encoding.name);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    fail(ErrorKind::System, "this system cannot decode {}; save the file as UTF-8", encoding.name);
  }
  char* in = input.data();
  char* out = output.data();
  size_t in_left = input.size();
  size_t out_left = output.size();
  while (in_left > 0 && iconv(converter, &in, &in_left, &out, &out_left) == static_cast<size_t>(-1)) {
    const size_t skipped = std::min(in_left, encoding.unit_bytes);
    in += skipped;
    in_left -= skipped;
    out = std::ranges::copy(kReplacement, out).out;
    out_left -= kReplacement.size();
  }
  iconv_close(converter);
  output.resize(output.size() - out_left);
  return output;
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  const auto skip_marks = [&] {
    while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  };
  skip_marks();
  std::string converted;
  if (const auto encoding = detect_encoding(bytes)) {
    converted = to_utf8(bytes, *encoding);
    bytes = converted;
    skip_marks();
  }
  if (bytes.ends_with('\x1A')) bytes.remove_suffix(1);  // The end-of-file mark of DOS tools.
  std::string text;
  text.reserve(bytes.size());
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (bytes[i] != '\r') {
      text += bytes[i];
    } else if (i + 1 == bytes.size() || bytes[i + 1] != '\n') {
      text += '\n';
    }
  }
  return text;
}

std::optional<Character> first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return Character{lead, 1};
  const size_t bytes = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < bytes) return std::nullopt;
  char32_t code = lead & (0xFFU >> (bytes + 1));
  for (const char byte : text.substr(1, bytes - 1)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = (code << 6) | (byte & 0x3F);
  }
  const bool overlong = (bytes == 3 && code < 0x800) || (bytes == 4 && code < 0x10000);
  if (overlong || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return std::nullopt;
  return Character{code, bytes};
}

bool is_unicode_space(char32_t code) {
  return code == 0xA0 || (code >= 0x2000 && code <= 0x200F) || code == 0x202F || code == 0x205F ||
         code == 0x2060 || code == 0x3000 || code == 0xFEFF;
}

std::string BlockDecoder::decode(std::string_view block) {
  std::string bytes = std::exchange(pending_, {}).append(block);
  const bool is_first = std::exchange(is_first_, false);
  if (const auto encoding = is_first ? detect_encoding(bytes) : std::nullopt;
      encoding && encoding->unit_bytes > 1) {
    wide_encoding_ = encoding->name;
    unit_bytes_ = encoding->unit_bytes;
  }
  if (!block.empty()) {
    const size_t whole = whole_characters(bytes, {wide_encoding_, unit_bytes_});
    pending_ = bytes.substr(whole);
    bytes.resize(whole);
  }
  if (wide_encoding_ != nullptr) {
    bytes = to_utf8(bytes, {wide_encoding_, unit_bytes_});
  } else if (!is_utf8(bytes)) {
    bytes = to_utf8(bytes, kCodePage);
  }
  while (is_first && bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  return bytes;
}

std::string SpaceFilter::operator()(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const char c = text.front();
    const auto character = first_character(text).value_or(Character{0, 1});
    if (character.bytes == 1) {
      plain += c;
    } else {
      plain += quote_ == 0 && is_unicode_space(character.code) ? " " : text.substr(0, character.bytes);
    }
    if (c == '\n' || (c == quote_ && !escaped_)) {
      quote_ = 0;
    } else if (quote_ == 0 && (c == '"' || c == '\'')) {
      quote_ = c;
    }
    escaped_ = quote_ == '"' && c == '\\' && !escaped_;
    text.remove_prefix(character.bytes);
  }
  return plain;
}

std::string describe_character(std::string_view text) {
  const auto character = first_character(text);
  if (!character) return fmt::format("byte 0x{:02X}", static_cast<unsigned char>(text.front()));
  const auto code = static_cast<uint32_t>(character->code);
  if (code < 0x20 || code == 0x7F) return fmt::format("control character U+{:04X}", code);
  const std::string_view shown = text.substr(0, character->bytes);
  if (code < 0x80) return fmt::format("character '{}'", shown);
  const auto* known = std::ranges::find(kLookalikes, character->code, &Lookalike::code);
  if (known == kLookalikes.end()) return fmt::format("character '{}' (U+{:04X})", shown, code);
  return fmt::format("typographic character {} (U+{:04X}, {}); type {} instead", shown, code, known->name,
                     known->plain);
}

}  // namespace pomshield
