#include "lib/plan/values.hpp"

#include <cmath>

namespace pomshield {
namespace {

class ValueIteration {
 public:
  ValueIteration(const DecisionProcess& process, const Rows<GroupId, StateId>& groups, double discount,
                 const Monitor& monitor)
      : process_(process),
        pomdp_(process.pomdp),
        groups_(groups),
        discount_(discount),
        monitor_(monitor),
        result_{IdVector<StateId, double>(pomdp_.state_count()),
                IdVector<StateId, double>(pomdp_.state_count())},
        chosen_(groups.size()) {
    for (const GroupId group : groups.ids()) add_candidates(group);
  }

  LeafValues run(double tolerance) && {
    constexpr int kReweighings = 3;
    converge(tolerance);
    // The first policy takes a group's states as equally likely. Weighing them as the policy meets them is
    // better.
    for (int round = 0; round < kReweighings && has_groups() && work_ < kMostWork; ++round) {
      reweigh();
      converge(tolerance);
    }
    return std::move(result_);
  }

 private:
  static constexpr uint64_t kMostWork = 200'000'000;
  static constexpr int kMostSweeps = 1000;
  static constexpr int kFullSweepEvery = 4;

  bool has_groups() const { return groups_.size() < groups_.item_count(); }

  void add_candidates(GroupId group) {
    const std::span<const StateId> states = groups_[group];
    for (const StateId state : states) result_.share[state] = 1 / static_cast<double>(states.size());
    for (const ChoiceId first : pomdp_.choices(states[0])) {
      const auto choice_in = [&](StateId state) { return pomdp_.find_choice(state, pomdp_.action(first)); };
      const auto can_use = [&](StateId state) {
        return choice_in(state) != kNo<ChoiceId> && process_.usable[choice_in(state)] != 0;
      };
      if (!std::ranges::all_of(states, can_use)) continue;
      for (const StateId state : states) candidates_.append(choice_in(state));
    }
    candidates_.close_row();
  }

  std::span<const ChoiceId> choices_of(GroupId group, size_t candidate) const {
    return candidates_[group].subspan(candidate * groups_[group].size(), groups_[group].size());
  }

  double value_of(ChoiceId choice) {
    work_ += 1 + pomdp_.targets(choice).size();
    return process_.rewards[choice] +
           discount_ * pomdp_.expectation(choice, [&](StateId target) { return result_.of_state[target]; });
  }

  void choose(GroupId group) {
    const std::span<const StateId> states = groups_[group];
    double best = -HUGE_VAL;
    for (size_t candidate = 0; candidate * states.size() < candidates_[group].size(); ++candidate) {
      const std::span<const ChoiceId> choices = choices_of(group, candidate);
      double mean = 0;
      for (size_t i = 0; i < states.size(); ++i) mean += result_.share[states[i]] * value_of(choices[i]);
      if (mean > best) {
        best = mean;
        chosen_[group] = static_cast<uint32_t>(candidate);
      }
    }
  }

  /// Returns the largest change of a group's value.
  double sweep(bool choosing) {
    monitor_.poll();
    double largest = 0;
    for (const GroupId group : groups_.ids()) {
      if (candidates_[group].empty()) continue;
      if (choosing) choose(group);
      const ChoiceId* choice = choices_of(group, chosen_[group]).data();
      double change = 0;
      for (const StateId state : groups_[group]) {
        const double value = value_of(*choice++);
        change += result_.share[state] * std::abs(value - std::exchange(result_.of_state[state], value));
      }
      largest = std::max(largest, change);
    }
    return largest;
  }

  void converge(double tolerance) {
    constexpr int kLeastSweeps = 16;
    double least_change = HUGE_VAL;
    int settling_until = 0;
    for (int sweeps = 0; sweeps < kLeastSweeps || (sweeps < kMostSweeps && work_ < kMostWork); ++sweeps) {
      // Most sweeps only follow the actions that are chosen, which is several times cheaper than choosing.
      const bool choosing = sweeps < kFullSweepEvery || sweeps % kFullSweepEvery == 0;
      const double change = sweep(choosing);
      if (choosing && change <= tolerance) return;
      if (choosing && change < 0.9 * least_change) {
        least_change = change;
        settling_until = sweeps;
      }
      // Choosing for a whole group need not converge: a few groups can swap actions for ever.
      if (has_groups() && sweeps > 2 * (settling_until + kLeastSweeps)) return;
    }
  }

  /// Sets the shares by the expected visits under the chosen actions, with a few others mixed in so that
  /// the groups beside the policy's path are weighed too.
  void reweigh() {
    constexpr int kPasses = 12;
    constexpr double kStray = 0.01;
    constexpr double kKept = 0.25;  // Of the old shares, which damps swings between two policies.
    IdVector<StateId, double> arriving(pomdp_.state_count());
    IdVector<StateId, double> visits(pomdp_.state_count());
    for (const StateId state : pomdp_.initial_states()) arriving[state] = 1;
    for (int pass = 0; pass < kPasses; ++pass) {
      monitor_.poll();
      for (size_t index = groups_.size(); index-- > 0;) {
        const auto group = to_id<GroupId>(index);
        const size_t size = groups_[group].size();
        for (size_t i = 0; i < size; ++i) {
          const double mass = std::exchange(arriving[groups_[group][i]], 0);
          visits[groups_[group][i]] += mass;
          for (size_t at = i; mass > 0 && at < candidates_[group].size(); at += size) {
            spread(candidates_[group][at], at == chosen_[group] * size + i ? mass : mass * kStray, arriving);
          }
        }
      }
    }
    for (const GroupId group : groups_.ids()) {
      double total = 0;
      for (const StateId state : groups_[group]) total += visits[state];
      if (total == 0 || !std::isfinite(total)) continue;
      for (const StateId state : groups_[group])
        result_.share[state] = kKept * result_.share[state] + (1 - kKept) * visits[state] / total;
    }
  }

  void spread(ChoiceId choice, double mass, IdVector<StateId, double>& arriving) {
    work_ += 1 + pomdp_.targets(choice).size();
    const double* probability = pomdp_.probabilities(choice).data();
    for (const StateId target : pomdp_.targets(choice)) arriving[target] += mass * *probability++;
  }

  const DecisionProcess& process_;
  const Pomdp& pomdp_;
  const Rows<GroupId, StateId>& groups_;
  double discount_;
  const Monitor& monitor_;
  LeafValues result_;
  Rows<GroupId, ChoiceId> candidates_;  // For each common action in turn, the choice of each state.
  IdVector<GroupId, uint32_t> chosen_;
  uint64_t work_ = 0;
};

}  // namespace

LeafValues iterate_values(const DecisionProcess& process, const Rows<GroupId, StateId>& groups,
                          double discount, double tolerance, const Monitor& monitor) {
  return ValueIteration(process, groups, discount, monitor).run(tolerance);
}

}  // namespace pomshield
