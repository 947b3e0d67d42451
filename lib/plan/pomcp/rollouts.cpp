#include "lib/plan/pomcp/rollouts.hpp"

#include <bit>

#include "lib/base/math/vectors.hpp"
#include "lib/plan/pomcp/table_size.hpp"

namespace pomshield {
namespace {

constexpr size_t kLanes = RolloutLanes::kLanes;
constexpr size_t kStride = RolloutLanes::kStride;

/// Returns how many of the steps belonged to a rollout.
POMSHIELD_WIDEST_VECTORS uint32_t take_stride(const RolloutTable::Column* columns, float discount,
                                              uint64_t seed, RolloutLanes::Lanes& state) {
  // Hashing a counter has no chain of dependencies, so it runs in vector lanes.
  std::array<uint32_t, kLanes * kStride> randoms;
  for (uint32_t i = 0; i < randoms.size(); ++i) {
    uint32_t x = static_cast<uint32_t>(seed) + i * 0x9e3779b9;
    x = ((x ^ (x >> 16)) * 0x85ebca6b) ^ static_cast<uint32_t>(seed >> 32);
    x = (x ^ (x >> 13)) * 0xc2b2ae35;
    randoms[i] = x ^ (x >> 16);
  }
  RolloutLanes::Lanes lanes = state;
  std::array<float, kLanes * kStride> rewards;
  std::array<uint32_t, kLanes * kStride> visited;
  for (size_t step = 0; step < randoms.size(); step += kLanes) {
#pragma GCC unroll 16
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const uint64_t product = uint64_t{randoms[step + lane]} * lanes.cursors[lane].count;
      const uint32_t index = lanes.cursors[lane].first + static_cast<uint32_t>(product >> 32);
      const RolloutTable::Column& column = columns[index];
      visited[step + lane] = index;
      rewards[step + lane] = column.reward;
      lanes.cursors[lane] = column.next[static_cast<uint32_t>(product) < column.threshold ? 1 : 0];
    }
  }
  uint32_t counted = 0;
  for (size_t step = 0; step < randoms.size(); step += kLanes) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      constexpr float kNegligible = 1e-20F;  // Denormal arithmetic is slow.
      const uint32_t running = -static_cast<uint32_t>(lanes.steps_left[lane]-- > 0);
      const uint32_t matters = -static_cast<uint32_t>(lanes.weights[lane] > kNegligible);
      const auto weight =
          std::bit_cast<float>(std::bit_cast<uint32_t>(lanes.weights[lane]) & running & matters);
      lanes.totals[lane] += weight * rewards[step + lane];
      lanes.weights[lane] = weight * discount;
      counted += running & static_cast<uint32_t>(visited[step + lane] != 0);
    }
  }
  for (int32_t& left : lanes.steps_left) left = std::max(left, 0);
  state = lanes;
  return counted;
}

}  // namespace

RolloutTable::RolloutTable(const DecisionProcess& process, double scale)
    : starts_(process.pomdp.state_count()) {
  const Pomdp& pomdp = process.pomdp;
  size_t column_count = 1;
  for (const StateId state : pomdp.states_with_copies()) {
    size_t usable = 0;
    for (const ChoiceId choice : pomdp.choices(state)) usable += process.usable[choice];
    if (process.is_goal(state) || usable == 0) continue;
    starts_[state] = {checked_column(column_count),
                      checked_column(usable * columns_for_each_choice(process, state))};
    column_count += starts_[state].count;
  }
  columns_.reserve(checked_column(column_count));
  columns_.push_back({});
  AliasSampler sampler;
  for (const StateId state : pomdp.states_with_copies()) {
    const uint32_t width = columns_for_each_choice(process, state);
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (process.is_goal(state) || process.usable[choice] == 0) continue;
      const std::span<const StateId> targets = pomdp.targets(choice);
      sampler.assign(pomdp.transitions(choice), width);
      for (const auto& [threshold, outcomes] : sampler.columns()) {
        columns_.push_back({threshold,
                            static_cast<float>(process.rewards[choice] / scale),
                            {starts_[targets[outcomes[0]]], starts_[targets[outcomes[1]]]}});
      }
    }
  }
}

size_t RolloutLanes::start(RolloutTable::Cursor from, uint32_t steps) {
  const auto lane = static_cast<size_t>(std::countr_one(busy_));
  busy_ |= LaneMask{1} << lane;
  lanes_.cursors[lane] = from;
  lanes_.totals[lane] = 0;
  lanes_.weights[lane] = 1;
  lanes_.steps_left[lane] = static_cast<int32_t>(steps);
  return lane;
}

RolloutLanes::LaneMask RolloutLanes::advance(const RolloutTable& table, float discount, Random& random,
                                             uint64_t& step_count) {
  step_count += take_stride(table.columns(), discount, random.next(), lanes_);
  LaneMask finished = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) {
    finished |=
        static_cast<LaneMask>(std::min<uint32_t>(lanes_.cursors[lane].first, lanes_.steps_left[lane]) == 0)
        << lane;
  }
  finished &= busy_;
  busy_ &= ~finished;
  return finished;
}

}  // namespace pomshield
