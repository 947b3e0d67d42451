#pragma once

#include <memory>

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/certified.hpp"
#include "lib/certify/payoff.hpp"
#include "lib/certify/policy.hpp"

namespace pomshield {

/// Who is to carry a policy out. An agent tells moves apart by their action alone, so it would never take the
/// second of two with one action. A controller that runs by itself knows which move it drew.
enum class Executor : uint8_t { Agent, Controller };

/// A policy each of whose nodes earns at least its values. It cannot be changed, and copies share it.
class CertifiedPolicy {
 public:
  /// A draft that passes is moved into the result. One with a flaw stays as it is, and can be mended.
  static Checked<CertifiedPolicy> of(const Task& task, const Payoff& payoff, Policy& draft,
                                     Executor executor = Executor::Agent);
  static Checked<CertifiedPolicy> of(const Task& task, const Payoff& payoff, Policy&& draft) {
    return of(task, payoff, draft);
  }

  const Policy& operator*() const { return *policy_; }
  const Policy* operator->() const { return policy_.get(); }
  std::span<const ControllerNode> nodes() const { return policy_->controller.nodes; }

  /// What it earns at least from the initial belief. With a paying loop, that has no bound.
  double value() const { return policy_->loop ? HUGE_VAL : value_; }
  double value_without_loop() const { return value_; }
  /// The same, plus what its payoff leaves out.
  CertifiedValue value_plus(Approximation rest) const {
    return CertifiedValue(sum_of(rest, {value_}).below());
  }

  /// For a policy for the chance of reaching this task's goal: the same, with the chance of doing so within
  /// `steps` as its value. Those of its nodes know no deadline, so it serves no agent.
  Checked<CertifiedPolicy> within(uint64_t steps, const Task& task, Budget& budget) const;

  /// Whether it was checked for this very task and payoff.
  bool is_for(const Task& task, const Payoff& payoff) const { return claim_ == Claim(task, payoff); }
  /// That, and whether an agent can carry it out.
  bool serves_an_agent(const Task& task, const Payoff& payoff) const {
    return suits_an_agent_ && is_for(task, payoff);
  }

 private:
  /// What it was checked for. The addresses only tell one object from another.
  struct Claim {
    Claim(const Task& task, const Payoff& payoff)
        : pomdp(&task.pomdp),
          roles(&task.roles),
          rewards(payoff.is_chance() ? nullptr : payoff.rewards.data()),
          kind(payoff.kind),
          discount(payoff.discount),
          of_giving_up(payoff.of_giving_up()) {}
    bool operator==(const Claim&) const = default;

    const void* pomdp;
    const void* roles;
    const void* rewards;
    Payoff::Kind kind;
    double discount;
    double of_giving_up;
  };

  CertifiedPolicy(const Task& task, const Payoff& payoff, Policy policy, bool suits_an_agent);

  std::shared_ptr<const Policy> policy_;
  Claim claim_;
  double value_;
  bool suits_an_agent_;
};

/// For the chance of the task: the policy without a node.
inline CertifiedPolicy giving_up(const Task& task) {
  return CertifiedPolicy::of(task, Payoff::chance_on(task), Policy()).or_internal_error("giving up");
}

/// The first flaw that rounding cannot explain. Without one, the draft may pass once its values are worked
/// out again. This certifies nothing.
Flaw find_flaw_beyond_rounding(const Task& task, const Payoff& payoff, const Policy& draft);

/// A certified policy, and the nodes that one agent has added to it. Those pass the same rules.
class CertifiedPlan {
 public:
  /// The task and the payoff must outlive it, and be those of the policy.
  CertifiedPlan(const Task& task, const Payoff& payoff, CertifiedPolicy policy);

  const Task& task() const { return task_; }
  const Payoff& payoff() const { return payoff_; }
  size_t node_count() const { return shared_.size() + added_.size(); }
  const ControllerNode& operator[](NodeId id) const {
    return raw(id) < shared_.size() ? shared_[raw(id)] : added_[raw(id) - shared_.size()];
  }
  std::span<const ControllerNode> added_nodes() const { return added_; }

  /// The new nodes take the ids from `node_count()` on. With a flaw, none is added.
  [[nodiscard]] Flaw extend(std::vector<ControllerNode> nodes);
  void drop_added_nodes() { added_.clear(); }

 private:
  const Task& task_;
  const Payoff& payoff_;
  CertifiedPolicy policy_;
  std::span<const ControllerNode> shared_ = policy_.nodes();
  std::vector<ControllerNode> added_;
};

}  // namespace pomshield
