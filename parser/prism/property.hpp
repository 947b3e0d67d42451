// A property file as it was written: names are not resolved.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "parser/prism/path_formula.hpp"

namespace pomshield::prism {

struct Property {
  enum class Measure : uint8_t { Probability, Reward };
  enum class Optimum : uint8_t { Max, Min };
  /// Until, Globally and Cumulative have at most an upper bound on their steps, and state formulas as
  /// operands.
  enum class Path : uint8_t { Until, Globally, Discounted, Cumulative, Instantaneous, Mission, Endless };

  struct Part {
    syntax::Expr expr;
    std::string text;
  };
  std::optional<std::string> name;
  std::string text;
  Location at;
  /// Why it cannot be answered. Then nothing below may be used, except `asks_for_certainty`.
  std::optional<Error> refusal;
  /// It opens with `Pmax=?`, `Pmax>=1`, `P>=1` or a bare bracket.
  bool asks_for_certainty = false;

  /// Of `multi(...)`, which has nothing else of what follows.
  std::vector<Property> objectives;

  Measure measure = Measure::Probability;
  Optimum optimum = Optimum::Max;
  /// False for `P=?` and `R=?`, which can be asked only of one controller. Its failure then counts as it does
  /// for `Pmax` and `Rmin`, so the chance is lower and the total infinite, as in PRISM.
  bool has_direction = true;
  std::optional<syntax::Expr> structure;  // Of rewards: a quoted name, or a number from 1.
  std::optional<Bound> threshold;

  Path path = Path::Until;
  std::optional<Part> stay;   // The left of U, or the body of G.
  std::optional<Part> reach;  // The right of U, or the body of F.
  std::optional<Bound> steps;
  std::optional<syntax::Expr> discount;
  std::optional<PathFormula> mission;  // Any other formula.
  std::optional<Location> swallowed;   // As in `ParsedPath`.
};

struct PropertyFile {
  std::unique_ptr<Source> source;
  syntax::File declarations;  // Only constants, formulas and labels.
  std::vector<Property> properties;
};

}  // namespace pomshield::prism
