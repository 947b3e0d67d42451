#include "lib/policy/upper/belief_grid.hpp"

#include "lib/policy/markov/optimum.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/policy/upper/belief_error.hpp"

namespace pomshield {

double BeliefGrid::corner_bound(GridPoint point, uint32_t resolution) const {
  const SupportView states = belief_mdp_.cells().states(to_id<CellId>(point[0]));
  RoundedSum sum;
  for (size_t i = 1; i < point.size(); i += 2)
    sum.add(point[i + 1], belief_mdp_.mdp().bound(states[point[i]]));
  return quotient_of(sum.total(), resolution, 0).above();
}

Vertex BeliefGrid::intern(GridPoint point) {
  const auto [vertex, is_new] = next_.points.intern(point);
  if (is_new) next_.bounds.push_back(corner_bound(point, next_.resolution));
  return vertex;
}

void BeliefGrid::begin_level(Budget& budget) {
  // 2, 3, 4, 6, 8, 12, ...: each has several times the points of the last, and halves and thirds come out
  // exact.
  const uint32_t last = solved_.resolution;
  next_.resolution = last == 1 ? 2 : last % 3 == 0 ? last / 3 * 4 : last / 2 * 3;
  for (const BeliefMdp::Start& start : belief_mdp_.starts())
    budget.spend(triangulation_.split(start.belief.view(), next_.resolution,
                                      [&](GridPoint point, double /*weight*/) { intern(point); }));
}

BeliefView BeliefGrid::belief_at(Vertex vertex) {
  const GridPoint point = next_.points[vertex];
  masses_.clear();
  for (size_t i = 1; i < point.size(); i += 2)
    masses_.push_back({point[i], static_cast<double>(point[i + 1]) / next_.resolution});
  std::ranges::sort(masses_, {}, &Mass::position);
  return {to_id<CellId>(point[0]), masses_};
}

double BeliefGrid::drift(Vertex vertex, Option option, Budget& budget) {
  const BeliefView belief = belief_at(vertex);
  uint32_t next = process_.options(vertex).first;
  for (const CellAction& cell_action : belief_mdp_.cell_actions(belief.cell)) {
    if (mean_over(belief, cell_action.rewards) > -HUGE_VAL && next++ == raw(option))
      return drift_of(belief, cell_action, process_.inaccuracy(option).misplaced, budget);
  }
  return 0;
}

void BeliefGrid::expand(Vertex vertex, Budget& budget) {
  const BeliefView belief = belief_at(vertex);
  for (const CellAction& cell_action : belief_mdp_.cell_actions(belief.cell)) {
    const double reward = mean_over(belief, cell_action.rewards);
    if (reward == -HUGE_VAL) continue;
    const std::span<const BeliefUpdate::Branch> branches = belief_update_.after(belief, cell_action, budget);
    Inaccuracy inaccuracy = inaccuracy_of(belief, cell_action, branches);
    double moved = 0;
    for (const BeliefUpdate::Branch& branch : branches) {
      moved = std::max(moved, Triangulation::error_of(branch.belief));
      budget.spend(
          triangulation_.split(branch.belief, next_.resolution, [&](GridPoint target, double weight) {
            process_.add_step(intern(target),
                              std::max(branch.probability * weight, std::numeric_limits<double>::min()));
          }));
    }
    inaccuracy.misplaced += static_cast<float>(moved);
    process_.close_option(reward, mean_over(belief, cell_action.leaks), inaccuracy);
  }
  process_.close_option(belief_mdp_.payoff().of_giving_up(), 1, {});
  process_.close_vertex();
}

bool BeliefGrid::refine(Budget& budget) {
  if (next_.points.size() == 0) begin_level(budget);
  if (process_.size() < next_.points.size()) {
    expand(to_id<Vertex>(process_.size()), budget);
    return false;
  }
  Budget solving = budget.part(kMostPassesOfAGrid * (process_.step_count() + process_.option_count()));
  const auto drift_at = [&](Vertex vertex, Option option) { return drift(vertex, option, solving); };
  tighten_bounds(process_, {belief_mdp_.payoff().of_never_ending(), belief_mdp_.mdp().headroom(), drift_at},
                 next_.bounds, solving);
  budget.spend(solving.spent());
  solved_ = std::move(next_);
  drop_next_level();
  return true;
}

bool BeliefGrid::fits(uint64_t most_bytes) {
  if (solved_.bytes() + next_.bytes() + 20 * process_.step_count() + 40 * process_.option_count() <=
      most_bytes)
    return solved_.resolution < kFinestGrid;
  has_lacked_memory_ = true;
  drop_next_level();
  return false;
}

void BeliefGrid::drop_next_level() {
  next_ = {};
  process_ = {};
}

double BeliefGrid::bound(BeliefView belief, Budget& budget) {
  const double error = Triangulation::error_of(belief);
  RoundedSum sum(error);
  budget.spend(triangulation_.split(belief, solved_.resolution, [&](GridPoint point, double weight) {
    const Vertex vertex = solved_.points.find(point);
    sum.add(weight, vertex == kNo<Vertex> ? corner_bound(point, solved_.resolution) : solved_.bounds[vertex]);
  }));
  sum.add({0, 2 * error * belief_mdp_.mdp().headroom()});
  return sum.total().above();
}

double BeliefGrid::bound_at_start(Budget& budget) {
  RoundedSum sum(2 * belief_mdp_.start_error());
  sum.add(1, belief_mdp_.settled_at_start());
  for (const BeliefMdp::Start& start : belief_mdp_.starts())
    sum.add(start.probability, bound(start.belief.view(), budget));
  sum.add({0, 2 * belief_mdp_.start_error() * belief_mdp_.mdp().headroom()});
  return sum.total().above();
}

}  // namespace pomshield
