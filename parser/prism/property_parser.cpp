// Where a property ends is settled first, by its brackets alone. So a part of one that is not understood
// can never pass for a property of its own, and never swallows the next.
#include "parser/prism/property_parser.hpp"

#include <algorithm>

#include "lib/base/phrases.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/file_parser.hpp"

namespace pomshield::prism {

namespace {

bool is_one_of(const Token& token, std::initializer_list<std::string_view> spellings) {
  return std::ranges::any_of(spellings, [&](std::string_view spelling) { return token.is(spelling); });
}

bool is_operator_word(const Token& token) {
  return is_one_of(token, {"P", "Pmax", "Pmin", "R", "Rmax", "Rmin"});
}

bool is_temporal(std::string_view word) {
  return word.size() == 1 && std::string_view("FGXUWR").find(word) != std::string_view::npos;
}

/// For the next token outside all brackets. The ';' between properties is optional.
bool starts_another_property(const Token& last, Lexer& lexer) {
  const Token& next = lexer.peek();
  if (last.kind == TokenKind::Symbol && !is_one_of(last, {"]", ")"})) return false;
  if (next.kind == TokenKind::Quoted && lexer.peek(1).is(":")) return true;
  if (last.is("]") && (is_operator_word(next) || is_one_of(next, {"const", "label", "formula"}))) return true;
  const bool starts_operand =
      next.kind != TokenKind::Symbol || next.is("!") || (last.is("]") && is_one_of(next, {"(", "["}));
  return starts_operand && next.at.line() > last.at.line();
}

void skip_property(Lexer& lexer) {
  for (size_t depth = 0; !lexer.at_end() && !lexer.peek().is(";");) {
    const Token token = lexer.take();
    if (is_one_of(token, {"(", "[", "{"})) ++depth;
    if (is_one_of(token, {")", "]", "}"}) && depth > 0) --depth;
    if (depth == 0 && starts_another_property(token, lexer)) return;
  }
}

[[noreturn]] void refuse_feature(Location at, std::string_view what) {
  fail_at(at, ErrorKind::Specification, "{} not supported", what);
}

/// Reads the one property that its lexer holds.
class PropertyParser {
 public:
  PropertyParser(const Lexer& lexer, const Limits& limits, Property& property)
      : whole_(lexer), lexer_(lexer), expressions_(lexer_, limits), property_(property) {}

  void parse() {
    try {
      parse_operator();
      lexer_.expect("[");
      parse_path();
      if (lexer_.peek().is("{")) refuse_feature(lexer_.peek().at, "filters are");
      lexer_.expect("]");
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::Syntax) refuse_other_logic();
      throw;
    }
    if (!lexer_.at_end()) refuse_feature(lexer_.peek().at, "a combination of properties is");
    if (!has_direction_) {
      fail_at(property_.at, ErrorKind::Specification,
              "the value depends on the policy, so ask for its min or max, as in Pmax=? or Rmin=?");
    }
  }

 private:
  /// Throws if what failed to parse is no slip, but a logic that is not supported.
  void refuse_other_logic() const {
    Lexer tokens = whole_;
    size_t brackets = 0;
    size_t temporal = 0;
    while (!tokens.at_end()) {
      const Token token = tokens.take();
      const bool is_word = brackets > 0 && token.kind == TokenKind::Word;
      if (token.is("[") && ++brackets > 1) refuse_feature(token.at, "nested properties are");
      if (is_word && is_temporal(token.text) && !is_one_of(tokens.peek(), {"=", "!=", ")", "]", "&", "|"})) {
        if (++temporal > 1 || !is_one_of(token, {"F", "G", "U"})) refuse_feature(token.at, "LTL is");
      }
    }
  }

  void refuse_other_operator() {
    const Token first = lexer_.peek();
    if (is_one_of(first, {"filter", "multi"}))
      refuse_feature(first.at, fmt::format("{}(...) is", first.text));
    if (is_one_of(first, {"S", "Smax", "Smin", "LRA", "LRAmax", "LRAmin"}))
      refuse_feature(first.at, "long-run averages are");
    if (is_one_of(first, {"A", "E"})) refuse_feature(first.at, "the path quantifiers A and E are");
    if (is_one_of(first, {"T", "Tmax", "Tmin"})) refuse_feature(first.at, "expected times are");
    if (first.kind != TokenKind::Word) refuse_feature(first.at, "an expression in place of one property is");
    const std::vector<std::string> known{"Pmax", "Pmin", "Rmax", "Rmin"};
    lexer_.fail_expected(R"(a property such as Pmax=? [ "safe" U "goal" ])", suggestion(first.text, known));
  }

  std::optional<Binary> accept_relation() {
    for (const auto& [spelling, relation] : {std::pair("<", Binary::Less),
                                             {"<=", Binary::LessEqual},
                                             {">", Binary::Greater},
                                             {">=", Binary::GreaterEqual}}) {
      if (lexer_.accept(spelling)) return relation;
    }
    return std::nullopt;
  }

