#include "lib/model/evaluator.hpp"

#include <array>

namespace pomshield {
namespace {

using prism::Binary;
using prism::Term;
using Frame = Closure::Frame;

double call(const Closure* closure, const Frame& frame) { return closure->run(*closure, frame); }

double run_constant(const Closure& self, const Frame& /*frame*/) { return self.constant; }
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

template <size_t... Ops>
constexpr auto binary_functions(std::index_sequence<Ops...> /*ops*/) {
  return std::array{std::pair<Closure::Function, Closure::Function>{
      run_binary<static_cast<Binary>(Ops)>, run_variable_with_constant<static_cast<Binary>(Ops)>}...};
}

Closure::Function function_for(const Term& term) {
  switch (term.kind) {
    case Term::Kind::Constant:
      return run_constant;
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

const Closure* Evaluator::compile_body(const Term* term) {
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
