// Where a property ends is settled first, by its brackets alone. So a part of one that is not understood
// can never pass for a property of its own, and never swallows the next.
#include "parser/prism/property_parser.hpp"

#include <algorithm>

#include "lib/base/text/phrases.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/file_parser.hpp"
#include "parser/prism/path_parser.hpp"

namespace pomshield::prism {

namespace {

bool is_operator_word(const Token& token) {
  return is_one_of(token, {"P", "Pmax", "Pmin", "R", "Rmax", "Rmin"});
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

/// Reads the one property that its lexer holds.
class PropertyParser {
 public:
  PropertyParser(Lexer& lexer, const Limits& limits, Property& property)
      : limits_(limits), lexer_(lexer), expressions_(lexer_, limits), property_(property) {}

  void parse() {
    lexer_.peek().is("multi") && lexer_.peek(1).is("(") ? parse_multi() : parse_single();
    if (!lexer_.at_end()) refuse_feature(lexer_.peek().at, "a combination of properties is");
  }

 private:
  void parse_multi() {
    lexer_.take();
    lexer_.take();
    std::vector<Property> objectives;
    do {
      Property& objective = objectives.emplace_back();
      objective.at = lexer_.peek().at;
      if (lexer_.peek().is("multi")) refuse_feature(objective.at, "multi(...) within multi(...) is");
      if (lexer_.peek().is("[") || lexer_.peek().is(")") || lexer_.peek().is(","))
        lexer_.fail_expected(R"(an objective such as Pmax=? [ F "goal" ] or R<=20 [ C ])");
      PropertyParser(lexer_, limits_, objective).parse_single();
      objective.text = lexer_.text_since(objective.at);
    } while (lexer_.accept(","));
    lexer_.expect(")");
    property_.objectives = std::move(objectives);
  }

  void parse_single() {
    parse_operator();
    lexer_.expect("[");
    if (property_.measure != Property::Measure::Reward || !parse_reward_path())
      take_path(parse_path(lexer_, limits_));
    lexer_.expect("]");
  }

  void refuse_other_operator() {
    const Token first = lexer_.peek();
    if (first.is("filter")) refuse_feature(first.at, "filter(...) is");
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
      property_.asks_for_certainty = true;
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
    property_.has_direction = !direction.empty();
    if (direction == "min" || (direction.empty() && word[0] == 'R'))
      property_.optimum = Property::Optimum::Min;
    property_.asks_for_certainty =
        word[0] == 'P' && direction == "max" && (!property_.threshold || is_at_least_one());
  }

  bool is_at_least_one() const {
    const auto& [relation, limit] = *property_.threshold;
    return relation == Binary::GreaterEqual && limit.kind == syntax::Expr::Kind::Literal &&
           limit.type != Type::Bool && limit.value == 1;
  }

  /// Whether the brackets hold nothing but this letter, a relation and a number. Otherwise the letter may be
  /// a variable.
  bool is_letter_with_steps(std::string_view letter, std::initializer_list<std::string_view> relations) {
    if (!lexer_.peek().is(letter) || !is_one_of(lexer_.peek(1), relations)) return false;
    Lexer ahead = lexer_;
    ahead.take();
    ahead.take();
    ExpressionParser(ahead, limits_).parse_from(Precedence::Sum);
    return ahead.peek().is("]");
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
    if (is_alone && lexer_.accept("C")) {
      property_.path = Property::Path::Endless;
      return true;
    }
    if (first.is("C") && is_one_of(lexer_.peek(1), {"{", "^"}))
      refuse_feature(first.at, "bounds on rewards along a path are");
    if (!is_letter_with_steps("C", {"<=", "<"}) && !is_letter_with_steps("I", {"="})) return false;
    property_.path = lexer_.take().is("C") ? Property::Path::Cumulative : Property::Path::Instantaneous;
    property_.steps = {lexer_.take().is("<") ? Binary::Less : Binary::LessEqual, expressions_.parse()};
    return true;
  }

  /// A formula that is just a reach set and an avoid set keeps them apart, so that options can replace
  /// either.
  void take_path(ParsedPath parsed) {
    using Kind = PathFormula::Kind;
    PathFormula& path = parsed.formula;
    property_.swallowed = parsed.swallowed;
    const bool is_globally = path.kind == Kind::Globally;
    const bool is_plain = (path.kind == Kind::Until || path.kind == Kind::Eventually ||
                           (is_globally && property_.measure != Property::Measure::Reward)) &&
                          !path.first_step && !path.bounded_reward &&
                          std::ranges::all_of(path.operands, [](const PathFormula& operand) {
                            return operand.kind == Kind::State;
                          });
    if (!is_plain) {
      property_.path = Property::Path::Mission;
      property_.mission = std::move(path);
      return;
    }
    const auto part = [](PathFormula& state) {
      return Property::Part{std::move(state.expr), std::move(state.text)};
    };
    property_.path = is_globally ? Property::Path::Globally : Property::Path::Until;
    property_.steps = std::move(path.last_step);
    if (path.kind != Kind::Eventually) property_.stay = part(path.operands[0]);
    if (!is_globally) property_.reach = part(path.operands.back());
  }

  const Limits& limits_;
  Lexer& lexer_;
  ExpressionParser expressions_;
  Property& property_;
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
    Lexer own(property.at, property.text.size());
    PropertyParser(own, limits, property).parse();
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
