#pragma once

#include <array>
#include <optional>

#include "parser/tables/word.hpp"

namespace pomshield::cassandra {

/// Splits at white space and colons, and looks two words ahead. A colon is a word.
class Words {
 public:
  explicit Words(const Source& source, size_t offset = 0) : source_(source), offset_(offset) {
    for (Word& word : ahead_) word = scan();
  }

  const Word& peek(size_t offset = 0) const { return ahead_.at(offset); }
  Word take() {
    const Word word = ahead_[0];
    ahead_ = {ahead_[1], ahead_[2], scan()};
    return word;
  }
  bool accept(std::string_view text) {
    const bool matches = peek().text == text;
    if (matches) take();
    return matches;
  }
  bool accept_keyword(std::string_view keyword) {
    const bool matches = peek().spells(keyword);
    if (matches) take();
    return matches;
  }

  /// A word may run into the next without a space, as in `*-1` or `0.5+0.5`. Nearly any word can be a name,
  /// so that is settled only where it is known what is due.
  void split_after(size_t length) {
    if (length >= peek().text.size()) return;
    offset_ = peek().at.offset + length;
    ahead_ = {Word{peek().text.substr(0, length), peek().at}, scan(), scan()};
  }

  /// A sign may stand apart from its digits. Only where a number is due, since "-" can also be a name.
  bool starts_number() const { return Word{number_at(has_loose_sign() ? 1 : 0), {}}.is_number(); }
  /// Its text lasts until the next call.
  Word take_number() {
    if (!starts_number()) return take();
    const std::optional<Word> sign = has_loose_sign() ? std::optional(take()) : std::nullopt;
    split_after(number_at(0).size());
    if (!sign) return take();
    joined_ = std::string(sign->text).append(take().text);
    return {joined_, sign->at};
  }

  /// Whether a list ends here. Line ends mean nothing, so only the next keyword tells.
  bool ends_statement() const {
    return peek().text.empty() || peek(1).text == ":" ||
           (peek().text == "start" && (peek(1).text == "include" || peek(1).text == "exclude") &&
            peek(2).text == ":");
  }
  std::vector<Word> take_list() {
    std::vector<Word> words;
    while (!ends_statement() && peek().text != ":") words.push_back(take());
    return words;
  }

 private:
  /// The word, up to a sign that begins another number.
  std::string_view number_at(size_t offset) const {
    const std::string_view text = peek(offset).text;
    for (size_t at = 1; at < text.size(); ++at) {
      if ((text[at] == '-' || text[at] == '+') && (text[at - 1] | 0x20) != 'e') return text.substr(0, at);
    }
    return text;
  }
  bool has_loose_sign() const {
    return (peek().text == "-" || peek().text == "+") && Word{number_at(1), {}}.is_number() &&
           peek(1).text.find_first_of("+-") != 0;
  }

  Word scan() {
    const std::string_view text = source_.text();
    const auto skip_to = [&](size_t found) { offset_ = std::min(found, text.size()); };
    skip_to(text.find_first_not_of(" \t\n\f\v", offset_));
    while (text.substr(offset_).starts_with('#')) {
      skip_to(text.find('\n', offset_));
      skip_to(text.find_first_not_of(" \t\n\f\v", offset_));
    }
    const size_t first = offset_;
    skip_to(text.substr(first).starts_with(':') ? first + 1 : text.find_first_of(" \t\n\f\v:#", first));
    return {text.substr(first, offset_ - first), {&source_, first}};
  }

  const Source& source_;
  size_t offset_ = 0;
  std::array<Word, 3> ahead_;
  std::string joined_;
};

}  // namespace pomshield::cassandra
