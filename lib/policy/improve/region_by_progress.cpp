#include "lib/policy/improve/region_by_progress.hpp"

#include <map>

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

class RegionSplitter {
 public:
  RegionSplitter(const Task& task, const Region& region) : task_(task), region_(region) {
    for (const ControllerNode& node : region.own_nodes()) room_ += kMostGrowthByProgress * node.states.size();
  }

  ValuedController run(Budget& budget) && {
    for (const Support& start : initial_supports(task_)) {
      const ObservationId seen = task_.pomdp.observation(start[0]);
      Progress possible;
      for (const StateId state : start) possible.push_back((*task_.progress)[state]);
      split_.start.edges.push_back({seen, enter(region_.find_cover(seen, start), std::move(possible))});
    }
    for (size_t next = 0; next < wholes_.size(); ++next) {
      for (const ControllerMove& move : region_[wholes_[next]].moves) {
        ControllerMove own = move_from(Support(split_.nodes[next].states), move, budget);
        split_.nodes[next].moves.push_back(std::move(own));
      }
    }
    return std::move(split_);
  }

 private:
  using Progress = std::vector<MissionState>;  // Empty for any.

  NodeId enter(NodeId whole, Progress possible) {
    sort_without_repeats(possible);
    if (room_ == 0 && !ids_.contains({whole, possible})) possible.clear();
    const auto [entry, is_new] = ids_.try_emplace({whole, possible}, to_id<NodeId>(wholes_.size()));
    if (!is_new) return entry->second;
    wholes_.push_back(whole);
    ControllerNode& node = split_.nodes.emplace_back(ControllerNode{region_[whole].observation});
    std::ranges::copy_if(region_[whole].states, std::back_inserter(node.states), [&](StateId state) {
      return possible.empty() || std::ranges::binary_search(possible, (*task_.progress)[state]);
    });
    room_ -= std::min(room_, node.states.size());
    return entry->second;
  }

  ControllerMove move_from(const Support& states, const ControllerMove& whole, Budget& budget) {
    std::map<ObservationId, Progress> after;
    for (const StateId state : states) {
      const std::span<const StateId> targets =
          task_.pomdp.targets(task_.pomdp.find_choice(state, whole.action));
      for (const StateId target : targets) {
        if (task_.is_goal(target)) continue;
        Progress& possible = after[task_.pomdp.observation(target)];
        if (possible.empty() || possible.back() != (*task_.progress)[target])
          possible.push_back((*task_.progress)[target]);
      }
      budget.spend(2 * targets.size());
    }
    ControllerMove move{whole.action, {}};
    for (auto& [seen, possible] : after)
      move.edges.push_back({seen, enter(whole.next(seen), std::move(possible))});
    return move;
  }

  const Task& task_;
  const Region& region_;
  size_t room_ = 0;  // For pairs.
  ValuedController split_;
  std::vector<NodeId> wholes_;
  std::map<std::pair<NodeId, Progress>, NodeId> ids_;
};

}  // namespace

ValuedController region_by_progress(const Task& task, const Region& region, Budget& budget) {
  if (task.progress != nullptr) return RegionSplitter(task, region).run(budget);
  ValuedController whole{region.own_nodes()};
  for (const Support& start : initial_supports(task)) {
    const ObservationId seen = task.pomdp.observation(start[0]);
    whole.start.edges.push_back({seen, region.find_cover(seen, start)});
  }
  return whole;
}

}  // namespace pomshield
