// The JSON form of a controller. docs/controllers.md describes it.
#pragma once

#include "lib/base/text/json.hpp"
#include "lib/base/text/source.hpp"
#include "lib/controller/rule_controller.hpp"

namespace pomshield {

inline constexpr int kControllerSchema = 1;
/// Only a controller that draws lots is written with it, so that earlier releases read all others.
inline constexpr int kSchemaWithLots = 2;

struct ControllerDocument {
  RuleController controller;
  /// What an evaluation found, for `view`. Null if there is none, or if the controller was edited since.
  InputJson about;
};

/// Errors name the node, the move and the rule.
ControllerDocument parse_controller(const Source& source);

/// A line for each rule. `about` may be null.
std::string controller_text(const RuleController& controller, const Json& about);

/// Nothing for a list or an object.
std::optional<ObservedValue> observed_value_in(const InputJson& value);

}  // namespace pomshield
