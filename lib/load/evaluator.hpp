#pragma once

#include <deque>
#include <span>
#include <unordered_map>
#include <vector>

#include "parser/prism/term.hpp"

namespace pomshield {

/// A compiled term: a function, specialised to the term's shape, and the data that it needs.
struct Closure {
  struct Frame {
    std::vector<double> variables;
    uint64_t epoch = 1;  // Changes with the state, which outdates remembered formulas.
  };
  using Function = double (*)(const Closure&, const Frame&);

  double evaluate(const Frame& frame) const { return run == nullptr ? constant : run(*this, frame); }

  Function run = nullptr;  // Null for a constant, which is too common to pay for a call.
  uint32_t slot = 0;
  double constant = 0;
  const Closure* left = nullptr;
  const Closure* right = nullptr;
  mutable uint64_t remembered_epoch = 0;
  mutable double remembered = 0;
  const prism::Term* term = nullptr;
  std::vector<const Closure*> operands;
  std::vector<double> keys;  // Of a lookup: sorted, with one operand each.
};

/// Compiles terms once and evaluates them in one state at a time. Not for sharing between threads.
class Evaluator {
 public:
  explicit Evaluator(size_t slots) { frame_.variables.resize(slots); }
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  const Closure* compile(const prism::Term* term);

  /// Starts on another state: write its values here.
  std::span<double> next_state() {
    ++frame_.epoch;
    return frame_.variables;
  }
  std::span<const double> state() const { return frame_.variables; }
  double operator()(const Closure* closure) const { return closure->evaluate(frame_); }

 private:
  const Closure* compile_body(const prism::Term* term);
  const Closure* compile_lookup(const prism::Term& term);

  Closure::Frame frame_;
  std::deque<Closure> closures_;
  std::unordered_map<const prism::Term*, const Closure*> shared_;
};

}  // namespace pomshield
