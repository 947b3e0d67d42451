// A PRISM file as it was written: names are not resolved and types are not checked.
#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "lib/base/text/source.hpp"
#include "parser/prism/operators.hpp"

namespace pomshield::prism::syntax {

/// Runs of one operator are flat lists, so a guard of 100,000 terms is not 100,000 levels deep.
struct Expr {
  enum class Kind : uint8_t {
    Literal,
    Name,
    QuotedName,
    Call,
    Not,
    Negate,
    And,
    Or,
    Chain,        // Left to right; each operand after the first is joined by its `link`.
    Conditional,  // Condition, value, condition, value, ..., last value.
  };

  Kind kind = Kind::Literal;
  Type type = Type::Bool;  // Of a literal.
  Binary link = Binary::Add;
  Location at;
  double value = 0;
  std::string_view name;  // Or the digits of a number, without its sign.
  std::vector<Expr> operands;
};

struct Name {
  std::string_view text;
  Location at;
};

struct Definition {
  Name name;
  Expr body;
};

/// `N=6` as the user gave it, or a range such as `N=4:10` or `N=4:2:10`.
struct GivenConstant {
  Name name;
  std::vector<Expr> parts;
};

struct Constant {
  Name name;
  Type type = Type::Int;
  std::optional<Expr> value;
};

struct Variable {
  Name name;
  Type type = Type::Int;
  std::optional<std::pair<Expr, Expr>> range;
  std::optional<Expr> initial;
};

struct Branch {
  Expr probability;
  std::vector<Definition> assignments;
};

struct Command {
  Location at;
  std::string_view action;
  Expr guard;
  std::vector<Branch> branches;
};

struct Module {
  Name name;
  std::vector<Variable> variables;
  std::vector<Command> commands;
  std::optional<Name> base;  // Set for a renamed copy.
  std::vector<std::pair<Name, Name>> renames;
};

struct RewardItem {
  std::optional<Name> action;  // Absent for a state reward.
  Expr guard;
  Expr value;
};

struct Rewards {
  Name name;
  std::vector<RewardItem> items;
};

struct File {
  bool fully_observed = false;
  std::vector<Constant> constants;
  std::vector<Definition> formulas;
  std::vector<Definition> labels;
  std::vector<Definition> observables;
  std::vector<Variable> globals;
  std::vector<Module> modules;
  std::vector<Rewards> rewards;
  std::optional<Expr> initial;
};

}  // namespace pomshield::prism::syntax
