#include "lib/policy/improve/motion_sensor_model.hpp"

#include <bit>

#include "lib/base/containers/hash_map.hpp"
#include "lib/base/math/random.hpp"

namespace pomshield {
namespace {

struct SeenStep {
  CoreState target;
  ObservationId observation;
  double probability;

  auto operator<=>(const SeenStep&) const = default;
};

/// Of steps to one state, whose probabilities sum to `total`.
uint64_t hash_of_arrival(std::span<const SeenStep> steps, double total) {
  constexpr int kDroppedBits = 18;
  uint64_t hash = mix_bits(uint64_t{1} + raw(steps[0].target));
  for (const SeenStep& step : steps) {
    const uint64_t bits = std::bit_cast<uint64_t>(step.probability / total);
    hash = mix_bits(hash + raw(step.observation)) + ((bits + (1 << (kDroppedBits - 1))) >> kDroppedBits);
    hash = mix_bits(hash);
  }
  return hash;
}

}  // namespace

MotionSensorModel::MotionSensorModel(const UnderlyingMdp& mdp, Budget& budget) : mdp_(mdp) {
  const Problem& problem = mdp.problem();
  for (const StateId state : problem.pomdp.states_with_copies()) {
    const StateId original = problem.original(state);
    cores_.push_back(!mdp.is_live(state) ? kNo<CoreState>
                     : original == state ? originals_.add(state)
                                         : cores_[original]);
  }
  std::vector<CoreState> order;
  for (const CoreState state : states()) order.push_back(state);
  std::ranges::stable_sort(order, {}, [&](CoreState state) { return distance(state); });
  ranks_.resize(size());
  for (size_t rank = 0; rank < size(); ++rank) ranks_[order[rank]] = static_cast<uint32_t>(rank);
  HashMap<uint64_t, ArrivalId> known;
  std::vector<SeenStep> steps;
  const auto add_motion = [&](std::span<const SeenStep> same_target) {
    double total = 0;
    for (const SeenStep& step : same_target) total += step.probability;
    const auto [entry, is_new] =
        known.try_emplace(hash_of_arrival(same_target, total), to_id<ArrivalId>(targets_.size()));
    motions_.push_back({entry->second, total});
    if (!is_new) return;
    targets_.push_back(same_target[0].target);
    for (const SeenStep& step : same_target) readings_.append({step.observation, step.probability / total});
    readings_.close_row();
  };
  for (const StateId state : originals_) {
    for (const ChoiceId choice : problem.pomdp.choices(state)) {
      if (!mdp.is_usable(choice)) continue;
      steps.clear();
      const UnderlyingMdp::Ending ending = mdp.lay_out(choice, [&](StateId target, double probability) {
        steps.push_back({cores_[target], problem.pomdp.observation(target), probability});
      });
      std::ranges::sort(steps);
      const auto first_motion = static_cast<uint32_t>(motions_.size());
      for (size_t first = 0, last = 0; first < steps.size(); first = last) {
        while (last < steps.size() && steps[last].target == steps[first].target) ++last;
        add_motion(std::span(steps).subspan(first, last - first));
      }
      rows_.append({problem.pomdp.action(choice), choice, first_motion,
                    static_cast<uint32_t>(motions_.size()) - first_motion, ending.reward, ending.leak});
      budget.spend(4 + 3 * steps.size());
    }
    rows_.close_row();
  }
}

}  // namespace pomshield
