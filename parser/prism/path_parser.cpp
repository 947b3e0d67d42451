// The letters X, F, G, U, W and R may also name variables and constants. So the temporal operators are picked
// out first, by their neighbours. What lies between them is then split at the loosest operator, down to parts
// that have none.
#include "parser/prism/path_parser.hpp"

#include <map>

#include "parser/prism/expression_parser.hpp"

namespace pomshield::prism {

namespace {

bool is_letter_of(const Token& token, std::string_view letters) {
  return token.kind == TokenKind::Word && token.text.size() == 1 &&
         letters.find(token.text) != std::string_view::npos;
}

class PathParser {
 public:
  PathParser(Lexer& lexer, const Limits& limits) : limits_(limits) {
    read_tokens(lexer);
    find_operators();
    refuse_condition();
  }

  ParsedPath parse() && {
    PathFormula formula;
    parse_binary({0, tokens_.size() - 1}, formula);
    return {std::move(formula), swallowed_};
  }

 private:
  using Kind = PathFormula::Kind;
  /// Of tokens, without `last`.
  struct Span {
    size_t first;
    size_t last;
  };

  /// The closing bracket, or the end, stands for all that is past it.
  const Token& at(size_t index) const { return tokens_[std::min(index, tokens_.size() - 1)]; }

  void read_tokens(Lexer& lexer) {
    std::vector<size_t> open;
    while (!lexer.at_end() && !(open.empty() && lexer.peek().is("]"))) {
      const Token& next = lexer.peek();
      if (next.is(")") || next.is("]")) {
        if (open.empty() || tokens_[open.back()].is("(") != next.is(")")) break;
        closers_[open.back()] = tokens_.size();
        open.pop_back();
      }
      if (next.is("(") || next.is("[")) open.push_back(tokens_.size());
      tokens_.push_back(lexer.take());
    }
    if (!open.empty()) lexer.expect(tokens_[open.back()].is("(") ? ")" : "]");
    tokens_.push_back(lexer.peek());
  }

  /// The token after this one, or after the brackets that it opens.
  size_t after(size_t index) const {
    return (at(index).is("(") || at(index).is("[") ? closers_.at(index) : index) + 1;
  }

  bool may_start_operand(size_t index) const {
    const Token& token = at(index);
    return token.kind == TokenKind::Symbol ? token.is("(") || token.is("!") : token.kind != TokenKind::End;
  }
  bool starts_operand(size_t index) const {
    return may_start_operand(index) && !(is_letter_of(at(index), "UWR") && may_start_operand(index + 1));
  }

  /// `index` itself if no bound begins there.
  size_t end_of_bound(size_t index) const {
    if (at(index).is("[")) return after(index);
    if (!is_one_of(at(index), {"<", "<=", ">", ">=", "="})) return index;
    do {
      for (++index; at(index).is("-");) ++index;
      // In `F<=k (x=1)`, k is no function.
      if (at(index + 1).is("(") &&
          is_one_of(at(index), {"min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func"}))
        ++index;
      index = after(index);
    } while (is_one_of(at(index), {"+", "-", "*", "/", "%", "^"}));
    return std::min(index, tokens_.size() - 1);
  }

  /// The same for the name of a reward structure and its bound, as in `{"time"}<=20`.
  size_t end_of_reward_bound(size_t index) const {
    if (at(index + 1).kind != TokenKind::Quoted || !at(index + 2).is("}"))
      fail_at(at(index).at, ErrorKind::Syntax, R"(a bound on a reward is written as {{"time"}}<=20)");
    if (!is_one_of(at(index + 3), {"<", "<="}))
      refuse_feature(at(index + 3).at, "bounds on a reward other than <= and < are");
    const size_t end = end_of_bound(index + 3);
    if (at(end).is(",")) refuse_feature(at(end).at, "several bounds on one operator are");
    return end;
  }

  bool is_unary_operator(size_t index) const {
    if (at(index).is("X")) return starts_operand(index + 1);
    if (!is_letter_of(at(index), "FG")) return false;
    if (index == 0 && (at(0).is("F") || !is_one_of(at(1), {"U", "=", "!=", "&", "|"}))) return true;
    return is_one_of(at(index + 1), {"[", "{"}) || (at(index + 1).is("^") && at(index + 2).is("{")) ||
           starts_operand(end_of_bound(index + 1));
  }

  /// Other tools take `GF a`. Here that is a name, which no operand can follow.
  void refuse_joined_operators(size_t index) const {
    const Token& token = at(index);
    if (token.kind != TokenKind::Word || token.text.size() < 2 ||
        token.text.find_first_not_of("XFG") != std::string_view::npos || !starts_operand(index + 1))
      return;
    fail_at(token.at, ErrorKind::Syntax, "temporal operators need spaces between them, as in G F");
  }

