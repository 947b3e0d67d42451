#include "lib/plan/agent/progress.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {

namespace {

double expected_distance(const Problem& problem, const Belief& belief, std::optional<ActionId> after) {
  const auto distance = [&](StateId state) { return static_cast<double>(problem.distance(state)); };
  return belief.expectation([&](StateId state) {
    const ChoiceId choice = after ? problem.pomdp.find_choice(state, *after) : kNo<ChoiceId>;
    return choice != kNo<ChoiceId> ? problem.pomdp.expectation(choice, distance) : distance(state);
  });
}

}  // namespace

ActionId draw_toward_the_goal(const Problem& problem, const Belief& belief, std::span<const ActionId> actions,
                              Random& random) {
  if (random.below(kRandomOneIn) == 0) return actions[random.below(actions.size())];
  return *std::ranges::min_element(
      actions, {}, [&](ActionId action) { return expected_distance(problem, belief, action); });
}

bool ProgressGuard::takes_over(const Belief& belief) {
  if (stretch_left_ > 0) return true;
  if (patience_ == 0 || steps_since_low_ < patience_) return false;
  const auto to_the_goal = static_cast<uint64_t>(4 * expected_distance(problem_, belief, std::nullopt));
  stretch_left_ = last_stretch_ = std::max({kShortestStretch, to_the_goal, 2 * last_stretch_});
  patience_ = (patience_ + 1) / 2;
  node_ = kNo<NodeId>;
  return true;
}

std::optional<ActionId> ProgressGuard::action(const Belief& belief, const Region& region, Random& random) {
  if (!takes_over(belief)) return std::nullopt;
  if (node_ == kNo<NodeId>)
    node_ = region.find_cover(problem_.pomdp.observation(belief.support()[0]), belief.support());
  std::vector<ActionId> actions;
  for (const ControllerMove& move : region[node_].moves) actions.push_back(move.action);
  return draw_toward_the_goal(problem_, belief, actions, random);
}

void ProgressGuard::save(BinaryWriter& out) const {
  for (const uint64_t count :
       {patience_, steps_since_low_, last_stretch_, stretch_left_, uint64_t{raw(node_)}})
    out.number(count);
  out.real(lowest_distance_);
}

void ProgressGuard::restore(BinaryReader& in, const Belief& belief, const Region& region) {
  for (uint64_t* count : {&patience_, &steps_since_low_, &last_stretch_, &stretch_left_})
    *count = in.number();
  node_ = in.id<NodeId>();
  lowest_distance_ = in.real();
  if (raw(node_) >= region.node_count() || !std::ranges::includes(region[node_].states, belief.support()))
    node_ = kNo<NodeId>;
}

void ProgressGuard::observe(ActionId action, ObservationId observation, const Belief& belief,
                            const Region& region) {
  if (patience_ == 0) return;
  ++steps_since_low_;
  if (const double distance = expected_distance(problem_, belief, std::nullopt);
      distance <= lowest_distance_ - kLeastGainInDistance) {
    lowest_distance_ = distance;
    steps_since_low_ = 0;
  }
  if (stretch_left_ == 0) return;
  if (--stretch_left_ == 0) steps_since_low_ = 0;
  if (node_ == kNo<NodeId>) return;
  const ControllerMove* taken = region[node_].find_move(action);
  node_ = taken == nullptr ? kNo<NodeId> : taken->next(observation);
}

}  // namespace pomshield
