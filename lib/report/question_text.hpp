#pragma once

#include "lib/policy/objective.hpp"

namespace pomshield {

/// The question that `check` answers: the property as it was written, unless there is none or options changed
/// it.
std::string question_text(const Instance& instance, const RewardOptions& rewards);

}  // namespace pomshield
