#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lib/policy/constrained/safest.hpp"
#include "lib/policy/find/find_policy.hpp"

namespace pomshield {

enum class Pruning : uint8_t { Prior, OnTheFly };
enum class BeliefKind : uint8_t { Exact, Particles };
enum class Leaf : uint8_t { Auto, Rollout, Mdp };

/// What is absent is derived from the model; see `Tuning`.
struct PlanOptions {
  static constexpr uint64_t kPatienceOff = 0;

  bool shielded = true;
  /// Whether the agent takes the controller's own moves, and looks for none better. The planner sets it.
  bool follows_controller = false;
  /// For an agent that is there already: a start that is not good enough is no error, and only leaves it
  /// without a policy.
  bool takes_any_start = false;
  Pruning pruning = Pruning::OnTheFly;
  BeliefKind belief = BeliefKind::Exact;
  Leaf leaf = Leaf::Auto;
  RewardOptions reward;
  PolicyOptions policy;
  std::optional<MaxRisk> max_risk;  // Absent for what the property accepts, or else none.
  std::optional<double> max_risk_left;
  bool draws_lots_by_entropy = false;  // In place of the seed, for an agent in the real world.
  uint64_t particles = 10'000;
  uint64_t max_steps = 1000;
  std::optional<uint64_t> simulations;
  std::optional<double> step_time;
  std::optional<uint64_t> depth;
  std::optional<double> exploration;
  std::optional<double> discount;
  std::optional<uint64_t> patience;
  /// What the shield may spend on each support that it meets outside the region. 0 means no search.
  uint64_t question_work = 2'000'000;
  bool has_question_budget = false;  // From the user.

  /// Absent where neither an option nor the property names one.
  std::optional<MaxRisk> risk_for(const Question& question) const {
    const double accepted = question.accepted_risk().value_or(0);
    return !max_risk && accepted > 0 ? MaxRisk{accepted} : max_risk;
  }

  /// Whether an agent can do without a winning start.
  bool accepts_a_risk(const Question& question) const {
    const MaxRisk risk = risk_for(question).value_or(MaxRisk());
    return risk.most > 0 || risk.is_best;
  }

  RewardOptions discounted_reward() const {
    RewardOptions discounted = reward;
    discounted.discount = discount;
    return discounted;
  }

  /// The settings of Sheng, Parker and Feng (ICRA 2024).
  void use_paper_preset() {
    simulations = 40'000;
    depth = 200;
    belief = BeliefKind::Particles;
    particles = 10'000;
    leaf = Leaf::Rollout;
    exploration = 1000;
    discount = 0.95;
    max_steps = 200;
    patience = kPatienceOff;
  }
};

}  // namespace pomshield
