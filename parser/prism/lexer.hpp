#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>

#include "lib/base/text/source.hpp"

namespace pomshield::prism {

enum class TokenKind : uint8_t { Word, Integer, Real, Quoted, Symbol, End };

struct Token {
  TokenKind kind = TokenKind::End;
  std::string_view text;  // Without the quotes of a Quoted token.
  Location at;

  /// Keywords are plain words, so that a model may use any name that the grammar does not need.
  bool is(std::string_view spelling) const {
    return (kind == TokenKind::Word || kind == TokenKind::Symbol) && text == spelling;
  }
};

inline bool is_one_of(const Token& token, std::initializer_list<std::string_view> spellings) {
  return std::ranges::any_of(spellings, [&](std::string_view spelling) { return token.is(spelling); });
}

/// A stream of tokens with look-ahead.
class Lexer {
 public:
  explicit Lexer(const Source& source) : Lexer({&source, 0}, source.text().size()) {}
  /// For a stretch of a source.
  Lexer(Location start, size_t length)
      : source_(*start.source),
        offset_(start.offset),
        end_(start.offset + length),
        taken_end_(start.offset) {}

  const Token& peek(size_t ahead = 0);
  Token take();
  bool at_end() { return peek().kind == TokenKind::End; }
  /// Takes the next token if it has this spelling.
  bool accept(std::string_view spelling);
  void expect(std::string_view spelling);
  /// A word that is not reserved. `what` says in the error what the name was for.
  Token expect_name(std::string_view what);
  [[noreturn]] void fail_expected(std::string_view what, std::string_view hint = "");

  /// The source text from `start` to the end of the last token taken.
  std::string_view text_since(Location start) const;

 private:
  void skip_blanks();
  Token scan();
  Token scan_number();
  Token scan_quoted();
  Token emit(TokenKind kind, size_t length);
  std::string_view rest() const { return source_.text().substr(offset_, end_ - offset_); }

  const Source& source_;
  size_t offset_;
  size_t end_;
  size_t taken_end_;
  std::deque<Token> ahead_;
};

bool is_reserved(std::string_view word);

}  // namespace pomshield::prism
