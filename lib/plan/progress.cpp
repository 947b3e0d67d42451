#include "lib/plan/progress.hpp"

namespace pomshield {

double ProgressGuard::expected_distance(const Belief& belief, std::optional<ActionId> after) const {
  const auto distance = [&](StateId state) { return static_cast<double>(problem_.distance(state)); };
  return belief.expectation([&](StateId state) {
    return after ? problem_.pomdp.expectation(problem_.pomdp.find_choice(state, *after), distance)
                 : distance(state);
  });
}

bool ProgressGuard::takes_over(const Belief& belief) {
  // A controller may first have to move away, to learn where it is.
  constexpr uint64_t kShortestStretch = 32;
  if (stretch_left_ > 0) return true;
  if (patience_ == 0 || steps_since_low_ < patience_) return false;
  const auto to_the_goal = static_cast<uint64_t>(4 * expected_distance(belief, std::nullopt));
  stretch_left_ = last_stretch_ = std::max({kShortestStretch, to_the_goal, 2 * last_stretch_});
  patience_ = (patience_ + 1) / 2;
  node_ = kNo<NodeId>;
  return true;
}

std::optional<ActionId> ProgressGuard::action(const Belief& belief, const Region& region, Random& random) {
  constexpr uint32_t kRandomOneIn = 4;  // Mostly head for the goal, yet soon try each action.
  if (!takes_over(belief)) return std::nullopt;
  if (node_ == kNo<NodeId>)
    node_ = region.find_cover(problem_.pomdp.observation(belief.support()[0]), belief.support());
  const std::vector<ControllerMove>& moves = region[node_].moves;
  // The proof needs each of the node's actions to have a chance, and leaves their odds open.
  if (random.below(kRandomOneIn) == 0) return moves[random.below(moves.size())].action;
  return std::ranges::min_element(
             moves, {}, [&](const ControllerMove& move) { return expected_distance(belief, move.action); })
      ->action;
}

void ProgressGuard::observe(ActionId action, ObservationId observation, const Belief& belief,
                            const Region& region) {
  constexpr double kLeastGain = 0.25;  // Ever smaller gains must not count for ever.
  if (patience_ == 0) return;
  ++steps_since_low_;
  if (const double distance = expected_distance(belief, std::nullopt);
      distance <= lowest_distance_ - kLeastGain) {
    lowest_distance_ = distance;
    steps_since_low_ = 0;
  }
  if (stretch_left_ == 0) return;
  if (--stretch_left_ == 0) steps_since_low_ = 0;
  if (node_ == kNo<NodeId>) return;
  const std::vector<ControllerMove>& moves = region[node_].moves;
  const auto taken = std::ranges::find(moves, action, &ControllerMove::action);
  node_ = taken == moves.end() ? kNo<NodeId> : taken->next(observation);
}

}  // namespace pomshield
