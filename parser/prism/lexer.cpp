#include "parser/prism/lexer.hpp"

#include <algorithm>
#include <array>

#include "lib/base/text/unicode.hpp"

namespace pomshield::prism {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

}  // namespace

bool is_reserved(std::string_view word) {
  static constexpr auto kReserved =
      std::to_array<std::string_view>({"true", "false", "module", "endmodule", "const", "formula", "endinit",
                                       "endrewards", "endobservables"});
  return std::ranges::find(kReserved, word) != kReserved.end();
}

const Token& Lexer::peek(size_t ahead) {
  while (ahead_.size() <= ahead) ahead_.push_back(scan());
  return ahead_[ahead];
}

Token Lexer::take() {
  const Token token = peek();
  ahead_.pop_front();
  taken_end_ = token.at.offset + token.text.size() + (token.kind == TokenKind::Quoted ? 2 : 0);
  return token;
}

bool Lexer::accept(std::string_view spelling) {
  if (!peek().is(spelling)) return false;
  take();
  return true;
}

void Lexer::expect(std::string_view spelling) {
  if (!accept(spelling)) fail_expected(fmt::format("'{}'", spelling));
}

Token Lexer::expect_name(std::string_view what) {
  if (peek().kind != TokenKind::Word || is_reserved(peek().text)) fail_expected(what);
  return take();
}

void Lexer::fail_expected(std::string_view what, std::string_view hint) {
  const Token& found = peek();
  if (found.kind == TokenKind::End) {
    fail_at({&source_, taken_end_}, ErrorKind::Syntax, "syntax error: expected {}, but the input ends", what);
  }
  // A forgotten ';' is noticed on the next line but belongs at the end of this one.
  const Location after_last{&source_, taken_end_};
  const Location at = what == "';'" && after_last.line() < found.at.line() ? after_last : found.at;
  fail_at(at, ErrorKind::Syntax, "syntax error: expected {}, but found '{:.60}'{}", what, found.text, hint);
}

std::string_view Lexer::text_since(Location start) const {
  return source_.text().substr(start.offset, taken_end_ - start.offset);
}

void Lexer::skip_blanks() {
  for (std::string_view text = rest(); !text.empty(); text = rest()) {
    const auto character = first_character(text).value_or(Character{0, 1});
    if (character.code == ' ' || (character.code >= '\t' && character.code <= '\r') ||
        is_unicode_space(character.code)) {
      offset_ += character.bytes;
    } else if (text.starts_with("//")) {
      offset_ += std::min(text.find('\n'), text.size());
    } else if (text.starts_with("/*")) {
      const size_t end = text.find("*/", 2);
      if (end == std::string_view::npos) {
        fail_at({&source_, offset_}, ErrorKind::Syntax, "syntax error: this comment is never closed with */");
      }
      offset_ += end + 2;
    } else {
      return;
    }
  }
}

Token Lexer::emit(TokenKind kind, size_t length) {
  const Token token{kind, rest().substr(0, length), {&source_, offset_}};
  offset_ += length;
  return token;
}

Token Lexer::scan() {
  skip_blanks();
  const std::string_view text = rest();
  if (text.empty()) return emit(TokenKind::End, 0);
  if (is_letter(text[0])) {
    const auto* end = std::ranges::find_if_not(text, [](char c) { return is_letter(c) || is_digit(c); });
    return emit(TokenKind::Word, end - text.begin());
  }
  if (is_digit(text[0]) || (text[0] == '.' && text.size() > 1 && is_digit(text[1]))) return scan_number();
  if (text[0] == '"') return scan_quoted();
  for (const std::string_view symbol : {"<=>", "<=", ">=", "!=", "=>", "->", ".."}) {
    if (text.starts_with(symbol)) return emit(TokenKind::Symbol, symbol.size());
  }
  if (std::string_view("()[]{}<>=!&|+-*/%^?:;,'").find(text[0]) == std::string_view::npos) {
    fail_at({&source_, offset_}, ErrorKind::Syntax, "syntax error: unexpected {}", describe_character(text));
  }
  return emit(TokenKind::Symbol, 1);
}

Token Lexer::scan_number() {
  const std::string_view text = rest();
  const auto at = [&](size_t i) { return i < text.size() ? text[i] : '\0'; };
  const auto digits_end = [&](size_t i) {
    while (is_digit(at(i))) ++i;
    return i;
  };
  const size_t whole_end = digits_end(0);
  size_t end = whole_end;
  if (at(end) == '.' && at(end + 1) != '.') end = digits_end(end + 1);
  if (at(end) == 'e' || at(end) == 'E') {
    const size_t exponent = end + (at(end + 1) == '+' || at(end + 1) == '-' ? 2 : 1);
    if (is_digit(at(exponent))) end = digits_end(exponent);
  }
  return emit(end == whole_end ? TokenKind::Integer : TokenKind::Real, end);
}

Token Lexer::scan_quoted() {
  const std::string_view text = rest();
  const size_t end = std::min(text.find_first_of("\"\n", 1), text.size());
  if (end == text.size() || text[end] != '"') {
    const auto* foreign = std::find_if(text.begin(), text.begin() + end, [](char c) { return c & 0x80; });
    const size_t at = foreign - text.begin();
    fail_at({&source_, offset_}, ErrorKind::Syntax, "syntax error: this quote is never closed{}",
            at == end ? "" : "; the line has the " + describe_character(text.substr(at)));
  }
  Token token = emit(TokenKind::Quoted, end + 1);
  token.text = token.text.substr(1, end - 1);
  return token;
}

}  // namespace pomshield::prism
