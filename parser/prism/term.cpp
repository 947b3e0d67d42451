#include "parser/prism/term.hpp"

#include "parser/prism/estimate.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield::prism {
namespace {

bool is_constant(const Term* term) { return term->kind == Term::Kind::Constant; }

bool is_comparison(Binary op) { return op >= Binary::Equal && op <= Binary::GreaterEqual; }

/// Checks one link of a chain, turns it into its int form where that applies, and gives its result's type.
Type check_link(Binary& op, Type left, Type right, Location at) {
  const bool on_bools =
      op == Binary::Iff || (left == Type::Bool && (op == Binary::Equal || op == Binary::NotEqual));
  require_type(left, on_bools ? Type::Bool : Type::Real, at);
  require_type(right, on_bools ? Type::Bool : Type::Real, at);
  if (on_bools || is_comparison(op)) return Type::Bool;
  if (op == Binary::Modulo) return Type::Int;
  if (op == Binary::Divide || op == Binary::Log || left == Type::Real || right == Type::Real)
    return Type::Real;
  if (op == Binary::Add) op = Binary::AddInt;
  if (op == Binary::Subtract) op = Binary::SubtractInt;
  if (op == Binary::Multiply) op = Binary::MultiplyInt;
  if (op == Binary::Power) op = Binary::PowerInt;
  return Type::Int;
}

void collect_conjuncts(const Term& term, size_t most, std::vector<const Term*>& conjuncts) {
  if (term.kind != Term::Kind::And) return conjuncts.push_back(&term);
  for (size_t i = 0; i < term.operands.size() && conjuncts.size() < most; ++i)
    collect_conjuncts(*term.operands[i], most, conjuncts);
}

Binary mirrored(Binary op) {
  switch (op) {
    case Binary::Less:
      return Binary::Greater;
    case Binary::LessEqual:
      return Binary::GreaterEqual;
    case Binary::Greater:
      return Binary::Less;
    case Binary::GreaterEqual:
      return Binary::LessEqual;
    default:
      return op;
  }
}

}  // namespace

void require_type(Type found, Type wanted, Location at) {
  if ((found == Type::Bool) == (wanted == Type::Bool)) return;
  fail_at(at, ErrorKind::Type, "type error: expected {}, but this is {} {}",
          wanted == Type::Bool ? "a bool" : "a number", found == Type::Int ? "an" : "a", name_of(found));
}

double constant_value(const Term& term) {
  if (term.operands.empty()) return term.value;
  return combine<double>(term, [&](size_t i) { return constant_value(*term.operands[i]); });
}

const Term* TermFactory::keep(Term term) {
  for (const Term* operand : term.operands) {
    term.depth = std::max(term.depth, operand->depth + 1);
    term.expanded_size += operand->expanded_size;
    term.reads_variables = term.reads_variables || operand->reads_variables;
    term.may_round = term.may_round || operand->may_round;
  }
  term.may_round = term.may_round || (term.type == Type::Real && term.kind != Term::Kind::Variable) ||
                   std::ranges::any_of(
                       term.links, [](Binary link) { return link == Binary::Divide || link == Binary::Log; });
  check_depth(term.depth, limits_, term.at);
  check_expansion(std::max<uint64_t>(term.expanded_size, terms_.size()), limits_, term.at);
  if (!term.operands.empty() && std::ranges::all_of(term.operands, is_constant)) {
    try {
      Term folded{
          .type = term.type, .may_round = term.may_round, .value = constant_value(term), .at = term.at};
      if (term.may_round) {
        folded.error = combine<Estimate>(term, [&](size_t i) {
                         return Estimate(term.operands[i]->value, term.operands[i]->error);
                       }).error;
        folded.unfolded = &unfolded_.emplace_back(std::move(term));
      }
      return &terms_.emplace_back(std::move(folded));
    } catch (const Error&) {
      // A lazy operator may never evaluate this term, so its error waits until something does.
    }
  }
  return &terms_.emplace_back(std::move(term));
}

const Term* TermFactory::constant(double value, Type type, Location at) {
  return keep({.type = type, .value = value, .at = at});
}

const Term* TermFactory::literal(double value, Type type, std::string_view digits, Location at) {
  if (type != Type::Real) return constant(value, type, at);
  return keep(
      {.type = type, .value = value, .error = error_of_literal(value, digits), .digits = digits, .at = at});
}

