#include "parser/property_parser.hpp"

#include "parser/expression_parser.hpp"

namespace pomshield::prism {
namespace {

class PropertyParser {
 public:
  PropertyParser(const Source& source, const Limits& limits) : lexer_(source), expressions_(lexer_, limits) {}

  Property parse(const Monitor& monitor) {
    const Location start = lexer_.peek().at;
    std::optional<Property> chosen;
    Location chosen_at;
    size_t count = 0;
    for (; !lexer_.at_end(); ++count) {
      const Token first = lexer_.peek();
      if (first.is("const") || first.is("label") || first.is("formula")) {
        fail_at(first.at, ErrorKind::Specification,
                "a property file cannot declare a {}; move it to the model", first.text);
      }
      if (first.kind == TokenKind::Quoted && lexer_.peek(1).is(":")) {
        lexer_.take();
        lexer_.take();
      }
      if (!chosen && accept_almost_sure_operator()) {
        chosen = parse_path();
        chosen_at = first.at;
      } else {
        while (!lexer_.at_end() && !lexer_.accept("]")) lexer_.take();
      }
      lexer_.accept(";");
    }
    if (!chosen) refuse(start, "found no almost-sure reach-avoid property");
    if (count > 1) {
      monitor.warn(fmt::format("{}: warning: of {} properties, the one on line {} is used",
                               start.source->name(), count, chosen_at.line()));
    }
    return std::move(*chosen);
  }

 private:
  [[noreturn]] static void refuse(Location at, std::string_view why) {
    fail_at(at, ErrorKind::Specification,
            R"({}; the forms are Pmax=? [ "safe" U "goal" ], Pmax>=1 [...], P>=1 [...] and [ F "goal" ])",
            why);
  }

  bool accept_almost_sure_operator() {
    if (lexer_.peek().is("[")) return true;
    const bool maximal = lexer_.peek().is("Pmax");
    if (!maximal && !lexer_.peek().is("P")) return false;
    lexer_.take();
    if (maximal && lexer_.accept("=")) return lexer_.accept("?");
    if (!lexer_.accept(">=")) return false;
    const syntax::Expr bound = expressions_.parse();
    return bound.kind == syntax::Expr::Kind::Literal && bound.type != Type::Bool && bound.value == 1;
  }

  Property::Part parse_part() {
    const Token first = lexer_.peek();
    if (first.is("<") || first.is("<=") || first.is(">") || first.is(">=") || first.is("[")) {
      refuse(first.at, "step bounds are not supported");
    }
    syntax::Expr expr = expressions_.parse();
    return {std::move(expr), std::string(lexer_.text_since(first.at))};
  }

  Property parse_path() {
    lexer_.expect("[");
    Property property;
    if (!lexer_.accept("F")) {
      property.stay = parse_part();
      if (!lexer_.accept("U")) refuse(lexer_.peek().at, "expected U, or F at the start");
    }
    property.reach = parse_part();
    lexer_.expect("]");
    return property;
  }

  Lexer lexer_;
  ExpressionParser expressions_;
};

}  // namespace

Property parse_property(const Source& source, const Limits& limits, const Monitor& monitor) {
  return PropertyParser(source, limits).parse(monitor);
}

}  // namespace pomshield::prism