  void find_operators() {
    constexpr size_t kMostOperators = 1000;  // Simplifying compares them pairwise.
    bool expects_operand = true;
    for (size_t index = 0; index + 1 < tokens_.size();) {
      const Token& token = tokens_[index];
      if (token.is("[")) refuse_feature(token.at, "nested properties are");
      if (token.is("{"))
        refuse_feature(token.at,
                       index > 0 && at(index - 1).is("R") ? "nested properties are" : "filters are");
      if (expects_operand) refuse_joined_operators(index);
      if (expects_operand ? !is_unary_operator(index) : !is_letter_of(token, "UWR")) {
        expects_operand = token.kind == TokenKind::Symbol && !token.is(")");
        ++index;
        continue;
      }
      const bool bounds_a_reward = at(index + 1).is("{");
      if (at(index + 1).is("^") || (bounds_a_reward && !is_letter_of(token, "FGU")))
        refuse_feature(at(index + 1).at,
                       R"(bounds on rewards along a path, other than {"time"}<=20 on F, G and U, are)");
      if (operators_.size() == kMostOperators)
        fail_at(token.at, ErrorKind::Limit, "a formula is limited to {} temporal operators", kMostOperators);
      index = operators_[index] = token.is("X")     ? index + 1
                                  : bounds_a_reward ? end_of_reward_bound(index + 1)
                                                    : end_of_bound(index + 1);
      expects_operand = true;
    }
  }

  /// Storm's `F a || F b`. Between two state formulas, the bars are only a slip for one.
  void refuse_condition() const {
    for (size_t index = 0; index + 2 < tokens_.size(); ++index) {
      if (!at(index).is("|") || !at(index + 1).is("|")) continue;
      size_t next = index + 2;
      while (at(next).is("(") || at(next).is("!")) ++next;
      if (operators_.contains(next))
        fail_at(at(index).at, ErrorKind::Specification,
                "conditional probabilities and rewards (F a || F b) are not supported; for \"or\", write (F "
                "a) | (F b)");
    }
  }

  bool has_operator(Span span) const {
    const auto found = operators_.lower_bound(span.first);
    return found != operators_.end() && found->first < span.last;
  }

  /// The first temporal operator outside parentheses that is one of these letters, or the end.
  size_t find_operator(Span span, std::string_view letters) const {
    size_t index = span.first;
    while (index < span.last && !(operators_.contains(index) && is_letter_of(at(index), letters)))
      index = operators_.contains(index) ? operators_.at(index) : after(index);
    return std::min(index, span.last);
  }

  [[gnu::noinline]] void parse_state(Span span, std::string_view expected_next, PathFormula& state) const {
    // With the token that follows, so that an error can name it.
    const Token& end = at(span.last);
    Lexer lexer(at(span.first).at, end.at.offset + (end.kind == TokenKind::Quoted ? 2 : 0) + end.text.size() -
                                       at(span.first).at.offset);
    if (span.first == span.last) lexer.fail_expected("an expression");
    Lexer own(at(span.first).at, end.at.offset - at(span.first).at.offset);
    state.at = at(span.first).at;
    try {
      state.expr = ExpressionParser(own, limits_).parse();
    } catch (const Error&) {
      ExpressionParser(lexer, limits_).parse();
      throw;
    }
    state.text = own.text_since(state.at);
    if (!own.at_end()) own.fail_expected(expected_next);
  }

  [[gnu::noinline]] void parse_bound(Span span, PathFormula& formula) const {
    if (span.first == span.last) return;
    const auto limit = [&](Span part) {
      PathFormula steps;
      parse_state(part, "the end of the step bound", steps);
      return std::move(steps.expr);
    };
    if (at(span.first).is("{")) {
      formula.bounded_reward = limit({span.first + 1, span.first + 2});
      span.first += 3;
    }
    const Token& first = at(span.first);
    if (first.is("[")) {
      size_t comma = span.first + 1;
      while (comma + 1 < span.last && !at(comma).is(",")) comma = after(comma);
      if (!at(comma).is(","))
        fail_at(first.at, ErrorKind::Syntax, "an interval of steps is written as [2,5]");
      formula.first_step = {Binary::GreaterEqual, limit({span.first + 1, comma})};
      formula.last_step = {Binary::LessEqual, limit({comma + 1, span.last - 1})};
      return;
    }
    const syntax::Expr steps = limit({span.first + 1, span.last});
    if (!is_one_of(first, {"<", "<="}))
      formula.first_step = {first.is(">") ? Binary::Greater : Binary::GreaterEqual, steps};
    if (!is_one_of(first, {">", ">="}))
      formula.last_step = {first.is("<") ? Binary::Less : Binary::LessEqual, steps};
  }

