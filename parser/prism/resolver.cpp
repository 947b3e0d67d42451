#include "parser/prism/resolver.hpp"

#include <set>

#include "lib/base/text/phrases.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield::prism {

using syntax::Expr;

Resolver::Resolver(const syntax::File& file, const syntax::File* properties,
                   const std::vector<syntax::Definition>& given, const Limits& limits)
    : limits_(limits), terms_(limits) {
  declare_all(file);
  if (properties != nullptr) declare_all(*properties);
  give_constants(file, given);
}

void Resolver::declare_all(const syntax::File& file) {
  for (const syntax::Constant& constant : file.constants) {
    declare(constant.name, {Symbol::Kind::Constant, constant.name.at, constant.type,
                            constant.value ? &*constant.value : nullptr});
  }
  for (const syntax::Definition& formula : file.formulas) {
    declare(formula.name, {.kind = Symbol::Kind::Formula, .at = formula.name.at, .body = &formula.body});
  }
  for (const syntax::Definition& label : file.labels) {
    if (!quoted_.emplace(label.name.text, &label.body).second) {
      fail_at(label.name.at, ErrorKind::Name, "the label \"{}\" is defined twice", label.name.text);
    }
  }
  // A label hides an observable of the same name.
  for (const syntax::Definition& observable : file.observables) {
    quoted_.emplace(observable.name.text, &observable.body);
  }
}

void Resolver::declare(syntax::Name name, const Symbol& symbol) {
  const auto [earlier, is_new] = symbols_.emplace(name.text, symbol);
  if (!is_new) {
    const Location first = earlier->second.at;
    fail_at(name.at, ErrorKind::Name, "'{}' is declared twice: here and on line {}{}", name.text,
            first.line(), first.source == name.at.source ? "" : " of " + first.source->name());
  }
}

void Resolver::give_constants(const syntax::File& file, const std::vector<syntax::Definition>& given) {
  std::vector<std::string> open;
  for (const syntax::Constant& constant : file.constants) {
    if (!constant.value) open.emplace_back(constant.name.text);
  }
  std::set<std::string_view> seen;
  for (const auto& [name, value] : given) {
    const auto symbol = symbols_.find(name.text);
    if (symbol == symbols_.end() || symbol->second.kind != Symbol::Kind::Constant) {
      fail_at(name.at, ErrorKind::Constant, "unknown constant '{}' (the model leaves open: {}){}", name.text,
              list_some(open), suggestion(name.text, open));
    }
    if (!seen.insert(name.text).second) {
      fail_at(name.at, ErrorKind::Constant, "the constant '{}' is given twice", name.text);
    }
    if (symbol->second.body != nullptr) {
      fail_at(name.at, ErrorKind::Constant,
              "the constant '{}' already has a value, on line {} of {}; remove it there to set it here",
              name.text, symbol->second.at.line(), symbol->second.at.source->name());
    }
    symbol->second.body = &value;
  }
  std::erase_if(open, [&](const std::string& name) { return seen.contains(name); });
  if (!open.empty()) {
    fail_at(symbols_.at(open[0]).at, ErrorKind::Constant, "missing constant{} {}; set with -c {}=...",
            open.size() > 1 ? "s" : "", join(open), join(open, "=...,"));
  }
}

VariableId Resolver::declare_variable(syntax::Name name, Type type) {
  const auto id = to_id<VariableId>(variable_count_++);
  declare(name, {.kind = Symbol::Kind::Variable, .at = name.at, .term = terms_.variable(id, type, name.at)});
  return id;
}

void Resolver::declare_outside(OutsideNames names) {
  outside_ = std::move(names);
  for (const auto& [name, type] : outside_.variables) declare_variable({name, {}}, type);
}

VariableId Resolver::find_variable(syntax::Name name) const {
  const auto symbol = symbols_.find(name.text);
  if (symbol == symbols_.end()) {
    fail_at(name.at, ErrorKind::Name, "unknown variable '{}'{}", name.text,
            suggestion(name.text, known_names(true, false)));
  }
  if (symbol->second.kind != Symbol::Kind::Variable) {
    fail_at(name.at, ErrorKind::Name, "'{}' is not a variable, so it cannot be updated", name.text);
  }
  return symbol->second.term->variable;
}

