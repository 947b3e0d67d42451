#pragma once

#include <gtest/gtest.h>

#include <string>

#include "lib/load/loader.hpp"
#include "lib/load/query.hpp"
#include "lib/load/specify.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield::test {

inline Model model_of(const std::string& text, const std::string& constants = "", const Limits& limits = {}) {
  Monitor monitor;
  return load_model(std::make_unique<Source>("test.prism", text), {{&constants, 1}, limits}, monitor);
}

inline std::vector<StateFunction> factors_by(const std::string& expression) {
  return {state_function("--factor-by", expression)};
}

/// A file of the source tree.
inline std::string project_file(const std::string& path) {
  return read_file(Path(POMSHIELD_SOURCE_DIR) / path, Limits().file_bytes);
}

/// The Error that `action` throws. Fails the test if it throws none.
template <class Action>
Error error_from(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error;
  }
  ADD_FAILURE() << "no error was thrown";
  return {ErrorKind::System, ""};
}

/// A model with a specification.
struct Case {
  explicit Case(const std::string& text, const std::string& constants = "",
                const SpecificationRequest& request = {})
      : model(model_of(text, constants)), instance(model, specify(model, request, monitor), monitor) {}

  Solution solved(const SolveOptions& options = {}) { return solve(instance, options, monitor); }
  const Problem& problem() const { return instance.problem; }
  Budget unlimited() const { return {kUnlimitedWork, {}, monitor}; }

  Monitor monitor;
  Model model;
  Instance instance;
};

}  // namespace pomshield::test