  /// Without its operands.
  void read_operator(size_t index, PathFormula& formula) const {
    constexpr std::array kKinds{Kind::Next,  Kind::Eventually, Kind::Globally,
                                Kind::Until, Kind::WeakUntil,  Kind::Release};
    formula.kind = kKinds.at(std::string_view("XFGUWR").find(at(index).text));
    formula.at = at(index).at;
    parse_bound({index + 1, operators_.at(index)}, formula);
  }

  // A formula is large, so those that recurse fill in one that is on the heap, and keep their frames small.
  void parse_binary(Span span, PathFormula& formula) {
    const DepthGuard guard(depth_, limits_, at(span.first).at);
    const size_t index = find_operator(span, "UWR");
    if (index == span.last) return parse_boolean(span, 0, formula);
    read_operator(index, formula);
    parse_boolean({span.first, index}, 0, formula.operands.emplace_back());
    parse_binary({operators_.at(index), span.last}, formula.operands.emplace_back());
  }

  /// The parts between the separators that are outside parentheses and before any temporal operator, which
  /// takes all the rest.
  std::vector<Span> split(Span span, std::string_view separator) const {
    std::vector<Span> parts{span};
    for (size_t index = span.first; index < span.last && !operators_.contains(index); index = after(index)) {
      if (!at(index).is(separator)) continue;
      parts.back().last = index;
      parts.push_back({index + 1, span.last});
    }
    return parts;
  }

  /// Makes it a negation, and returns the operand.
  static PathFormula& negate(Location place, PathFormula& formula) {
    formula.kind = Kind::Not;
    formula.at = place;
    return formula.operands.emplace_back();
  }

  void parse_boolean(Span span, size_t level, PathFormula& formula) {
    static constexpr std::array<std::pair<std::string_view, Kind>, 4> kLevels{
        {{"=>", Kind::Or}, {"<=>", Kind::Iff}, {"|", Kind::Or}, {"&", Kind::And}}};
    if (!has_operator(span))
      return parse_state(span, "an operator such as U, or the end of the formula", formula);
    if (level == 0 && split(span, "?").size() > 1)
      refuse_feature(at(span.first).at, "temporal operators within ? : are");
    while (level < kLevels.size() && split(span, kLevels.at(level).first).size() == 1) ++level;
    if (level == kLevels.size()) return parse_operand(span, formula);
    const DepthGuard guard(depth_, limits_, at(span.first).at);
    formula.kind = kLevels.at(level).second;
    formula.at = at(span.first).at;
    const std::vector<Span> parts = split(span, kLevels.at(level).first);
    for (const Span& part : parts) {
      PathFormula& operand = formula.operands.emplace_back();
      // a => b => c is !a | !b | c.
      parse_boolean(part, level + 1,
                    level == 0 && &part != &parts.back() ? negate(at(part.first).at, operand) : operand);
    }
  }

  void parse_operand(Span span, PathFormula& formula) {
    const Token& first = at(span.first);
    if (first.is("(") && after(span.first) == span.last)
      return parse_binary({span.first + 1, span.last - 1}, formula);
    const DepthGuard guard(depth_, limits_, first.at);
    if (first.is("!"))
      return parse_operand({span.first + 1, span.last}, negate(at(span.first + 1).at, formula));
    if (!operators_.contains(span.first))
      fail_at(first.at, ErrorKind::Syntax,
              "a temporal formula can be joined to others only by !, &, |, => and <=>");
    read_operator(span.first, formula);
    const Span body{operators_.at(span.first), span.last};
    const size_t inner = find_operator(body, "XFG");
    parse_boolean(body, 0, formula.operands.emplace_back());
    if (const Kind kind = formula.operands[0].kind;
        inner < body.last && (kind == Kind::And || kind == Kind::Or || kind == Kind::Iff))
      swallowed_ = at(inner).at;
  }

  const Limits& limits_;
  std::vector<Token> tokens_;
  std::map<size_t, size_t> closers_;    // Of each opening bracket.
  std::map<size_t, size_t> operators_;  // The temporal ones, each with the token after its bound.
  std::optional<Location> swallowed_;
  uint64_t depth_ = 0;
};

}  // namespace

ParsedPath parse_path(Lexer& lexer, const Limits& limits) { return PathParser(lexer, limits).parse(); }

void refuse_feature(Location at, std::string_view what) {
  fail_at(at, ErrorKind::Specification, "{} not supported", what);
}

}  // namespace pomshield::prism
