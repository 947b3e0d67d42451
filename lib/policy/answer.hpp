#pragma once

#include "lib/policy/find/find_policy.hpp"
#include "lib/policy/small/evaluation.hpp"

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
  std::optional<CertifiedPolicy> policy;
  bool gap_stays = false;        // More time would not narrow it.
  std::optional<Interval> risk;  // Only of a chance.
};

Answer answer_question(const Instance& instance, const Solution& solution, const RewardOptions& rewards,
                       const PolicyOptions& options, Monitor& monitor);

/// Without a word on its threshold.
Answer answer_from(FoundPolicy found, const Quantity& quantity, double precision);

/// For an instance with a `clockless_deadline`. It always has a policy.
Answer answer_without_clock(const Instance& instance, const PolicyOptions& options, Monitor& monitor);

/// For a better certificate of its policy that has been found since.
void raise_answer(Answer& answer, CertifiedPolicy better, const Quantity& quantity, const Question& question,
                  double precision);

/// The answer about the value of one controller.
Answer answer_of(const Evaluation& evaluation, const Quantity& quantity, const Question& question,
                 double precision);

}  // namespace pomshield