const Term* TermFactory::declared(const Term* body, Type type, Location at) {
  const double value = constant_value(*body);
  if (type != Type::Real || !body->may_round) return constant(value, type, at);
  return keep({.type = type,
               .value = value,
               .error = is_constant(body) ? body->error : HUGE_VAL,
               .unfolded = body,
               .at = at});
}

const Term* TermFactory::variable(VariableId id, Type type, Location at) {
  return keep(
      {.kind = Term::Kind::Variable, .type = type, .reads_variables = true, .variable = id, .at = at});
}

const Term* TermFactory::unary(Unary op, const Term* operand, Location at) {
  require_type(operand->type, op == Unary::Not ? Type::Bool : Type::Real, at);
  if (op == Unary::Negate && operand->type == Type::Int) op = Unary::NegateInt;
  const Type type = op == Unary::Not || op == Unary::Negate ? operand->type : Type::Int;
  return keep({.kind = Term::Kind::Unary, .type = type, .unary = op, .at = at, .operands = {operand}});
}

const Term* TermFactory::chain(Terms operands, std::vector<Binary> links, Location at) {
  Term term{.kind = Term::Kind::Chain, .type = operands[0]->type, .at = at, .operands = {operands[0]}};
  for (size_t i = 0; i < links.size(); ++i) {
    if (links[i] == Binary::Modulo) {
      operands[i + 1] = converted(operands[i + 1], Type::Int, at);
      if (term.type == Type::Real) {
        const Term* so_far = converted(i == 0 ? operands[0] : keep(std::move(term)), Type::Int, at);
        term = {.kind = Term::Kind::Chain, .type = Type::Int, .at = at, .operands = {so_far}};
      }
    }
    term.type = check_link(links[i], term.type, operands[i + 1]->type, at);
    term.operands.push_back(operands[i + 1]);
    term.links.push_back(links[i]);
  }
  return keep(std::move(term));
}

const Term* TermFactory::junction(Term::Kind kind, const Terms& operands, Location at) {
  const double decisive = truth(kind == Term::Kind::Or);
  Term term{.kind = kind, .at = at};
  for (const Term* operand : operands) {
    // A probability reads it exactly, and may then find otherwise.
    const bool is_settled = is_constant(operand) && operand->error == 0;
    if (is_settled && operand->value != decisive) continue;
    term.operands.push_back(operand);
    if (is_settled) break;
  }
  if (term.operands.empty()) return constant(1 - decisive, Type::Bool, at);
  return term.operands.size() == 1 ? term.operands[0] : keep(std::move(term));
}

const Term* TermFactory::conditional(const Terms& operands, Location at) {
  Term term{.kind = Term::Kind::Conditional, .type = operands.back()->type, .at = at, .operands = operands};
  for (size_t i = 1; i < operands.size(); i += 2) {
    require_type(operands[i]->type, term.type, at);
    term.type = std::max(term.type, operands[i]->type);
  }
  return keep(std::move(term));
}

const Term* TermFactory::named(const Term* body) {
  if (body->named) return body;
  Term& copy = terms_.emplace_back(*body);
  copy.named = true;
  return &copy;
}

const Term* TermFactory::converted(const Term* term, Type wanted, Location at) {
  require_type(term->type, wanted, at);
  return wanted == Type::Int && term->type == Type::Real ? unary(Unary::ToInt, term, at) : term;
}

std::vector<const Term*> conjuncts_of(const Term& term, size_t most) {
  std::vector<const Term*> conjuncts;
  collect_conjuncts(term, most, conjuncts);
  return conjuncts;
}

std::optional<VariableTest> as_variable_test(const Term& term) {
  const auto is_variable = [](const Term* t) { return t->kind == Term::Kind::Variable; };
  if (is_variable(&term) && term.type == Type::Bool) return VariableTest{term.variable, Binary::Equal, 1};
  if (term.kind == Term::Kind::Unary && term.unary == Unary::Not && is_variable(term.operands[0])) {
    return VariableTest{term.operands[0]->variable, Binary::Equal, 0};
  }
  if (term.links.size() != 1 || !is_comparison(term.links[0])) return std::nullopt;
  const Term* left = term.operands[0];
  const Term* right = term.operands[1];
  if (is_variable(left) && is_constant(right))
    return VariableTest{left->variable, term.links[0], right->value};
  if (is_constant(left) && is_variable(right)) {
    return VariableTest{right->variable, mirrored(term.links[0]), left->value};
  }
  return std::nullopt;
}

}  // namespace pomshield::prism
