#include "parser/prism/expression_parser.hpp"

#include <array>
#include <charconv>

namespace pomshield::prism {
namespace {

using syntax::Expr;

struct Infix {
  std::string_view spelling;
  Precedence level;
  Binary link = Binary::Add;  // Only chains use it.
};

constexpr auto kInfixes = std::to_array<Infix>({
    {"?", Precedence::Conditional},
    {"=>", Precedence::Implies},
    {"<=>", Precedence::Iff, Binary::Iff},
    {"|", Precedence::Or},
    {"&", Precedence::And},
    {"=", Precedence::Equality, Binary::Equal},
    {"!=", Precedence::Equality, Binary::NotEqual},
    {"<", Precedence::Comparison, Binary::Less},
    {"<=", Precedence::Comparison, Binary::LessEqual},
    {">", Precedence::Comparison, Binary::Greater},
    {">=", Precedence::Comparison, Binary::GreaterEqual},
    {"+", Precedence::Sum, Binary::Add},
    {"-", Precedence::Sum, Binary::Subtract},
    {"*", Precedence::Product, Binary::Multiply},
    {"/", Precedence::Product, Binary::Divide},
    {"%", Precedence::Product, Binary::Modulo},
    {"^", Precedence::Power, Binary::Power},
});

const Infix* infix_of(const Token& token) {
  if (token.kind != TokenKind::Symbol) return nullptr;
  const auto* found = std::ranges::find(kInfixes, token.text, &Infix::spelling);
  return found == kInfixes.end() ? nullptr : found;
}

/// Makes `expr` the first operand of a new node.
void wrap(Expr& expr, Expr::Kind kind) {
  Expr outer{.kind = kind, .at = expr.at};
  outer.operands.push_back(std::move(expr));
  expr = std::move(outer);
}

Expr number_literal(const Token& token, bool negative) {
  Expr literal{
      .type = token.kind == TokenKind::Integer ? Type::Int : Type::Real, .at = token.at, .name = token.text};
  // Rounding 1e-999 to 0 would silently drop a branch, and with it a way to crash.
  if (std::from_chars(token.text.begin(), token.text.end(), literal.value).ec != std::errc()) {
    fail_at(token.at, ErrorKind::Syntax, "the number {:.60} is out of range for a double", token.text);
  }
  if (negative) literal.value = -literal.value;
  if (literal.type == Type::Int) literal.value = checked_int(literal.value, token.at);
  return literal;
}

bool is_number(const Token& token) {
  return token.kind == TokenKind::Integer || token.kind == TokenKind::Real;
}

}  // namespace

DepthGuard::DepthGuard(uint64_t& depth, const Limits& limits, Location at) : depth_(depth) {
  check_depth(depth + 1, limits, at);
  ++depth_;
}

void check_depth(uint64_t depth, const Limits& limits, Location at) {
  if (depth <= limits.expression_depth) return;
  fail_at(at, ErrorKind::Limit,
          "this expression is nested past the depth limit of {} (--max-expression-depth)",
          limits.expression_depth);
}

void check_expansion(uint64_t terms, const Limits& limits, Location at) {
  if (terms <= limits.expansion_terms) return;
  fail_at(at, ErrorKind::Limit, "formula expansion passes the limit of {} terms here (--max-expansion)",
          limits.expansion_terms);
}

Expr ExpressionParser::parse_from(Precedence loosest) {
  const DepthGuard guard(depth_, limits_, lexer_.peek().at);
  Expr left = parse_operand();
  while (const Infix* infix = infix_of(lexer_.peek())) {
    if (infix->level < loosest) break;
    if (infix->level == Precedence::Conditional) {
      parse_conditional(left);
    } else {
      parse_run(left, infix->level);
    }
  }
  return left;
}

void ExpressionParser::parse_run(Expr& left, Precedence level) {
  const bool is_or = level == Precedence::Or || level == Precedence::Implies;
  wrap(left, is_or ? Expr::Kind::Or : level == Precedence::And ? Expr::Kind::And : Expr::Kind::Chain);
  // The right side of ^ takes the rest of the run, which makes ^ associate to the right.
  const auto right =
      level == Precedence::Power ? level : static_cast<Precedence>(static_cast<int>(level) + 1);
  while (const Infix* infix = infix_of(lexer_.peek())) {
    if (infix->level != level) break;
    lexer_.take();
    // a => b => c is !a | !b | c.
    if (level == Precedence::Implies) wrap(left.operands.back(), Expr::Kind::Not);
    left.operands.push_back(parse_from(right));
    left.operands.back().link = infix->link;
  }
}

void ExpressionParser::parse_conditional(Expr& condition) {
  wrap(condition, Expr::Kind::Conditional);
  while (lexer_.accept("?")) {
    condition.operands.push_back(parse());
    lexer_.expect(":");
    condition.operands.push_back(parse_from(Precedence::Implies));
  }
}

Expr ExpressionParser::parse_operand() {
  const Token token = lexer_.peek();
  check_expansion(++terms_, limits_, token.at);
  Expr expr{.at = token.at};
  if (lexer_.accept("(")) {
    expr = parse();
    lexer_.expect(")");
  } else if (lexer_.accept("!")) {
    expr.kind = Expr::Kind::Not;
    expr.operands.push_back(parse_from(Precedence::Not));
  } else if (lexer_.accept("-")) {
    // The lowest int has no positive twin to negate.
    if (is_number(lexer_.peek())) return number_literal(lexer_.take(), true);
    expr.kind = Expr::Kind::Negate;
    expr.operands.push_back(parse_from(Precedence::Negation));
  } else if (is_number(token)) {
    return number_literal(lexer_.take(), false);
  } else if (lexer_.accept("true") || lexer_.accept("false")) {
    expr.value = truth(token.is("true"));
  } else if (token.kind == TokenKind::Quoted) {
    expr.kind = Expr::Kind::QuotedName;
    expr.name = lexer_.take().text;
  } else {
    expr.kind = Expr::Kind::Name;
    if (token.is("'")) lexer_.fail_expected("an expression", "; a label takes double quotes");
    if (is_one_of(token, {"=", "&", "|"}))
      lexer_.fail_expected("an expression", "; operators are not doubled here, so write =, & and |");
    expr.name = lexer_.expect_name("an expression").text;
    if (!lexer_.accept("(")) return expr;
    expr.kind = Expr::Kind::Call;
    if (expr.name == "func") {
      expr.name = lexer_.expect_name("the name of a function").text;
      lexer_.expect(",");
    }
    do {
      expr.operands.push_back(parse());
    } while (lexer_.accept(","));
    lexer_.expect(")");
  }
  return expr;
}

Expr parse_expression(const Source& source, const Limits& limits) {
  Lexer lexer(source);
  Expr expr = ExpressionParser(lexer, limits).parse();
  if (!lexer.at_end()) lexer.fail_expected("the end of the expression");
  return expr;
}

std::vector<syntax::GivenConstant> parse_constant_list(const Source& source, const Limits& limits) {
  Lexer lexer(source);
  ExpressionParser expressions(lexer, limits);
  std::vector<syntax::GivenConstant> constants;
  while (!lexer.at_end()) {
    const Token name = lexer.expect_name("the name of a constant, as in N=6,slip=0.1");
    lexer.expect("=");
    std::vector<Expr>& parts = constants.emplace_back(syntax::GivenConstant{{name.text, name.at}}).parts;
    do {
      parts.push_back(expressions.parse());
    } while (parts.size() < 3 && lexer.accept(":"));
    if (!lexer.at_end()) lexer.expect(",");
  }
  return constants;
}

}  // namespace pomshield::prism
