// Formulas of linear temporal logic in negation normal form. Equal formulas have one id.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "lib/base/containers/ids.hpp"

namespace pomshield {

enum class FormulaId : uint32_t {};
/// A set of the model's states. Its complement is another atom.
enum class AtomId : uint32_t {};

/// The steps from now that an operator is about, with both ends.
struct StepWindow {
  static constexpr uint32_t kForEver = UINT32_MAX;

  bool is_bounded() const { return last != kForEver; }
  bool lies_within(StepWindow other) const { return first >= other.first && last <= other.last; }
  StepWindow after_a_step() const {
    return {first - (first > 0 ? 1 : 0), last - (is_bounded() && last > 0 ? 1 : 0)};
  }
  auto operator<=>(const StepWindow&) const = default;

  uint32_t first = 0;
  uint32_t last = kForEver;
};

class Formulas {
 public:
  enum class Op : uint8_t {
    True,
    False,
    Atom,
    And,
    Or,
    Next,
    Until,
    Release,
    Owed,  // Its operand, marked as what is left of a co-safe formula. A run must not put that off for ever.
    Kept,  // The same for a safety formula, which may stay open.
  };

  struct Node {
    auto operator<=>(const Node&) const = default;

    Op op;
    std::vector<FormulaId> operands;
    StepWindow window;
    AtomId atom{};
  };

  /// These are what is left of a formula that is decided. A `true` that somebody wrote is an atom, and takes
  /// a step to see, as in PRISM.
  static constexpr FormulaId kTrue{0};
  static constexpr FormulaId kFalse{1};

  Formulas();

  const Node& operator[](FormulaId id) const { return nodes_[raw(id)]->first; }
  /// Whether every run that violates it does so after finitely many steps, by its form.
  bool is_safety(FormulaId id) const { return nodes_[raw(id)]->second.is_safety; }
  /// The same for fulfilling it.
  bool is_cosafe(FormulaId id) const { return nodes_[raw(id)]->second.is_cosafe; }
  /// Up to which step it matters how many there have been since the start.
  uint64_t horizon(FormulaId id) const { return nodes_[raw(id)]->second.horizon; }

  /// Whether a state that comes twice in a row can matter to it.
  bool counts_steps(FormulaId id) const { return nodes_[raw(id)]->second.counts_steps; }
  /// How many parts it has, written out.
  double size_of(FormulaId id) const { return nodes_[raw(id)]->second.size; }

  FormulaId add_atom(std::string text);
  FormulaId all_of(std::vector<FormulaId> operands) { return junction(Op::And, std::move(operands)); }
  FormulaId any_of(std::vector<FormulaId> operands) { return junction(Op::Or, std::move(operands)); }
  FormulaId junction(Op op, std::vector<FormulaId> operands);
  FormulaId next(FormulaId operand);
  FormulaId until(FormulaId left, FormulaId right, StepWindow window);
  FormulaId release(FormulaId left, FormulaId right, StepWindow window);
  FormulaId owed(FormulaId operand) { return marked(Op::Owed, operand); }
  FormulaId kept(FormulaId operand) { return marked(Op::Kept, operand); }

  /// The operands if it has this operator, and else itself, unless it is neutral there.
  std::vector<FormulaId> parts(Op op, FormulaId id) const;
  /// In the syntax of properties.
  std::string text(FormulaId id) const;
  /// The same for an Until or a Release, with `bound` in place of its window.
  std::string text_with_bound(FormulaId id, std::string_view bound) const;
  /// In parentheses, unless it is an atom that needs none, or `may_be_unary` and begins with X, F or G.
  std::string operand_text(FormulaId id, bool may_be_unary) const;

  Formulas(const Formulas& other);
  Formulas(Formulas&&) = default;
  Formulas& operator=(const Formulas&) = delete;
  Formulas& operator=(Formulas&&) = default;
  ~Formulas() = default;

 private:
  struct Facts {
    FormulaId id;
    bool is_safety = true;
    bool is_cosafe = true;
    bool counts_steps = false;
    uint64_t horizon = 0;
    double size = 1;
  };

  FormulaId intern(Node node);
  std::string temporal_text(const Node& node, std::string_view steps) const;
  FormulaId marked(Op mark, FormulaId operand);

  std::map<Node, Facts> known_;
  std::vector<const std::pair<const Node, Facts>*> nodes_;  // By id. They stay put as more are added.
  IdVector<AtomId, std::string> atoms_;
};

}  // namespace pomshield
