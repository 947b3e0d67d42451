#pragma once

#include "lib/base/text/json.hpp"
#include "lib/policy/multi/multi_answer.hpp"

namespace pomshield {

std::string multi_lines(const MultiAnswer& answer, Criteria criteria, double seconds);

/// `holds` is that of the result, and there is an answer for each objective.
std::string multi_evaluation_lines(const Json& holds, std::span<const Answer> answers, Criteria criteria);

}  // namespace pomshield