std::vector<std::string> Resolver::known_names(bool symbols, bool quoted) const {
  std::vector<std::string> names;
  if (symbols) {
    for (const auto& entry : symbols_) names.emplace_back(entry.first);
  }
  if (quoted) {
    for (const auto& entry : quoted_) names.emplace_back(entry.first);
  }
  return names;
}

const Term* Resolver::expand(syntax::Name name, const Expr& body, Scope& scope) {
  if (const auto [known, is_new] = scope.expanded.emplace(&body, nullptr); !is_new) {
    if (known->second != nullptr) return known->second;
    const std::span cycle(std::ranges::find(expanding_, name.text), expanding_.end());
    fail_at(name.at, ErrorKind::Name, "cyclic definition: {} -> {}", join(cycle, " -> "), name.text);
  }
  expanding_.emplace_back(name.text);
  try {
    const Term* term = terms_.named(resolve(body, scope));
    expanding_.pop_back();
    return scope.expanded[&body] = term;
  } catch (const Error&) {
    // The other properties of a file are still to be resolved.
    expanding_.pop_back();
    scope.expanded.erase(&body);
    throw;
  }
}

const Term* Resolver::resolve_name(syntax::Name name, Scope& scope) {
  auto found = symbols_.find(scope.rename(name.text));
  if (found == symbols_.end()) {
    if ((scope.is_query && quoted_.contains(name.text)) ||
        (outside_.find_label && outside_.find_label(name.text)))
      return resolve_quoted(name, scope);
    const std::string_view missing = scope.rename(name.text);
    fail_at(name.at, ErrorKind::Name, "unknown name '{}'{}", missing,
            suggestion(missing, known_names(true, scope.is_query)));
  }
  if (found->first != name.text && found->second.kind == Symbol::Kind::Formula) {
    // Under [f=g] with g defined by f, that inner f is the original.
    const auto state = scope.expanded.find(found->second.body);
    const bool inside_replacement = state != scope.expanded.end() && state->second == nullptr;
    if (inside_replacement && symbols_.contains(name.text)) found = symbols_.find(name.text);
  }
  name.text = found->first;
  Symbol& symbol = found->second;
  if (symbol.kind == Symbol::Kind::Formula) {
    return expand(name, *symbol.body, scope.is_query ? file_scope_ : scope);
  }
  if (symbol.term == nullptr) {
    // One of a property file may stay open for as long as no property that uses it is asked.
    if (symbol.body == nullptr)
      fail_at(symbol.at, ErrorKind::Constant, "missing constant {0}; set with -c {0}=...", name.text);
    const Location at = symbol.body->at;
    const Term* body = terms_.converted(expand(name, *symbol.body, file_scope_), symbol.type, at);
    if (body->reads_variables)
      fail_at(at, ErrorKind::Constant, "the constant '{}' depends on a variable", name.text);
    symbol.term = terms_.declared(body, symbol.type, symbol.at);
  }
  return symbol.term;
}

const Term* Resolver::resolve_quoted(syntax::Name name, const Scope& scope) {
  if (const auto found = quoted_.find(name.text); found != quoted_.end()) {
    return expand(name, *found->second, file_scope_);
  }
  if (const std::optional<VariableTest> test =
          outside_.find_label ? outside_.find_label(name.text) : std::nullopt) {
    return terms_.chain({terms_.variable(test->variable, Type::Int, name.at),
                         terms_.constant(test->constant, Type::Int, name.at)},
                        {test->op}, name.at);
  }
  if (scope.is_query && (name.text == "init" || name.text == "deadlock")) {
    const auto slot = to_id<VariableId>(variable_count_ + (name.text == "init" ? 0 : 1));
    return terms_.variable(slot, Type::Bool, name.at);
  }
  if (outside_.hint)
    fail_at(name.at, ErrorKind::Name, "unknown label \"{}\"{}", name.text, outside_.hint(name.text));
  const std::vector<std::string> names = known_names(false, true);
  fail_at(name.at, ErrorKind::Name, "unknown label \"{}\" (labels and observables: {}){}", name.text,
          list_some(names), suggestion(name.text, names));
}

