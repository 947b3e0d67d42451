#include "lib/policy/improve/motion_sensor_update.hpp"

namespace pomshield {

MotionSensorUpdate::MotionSensorUpdate(const MotionSensorModel& model, const Criterion& criterion)
    : model_(model),
      criterion_(criterion),
      weights_(model.arrival_count()),
      places_(model.mdp().problem().pomdp.observation_count()) {}

double MotionSensorUpdate::move(std::span<const CoreMass> belief, ActionId action, Budget& budget) {
  constexpr double kLeastWeight = 1e-200;  // An arrival that has underflowed must still count.
  for (const MotionSensorModel::ArrivalId arrival : reached_) weights_[arrival] = 0;
  reached_.clear();
  double reward = 0;
  for (const auto [state, weight] : belief) {
    const MotionSensorModel::Row* row = model_.find_row(state, action);
    if (row == nullptr && !criterion_.may_give_up()) return -HUGE_VAL;
    reward += weight * (row == nullptr ? criterion_.given_up : criterion_.reward(*row));
    if (row == nullptr) continue;
    for (const auto [arrival, probability] : model_.motions(*row)) {
      if (weights_[arrival] == 0) reached_.push_back(arrival);
      weights_[arrival] += std::max(weight * criterion_.discount_of(*row) * probability, kLeastWeight);
    }
    budget.spend(1 + row->motion_count / 4);
  }
  return reward;
}

std::span<const MotionSensorUpdate::Branch> MotionSensorUpdate::observe(Budget& budget) {
  uint32_t count = 0;
  for (const MotionSensorModel::ArrivalId arrival : reached_) {
    for (const auto [observation, probability] : model_.readings(arrival)) {
      uint32_t& place = places_[observation];
      if (place >= count || branches_[place].observation != observation) {
        place = count++;
        if (branches_.size() < count) branches_.emplace_back();
        branches_[place].observation = observation;
        branches_[place].weight = 0;
        branches_[place].masses.clear();
      }
      branches_[place].weight += weights_[arrival] * probability;
      branches_[place].masses.push_back({model_.target(arrival), weights_[arrival] * probability});
    }
    budget.spend(model_.readings(arrival).size());
  }
  const std::span<Branch> used = std::span(branches_).first(count);
  std::ranges::sort(used, {}, &Branch::observation);
  budget.spend(6 * uint64_t{count});
  return used;
}

std::vector<ActionId> actions_of(const MotionSensorModel& model, std::span<const CoreMass> belief) {
  std::vector<ActionId> actions;
  for (const CoreMass mass : belief) {
    const std::span<const MotionSensorModel::Row> rows = model.rows(mass.state);
    if (std::ranges::equal(rows, actions, {}, &MotionSensorModel::Row::action)) continue;
    for (const MotionSensorModel::Row& row : rows) actions.push_back(row.action);
    sort_without_repeats(actions);
  }
  return actions;
}

}  // namespace pomshield
