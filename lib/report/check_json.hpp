#pragma once

#include "lib/base/json.hpp"
#include "lib/policy/answer.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

inline constexpr int kCheckSchema = 1;

/// One entry of the `results` of `check`.
Json answer_json(const Instance& instance, const Solution& solution, const RewardOptions& rewards,
                 const Answer& answer, double seconds);

/// The entry of a property that was not answered.
/// `property` is null for the model's default task.
Json refusal_json(const prism::Property* property, const Error& error);

}  // namespace pomshield