const Term* Resolver::resolve_call(const Expr& call, Scope& scope) {
  static const std::map<std::string_view, Unary> kUnary{
      {"floor", Unary::Floor}, {"ceil", Unary::Ceil}, {"round", Unary::Round}};
  static const std::map<std::string_view, Binary> kBinary{{"min", Binary::Min},
                                                          {"max", Binary::Max},
                                                          {"pow", Binary::Power},
                                                          {"mod", Binary::Modulo},
                                                          {"log", Binary::Log}};
  const bool is_unary = kUnary.contains(call.name);
  if (!is_unary && !kBinary.contains(call.name)) {
    const std::vector<std::string> names{"min", "max", "floor", "ceil", "round", "pow", "mod", "log"};
    fail_at(call.at, ErrorKind::Name, "unknown function '{}'{}", call.name, suggestion(call.name, names));
  }
  const size_t count = call.operands.size();
  const bool takes_more = call.name == "min" || call.name == "max";
  if (takes_more ? count < 2 : count != (is_unary ? 1 : 2)) {
    fail_at(call.at, ErrorKind::Type, "{} takes {}{}, but has {}", call.name,
            is_unary ? "one argument" : "two arguments", takes_more ? " or more" : "", count);
  }
  TermFactory::Terms arguments;
  for (const Expr& operand : call.operands) arguments.push_back(resolve_as(Type::Real, operand, scope));
  if (is_unary) return terms_.unary(kUnary.at(call.name), arguments[0], call.at);
  return terms_.chain(std::move(arguments), std::vector(count - 1, kBinary.at(call.name)), call.at);
}

const Term* Resolver::resolve(const Expr& expr, Scope& scope) {
  const DepthGuard guard(depth_, limits_, expr.at);
  TermFactory::Terms operands;
  switch (expr.kind) {
    case Expr::Kind::Literal:
      return terms_.literal(expr.value, expr.type, expr.name, expr.at);
    case Expr::Kind::Name:
      return resolve_name({expr.name, expr.at}, scope);
    case Expr::Kind::QuotedName:
      return resolve_quoted({expr.name, expr.at}, scope);
    case Expr::Kind::Call:
      return resolve_call(expr, scope);
    case Expr::Kind::Not:
      return terms_.unary(Unary::Not, resolve_as(Type::Bool, expr.operands[0], scope), expr.at);
    case Expr::Kind::Negate:
      return terms_.unary(Unary::Negate, resolve_as(Type::Real, expr.operands[0], scope), expr.at);
    case Expr::Kind::And:
    case Expr::Kind::Or:
      for (const Expr& operand : expr.operands) operands.push_back(resolve_as(Type::Bool, operand, scope));
      return terms_.junction(expr.kind == Expr::Kind::And ? Term::Kind::And : Term::Kind::Or, operands,
                             expr.at);
    case Expr::Kind::Conditional:
      for (const Expr& operand : expr.operands) {
        const bool is_condition = operands.size() % 2 == 0 && &operand != &expr.operands.back();
        operands.push_back(is_condition ? resolve_as(Type::Bool, operand, scope) : resolve(operand, scope));
      }
      return terms_.conditional(operands, expr.at);
    case Expr::Kind::Chain:
      break;
  }
  std::vector<Binary> links;
  for (const Expr& operand : expr.operands) {
    if (!operands.empty()) links.push_back(operand.link);
    operands.push_back(resolve(operand, scope));
  }
  return terms_.chain(std::move(operands), std::move(links), expr.at);
}

const Term* Resolver::resolve_as(Type type, const Expr& expr, Scope& scope) {
  return terms_.converted(resolve(expr, scope), type, expr.at);
}

double Resolver::resolve_constant(Type type, const Expr& expr, Scope& scope) {
  const Term* term = resolve_as(type, expr, scope);
  if (term->reads_variables)
    fail_at(expr.at, ErrorKind::Type, "this must be constant, but depends on a variable");
  return constant_value(*term);
}

}  // namespace pomshield::prism
