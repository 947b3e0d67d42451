#pragma once

#include "parser/tables/word.hpp"

namespace pomshield::drn {

/// One line, taken apart from the left.
class Line {
 public:
  Line(std::string_view text, Location at) : text_(text), at_(at) { skip(0); }

  bool is_over() const { return text_.empty() || text_.starts_with("//"); }
  bool starts_with(char c) const { return text_.starts_with(c); }
  Word rest() const { return {text_, at_}; }

  Word take_word(std::string_view stops = " \t[{") {
    return take(is_over() ? 0 : std::min(text_.find_first_of(stops, 1), text_.find("//")));
  }
  bool accept(char c) {
    const bool matches = starts_with(c);
    if (matches) skip(1);
    return matches;
  }
  /// What lies between the bracket or quote that comes next and its partner.
  Word take_enclosed(char closing) {
    const size_t end = text_.find(closing, 1);
    if (end == std::string_view::npos)
      fail_at(at_, ErrorKind::Syntax, "this is never closed by '{}'", closing);
    const Word whole = take(end + 1);
    return {whole.text.substr(1, end - 1), {whole.at.source, whole.at.offset + 1}};
  }

 private:
  Word take(size_t length) {
    const Word word{text_.substr(0, length), at_};
    skip(word.text.size());
    return word;
  }
  void skip(size_t length) {
    const size_t next = std::min(text_.find_first_not_of(" \t\f\v", length), text_.size());
    text_.remove_prefix(next);
    at_.offset += next;
  }

  std::string_view text_;
  Location at_;
};

}  // namespace pomshield::drn
