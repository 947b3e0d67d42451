#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

enum class Relation : uint8_t { Less, LessEqual, Greater, GreaterEqual };

struct Threshold {
  bool is_ceiling() const { return relation == Relation::Less || relation == Relation::LessEqual; }
  bool is_strict() const { return relation == Relation::Less || relation == Relation::Greater; }
  bool is_met_by(double value) const {
    return value == limit ? !is_strict() : (value < limit) == is_ceiling();
  }

  Relation relation;
  double limit;
  double error = 0;               // The most that `limit` differs from the decimals as written.
  double complement = 1 - limit;  // Worked out on those decimals: in doubles, 1 - 0.95 is more than 0.05.
};

/// The number that a property asks for, with its names resolved.
struct Question {
  enum class Optimum : uint8_t { Max, Min };

  std::optional<std::string> name;
  std::string text;  // Empty where no property was given.
  Optimum optimum = Optimum::Max;
  std::optional<size_t> structure;  // Of rewards. Absent for a probability.
  std::optional<Threshold> threshold;
  std::optional<uint64_t> steps;   // The most that count.
  std::optional<double> discount;  // With `steps`, that of a file under --horizon.
  bool is_instantaneous = false;   // Only the state reward after those steps counts.
  bool is_amended = false;         // Options changed its sets, so `text` is no longer what is asked.

  bool is_endless = false;    // The rewards of all time count, without a discount.
  bool has_direction = true;  // False for `P=?` and `R=?`.

  /// The chance of failure that a bound on a probability accepts.
  std::optional<double> accepted_risk() const;
};

/// Throws for a name that the model lacks.
size_t find_structure(const Model& model, const std::string& name, Location at = {});

}  // namespace pomshield
