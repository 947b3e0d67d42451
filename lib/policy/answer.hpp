#pragma once

#include "lib/policy/finder.hpp"

namespace pomshield {

/// The answer to a property, in the user's terms.
struct Answer {
  Interval bounds;
  double policy_value;
  bool closed;
  std::optional<bool> holds;
  std::vector<BoundsAt> history;
  CacheUse cache;
  bool lacked_memory = false;
  /// The file of the policy, if the options name one and there is a policy.
  std::optional<std::string> encoded_policy;
};

Answer answer_question(const Instance& instance, const Solution& solution, const RewardOptions& rewards,
                       const PolicyOptions& options, Monitor& monitor);

}  // namespace pomshield
