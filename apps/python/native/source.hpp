#pragma once

#include "lib/api/call.hpp"

namespace pomshield::python {

/// What `from_arrays` was given, and the text of a Cassandra file cannot say.
struct ArrayTerms {
  std::vector<std::string> actions;  // In the caller's order.
  bool has_rewards = false;
  std::optional<double> discount;
  // For a call that has neither a property nor a reach set of its own.
  std::optional<std::string> property;
  std::optional<std::string> reach;
  std::optional<double> goal_reward;
};

/// A model as Python holds it.
struct PythonSource {
  PythonSource(std::string name, std::string bytes, StateLabels labels, bool observes_start,
               std::optional<ArrayTerms> terms)
      : text(std::move(name), std::move(bytes), std::move(labels), observes_start),
        arrays(std::move(terms)) {}

  /// The options, with the task and the rewards of the arrays wherever they are silent.
  Options completed(std::string_view command, Options options, const Monitor& monitor) const;

  ModelSource text;
  std::optional<ArrayTerms> arrays;
};

}  // namespace pomshield::python