  void parse_operator() {
    if (lexer_.peek().is("[")) {
      property_.asks_for_certainty = has_direction_ = true;
      return;
    }
    if (!is_operator_word(lexer_.peek())) refuse_other_operator();
    const std::string_view word = lexer_.take().text;
    if (word[0] == 'R') property_.measure = Property::Measure::Reward;
    if (word[0] == 'R' && lexer_.accept("{")) {
      property_.structure = expressions_.parse();
      lexer_.expect("}");
    }
    std::string_view direction = word.substr(1);
    if (direction.empty() && is_one_of(lexer_.peek(), {"min", "max"})) direction = lexer_.take().text;
    if (const auto relation = accept_relation()) {
      property_.threshold = {*relation, expressions_.parse()};
      if (direction.empty())
        direction = relation == Binary::Less || relation == Binary::LessEqual ? "min" : "max";
    } else {
      if (!lexer_.accept("=")) lexer_.fail_expected("'=?' or a bound such as >=0.9");
      lexer_.expect("?");
    }
    has_direction_ = !direction.empty();
    if (direction == "min") property_.optimum = Property::Optimum::Min;
    property_.asks_for_certainty =
        word[0] == 'P' && direction == "max" && (!property_.threshold || is_at_least_one());
  }

  bool is_at_least_one() const {
    const auto& [relation, limit] = *property_.threshold;
    return relation == Binary::GreaterEqual && limit.kind == syntax::Expr::Kind::Literal &&
           limit.type != Type::Bool && limit.value == 1;
  }

  void parse_steps() {
    const Token first = lexer_.peek();
    if (is_one_of(first, {">", ">=", "[", "="}))
      refuse_feature(first.at, "lower step bounds and intervals are");
    if (is_one_of(first, {"^", "{"})) refuse_feature(first.at, "bounds on rewards along a path are");
    const auto relation = accept_relation();
    if (!relation) return;
    // In `F<=k (x=1)`, k is no function.
    const bool is_name = lexer_.peek().kind == TokenKind::Word && lexer_.peek(1).is("(") &&
                         !is_one_of(lexer_.peek(), {"min", "max", "floor", "ceil", "round", "pow", "mod"});
    const Token name = is_name ? lexer_.take() : Token();
    property_.steps = {
        *relation, is_name ? syntax::Expr{.kind = syntax::Expr::Kind::Name, .at = name.at, .name = name.text}
                           : expressions_.parse_from(Precedence::Sum)};
  }

  /// `G(a)` reads as the call of a function.
  static void refuse_temporal_calls(const syntax::Expr& expr) {
    if (expr.kind == syntax::Expr::Kind::Call && is_temporal(expr.name)) refuse_feature(expr.at, "LTL is");
    for (const syntax::Expr& operand : expr.operands) refuse_temporal_calls(operand);
  }

  Property::Part parse_part() {
    const Location first = lexer_.peek().at;
    syntax::Expr expr = expressions_.parse();
    refuse_temporal_calls(expr);
    return {std::move(expr), std::string(lexer_.text_since(first))};
  }

  /// False for a path that probabilities have too.
  bool parse_reward_path() {
    const Token first = lexer_.peek();
    if (lexer_.accept("Cdiscount")) {
      lexer_.expect("=");
      property_.path = Property::Path::Discounted;
      property_.discount = expressions_.parse();
      return true;
    }
    const bool is_alone = lexer_.peek(1).is("]");
    if (is_alone && is_one_of(first, {"S", "LRA"})) refuse_feature(first.at, "long-run averages are");
    if (first.is("C") && (is_alone || is_one_of(lexer_.peek(1), {"<=", "{"})))
      refuse_feature(first.at, "cumulative rewards (C), other than Cdiscount=, are");
    if (first.is("I") && lexer_.peek(1).is("=") && lexer_.peek(3).is("]"))
      refuse_feature(first.at, "instantaneous rewards (I=) are");
    return false;
  }

  void parse_path() {
    const bool of_reward = property_.measure == Property::Measure::Reward;
    if (of_reward && parse_reward_path()) return;
    const Token first = lexer_.peek();
    // A model may have a variable G.
    if (first.is("G") && !is_one_of(lexer_.peek(1), {"U", "=", "!=", "&", "|"})) {
      if (of_reward) refuse_feature(first.at, "rewards along G are");
      lexer_.take();
      property_.path = Property::Path::Globally;
      parse_steps();
      property_.stay = parse_part();
      return;
    }
    if (!lexer_.accept("F")) {
      property_.stay = parse_part();
      if (!lexer_.accept("U")) lexer_.fail_expected("U, or F or G at the start");
    }
    parse_steps();
    if (of_reward && property_.steps) refuse_feature(first.at, "step bounds on rewards are");
    property_.reach = parse_part();
  }

  const Lexer& whole_;
  Lexer lexer_;
  ExpressionParser expressions_;
  Property& property_;
  bool has_direction_ = false;
};

Property read_property(Lexer& lexer, const Limits& limits) {
  Property property;
  if (lexer.peek().kind == TokenKind::Quoted && lexer.peek(1).is(":")) {
    property.name = lexer.take().text;
    lexer.take();
  }
  if (lexer.at_end() || lexer.peek().is(";")) lexer.fail_expected("a property");
  property.at = lexer.peek().at;
  skip_property(lexer);
  property.text = lexer.text_since(property.at);
  try {
    PropertyParser(Lexer(property.at, property.text.size()), limits, property).parse();
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::Limit) throw;
    property.refusal = error;
  }
  return property;
}

}  // namespace

PropertyFile parse_properties(std::unique_ptr<Source> source, const Limits& limits) {
  PropertyFile file{std::move(source)};
  Lexer lexer(*file.source);
  ExpressionParser expressions(lexer, limits);
  while (!lexer.at_end()) {
    if (lexer.accept(";") || accept_definition(lexer, expressions, file.declarations)) continue;
    file.properties.push_back(read_property(lexer, limits));
  }
  if (file.properties.empty()) fail_at({file.source.get(), 0}, ErrorKind::Specification, "found no property");
  return file;
}

}  // namespace pomshield::prism
