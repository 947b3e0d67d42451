#pragma once

#include <cstdint>

#include "lib/base/limits.hpp"
#include "parser/prism/lexer.hpp"
#include "parser/prism/syntax.hpp"

namespace pomshield::prism {

/// Counts one level of recursion for as long as it lives, and refuses input that would exhaust the stack.
class DepthGuard {
 public:
  DepthGuard(uint64_t& depth, const Limits& limits, Location at);
  ~DepthGuard() { --depth_; }
  DepthGuard(const DepthGuard&) = delete;
  DepthGuard& operator=(const DepthGuard&) = delete;

 private:
  uint64_t& depth_;
};

void check_depth(uint64_t depth, const Limits& limits, Location at);
void check_expansion(uint64_t terms, const Limits& limits, Location at);

/// How tightly an operator binds, from loosest to tightest.
enum class Precedence : uint8_t {
  Conditional,
  Implies,
  Iff,
  Or,
  And,
  Not,
  Equality,
  Comparison,
  Sum,
  Product,
  Power,
  Negation,
};

class ExpressionParser {
 public:
  ExpressionParser(Lexer& lexer, const Limits& limits) : lexer_(lexer), limits_(limits) {}

  /// Reads one expression, and stops at the first token that cannot continue it.
  syntax::Expr parse() { return parse_from(Precedence::Conditional); }

  /// The same, but also stops at an operator that binds less tightly.
  syntax::Expr parse_from(Precedence loosest);

 private:
  void parse_run(syntax::Expr& left, Precedence level);
  void parse_conditional(syntax::Expr& condition);
  syntax::Expr parse_operand();

  Lexer& lexer_;
  const Limits& limits_;
  uint64_t depth_ = 0;
  uint64_t terms_ = 0;
};

/// Parses a source that holds one expression and nothing else.
syntax::Expr parse_expression(const Source& source, const Limits& limits);

/// Parses `N=6, slip=0.1`.
std::vector<syntax::GivenConstant> parse_constant_list(const Source& source, const Limits& limits);

}  // namespace pomshield::prism
