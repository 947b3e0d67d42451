#pragma once

#include "lib/base/text/json.hpp"
#include "lib/policy/multi/multi_answer.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

/// One entry of the `results` of `check`.
Json multi_json(const prism::Property& property, Criteria criteria, const MultiAnswer& answer,
                double seconds);

/// The same for `evaluate`, with an answer for each objective.
Json multi_evaluation_json(const prism::Property& property, Criteria criteria,
                           std::span<const Answer> answers, size_t nodes, double seconds);

/// The policy's certified value for each objective, in the user's terms.
Json attained_json(const MixedPolicy& policy, Criteria criteria);

/// The text, the direction and the bound of each.
Json objective_list_json(Criteria criteria);

}  // namespace pomshield
