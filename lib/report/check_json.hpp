#pragma once

#include "lib/base/text/json.hpp"
#include "lib/policy/answer.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

inline constexpr int kCheckSchema = 1;

/// One entry of the `results` of `check` or `evaluate`.
Json answer_json(const Instance& instance, Verdict initial, const RewardOptions& rewards,
                 const Answer& answer, std::optional<size_t> nodes, double seconds);

Json counterexample_json(const Counterexample& run, const Model& model);

/// The entry of a property that was not answered.
/// `property` is null for the model's default task.
Json refusal_json(const prism::Property* property, const Error& error);

}  // namespace pomshield
