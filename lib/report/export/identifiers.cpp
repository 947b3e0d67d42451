#include "lib/report/export/identifiers.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pomshield {

namespace {

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_word_character(char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; }

}  // namespace

Identifiers::Identifiers(std::string_view reserved) {
  for (size_t first = 0; first < reserved.size();) {
    const size_t last = std::min(reserved.find(' ', first), reserved.size());
    taken_.emplace(reserved.substr(first, last - first));
    first = last + 1;
  }
}

std::string plain_identifier(std::string_view name) {
  std::string plain = name.empty() || !is_letter(name[0]) ? "x" : "";
  for (const char c : name) {
    if (is_word_character(c) || !plain.ends_with('_')) plain += is_word_character(c) ? c : '_';
  }
  return plain;
}

std::string Identifiers::add(std::string_view name) {
  std::string plain = plain_identifier(name);
  if (taken_.contains(plain) && !plain.ends_with('_')) plain += '_';
  // Counting on from the size keeps many names that look alike from taking quadratic time.
  std::string unique = plain;
  for (size_t number = taken_.size(); !taken_.insert(unique).second; ++number)
    unique = plain + std::to_string(number);
  return unique;
}

bool is_plain_identifier(std::string_view name) {
  return !name.empty() && is_letter(name[0]) && std::ranges::all_of(name, is_word_character);
}

std::string c_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    // Two question marks could begin a trigraph, and a star could end a comment.
    const bool is_harmless =
        c >= ' ' && c <= '~' && c != '*' && c != '\\' && !(c == '?' && escaped.ends_with('?'));
    escaped += c == '"'      ? "\\\""
               : is_harmless ? std::string(1, c)
                             : fmt::format("\\{:03o}", static_cast<unsigned char>(c));
  }
  return escaped;
}

}  // namespace pomshield
