#include "lib/load/evaluator.hpp"

#include <array>
#include <map>

namespace pomshield {
namespace {

using prism::Binary;
using prism::Term;
using Frame = Closure::Frame;

double call(const Closure* closure, const Frame& frame) { return closure->evaluate(frame); }
double run_variable(const Closure& self, const Frame& frame) { return frame.variables[self.slot]; }
double run_not(const Closure& self, const Frame& frame) { return 1 - call(self.left, frame); }
double run_unary(const Closure& self, const Frame& frame) {
  return apply(self.term->unary, call(self.left, frame), self.term->at);
}

double run_remembered(const Closure& self, const Frame& frame) {
  if (self.remembered_epoch != frame.epoch) {
    self.remembered = call(self.left, frame);
    self.remembered_epoch = frame.epoch;
  }
  return self.remembered;
}

template <Binary Op>
double run_binary(const Closure& self, const Frame& frame) {
  const double left = call(self.left, frame);
  return apply(Op, left, call(self.right, frame), self.term->at);
}

template <Binary Op>
double run_variable_with_constant(const Closure& self, const Frame& frame) {
  return apply(Op, frame.variables[self.slot], self.constant, self.term->at);
}

double run_chain(const Closure& self, const Frame& frame) {
  double value = call(self.left, frame);
  for (size_t i = 1; i < self.operands.size(); ++i) {
    value = apply(self.term->links[i - 1], value, call(self.operands[i], frame), self.term->at);
  }
  return value;
}

template <bool Decisive>
double run_junction(const Closure& self, const Frame& frame) {
  for (const Closure* operand : self.operands) {
    if ((call(operand, frame) != 0) == Decisive) return prism::truth(Decisive);
  }
  return prism::truth(!Decisive);
}

double run_conditional(const Closure& self, const Frame& frame) {
  for (size_t i = 0; i + 1 < self.operands.size(); i += 2) {
    if (call(self.operands[i], frame) != 0) return call(self.operands[i + 1], frame);
  }
  return call(self.operands.back(), frame);
}

double run_lookup(const Closure& self, const Frame& frame) {
  const double value = frame.variables[self.slot];
  const auto key = std::ranges::lower_bound(self.keys, value);
  return call(key != self.keys.end() && *key == value ? self.operands[key - self.keys.begin()] : self.right,
              frame);
}

template <size_t... Ops>
constexpr auto binary_functions(std::index_sequence<Ops...> /*ops*/) {
  return std::array{std::pair<Closure::Function, Closure::Function>{
      run_binary<static_cast<Binary>(Ops)>, run_variable_with_constant<static_cast<Binary>(Ops)>}...};
}

Closure::Function function_for(const Term& term) {
  switch (term.kind) {
    case Term::Kind::Constant:
      return nullptr;
    case Term::Kind::Variable:
      return run_variable;
    case Term::Kind::Unary:
      return term.unary == prism::Unary::Not ? run_not : run_unary;
    case Term::Kind::And:
      return run_junction<false>;
    case Term::Kind::Or:
      return run_junction<true>;
    case Term::Kind::Conditional:
      return run_conditional;
    case Term::Kind::Chain:
      break;
  }
  return run_chain;
}

}  // namespace

const Closure* Evaluator::compile(const Term* term) {
  if (!term->named || term->operands.empty()) return compile_body(term);
  if (const auto known = shared_.find(term); known != shared_.end()) return known->second;
  const Closure* body = compile_body(term);
  return shared_[term] = &closures_.emplace_back(Closure{.run = run_remembered, .left = body});
}

// Generated models spell out tables as `s=1 | s=5 | ...`, `s!=1 & s!=5 & ...` or `s=1 ? a : s=5 ? b : ...`.
// Reading those from left to right in each state would be quadratic. Null for any other term.
const Closure* Evaluator::compile_lookup(const Term& term) {
  constexpr size_t kWorthATable = 16;  // Fewer are read from left to right as quickly.
  if (term.kind == Term::Kind::Chain || term.operands.size() < kWorthATable) return nullptr;
  const bool is_conditional = term.kind == Term::Kind::Conditional;
  const Binary wanted = term.kind == Term::Kind::And ? Binary::NotEqual : Binary::Equal;
  std::optional<VariableId> variable;
  std::map<double, size_t> positions;
  for (size_t i = 0; i + (is_conditional ? 1 : 0) < term.operands.size(); i += is_conditional ? 2 : 1) {
    const auto test = prism::as_variable_test(*term.operands[i]);
    if (!test || test->op != wanted || std::isnan(test->constant) ||
        test->variable != variable.value_or(test->variable))
      return nullptr;
    variable = test->variable;
    positions.emplace(test->constant, i);
  }
  const auto constant = [&](bool value) {
    return &closures_.emplace_back(Closure{.constant = prism::truth(value)});
  };
  const Closure* found = constant(wanted == Binary::Equal);
  Closure lookup{.run = run_lookup,
                 .slot = raw(*variable),
                 .right = is_conditional ? compile(term.operands.back()) : constant(wanted != Binary::Equal)};
  for (const auto& [key, position] : positions) {
    lookup.keys.push_back(key);
    lookup.operands.push_back(is_conditional ? compile(term.operands[position + 1]) : found);
  }
  return &closures_.emplace_back(std::move(lookup));
}

const Closure* Evaluator::compile_body(const Term* term) {
  if (const Closure* lookup = compile_lookup(*term)) return lookup;
  static constexpr auto kBinary =
      binary_functions(std::make_index_sequence<static_cast<size_t>(Binary::Iff) + 1>());
  Closure closure{
      .run = function_for(*term), .slot = raw(term->variable), .constant = term->value, .term = term};
  if (term->links.size() == 1) {
    const auto [general, with_constant] = kBinary.at(static_cast<size_t>(term->links[0]));
    const Term* left = term->operands[0];
    const Term* right = term->operands[1];
    if (left->kind == Term::Kind::Variable && right->kind == Term::Kind::Constant) {
      closure.run = with_constant;
      closure.slot = raw(left->variable);
      closure.constant = right->value;
    } else {
      closure.run = general;
      closure.left = compile(left);
      closure.right = compile(right);
    }
  } else if (!term->operands.empty()) {
    for (const Term* operand : term->operands) closure.operands.push_back(compile(operand));
    closure.left = closure.operands[0];
  }
  return &closures_.emplace_back(std::move(closure));
}

}  // namespace pomshield
