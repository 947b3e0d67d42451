#pragma once

#include "lib/base/containers/ids.hpp"
#include "lib/base/limits.hpp"
#include "lib/base/values.hpp"

namespace pomshield {

/// A part of the state or of the observation.
struct Variable {
  /// The value of an enumerated observable before the first step.
  static constexpr double kNotYet = -1;

  bool is_enumerated() const { return values.size() > 0; }
  std::string format(double value) const {
    return !is_enumerated()   ? format_value(value, type)
           : value == kNotYet ? "none"
                              : values[static_cast<uint32_t>(value)];
  }

  static void transfer(auto& self, auto& archive) {
    archive(self.name, self.type, self.low, self.high, self.values, self.other_name);
  }

  std::string name;
  ValueType type = ValueType::Int;
  // Of a state's variable, or of one that is enumerated.
  double low = 0;
  double high = 0;
  ValueNames values;
  std::string other_name;  // Where the file has two.
};

/// What a model's file calls things, and what else it states.
struct Vocabulary {
  struct Constant {
    std::string name;
    ValueType type;
    double value;
  };

  std::string file_name;
  std::string format;
  Limits limits;
  IdVector<VariableId, Variable> variables;
  std::vector<Variable> observables;
  IdVector<ActionId, std::string> actions;
  std::vector<std::string> labels;
  std::vector<std::string> rewards;
  std::vector<Constant> constants;  // Those that the user gave.
  std::vector<std::pair<std::string, uint64_t>> declared_counts;
  std::optional<double> discount;
  /// The question that the file itself poses, if any.
  std::string own_property;
};

/// "(x=1, done=false)"
std::string describe_values(std::span<const Variable> variables, std::span<const double> values);

}  // namespace pomshield
