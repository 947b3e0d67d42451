#include "lib/policy/upper/belief_grid.hpp"

#include "lib/policy/markov/optimum.hpp"

namespace pomshield {

double BeliefGrid::corner_bound(GridPoint point, uint32_t resolution) const {
  const SupportView states = arena_.cells().states(to_id<CellId>(point[0]));
  double sum = 0;
  for (size_t i = 1; i < point.size(); i += 2) sum += point[i + 1] * arena_.stakes().bound(states[point[i]]);
  return std::isnan(sum) ? -HUGE_VAL : sum / resolution;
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
  for (const Arena::Start& start : arena_.starts())
    budget.spend(triangulation_.split(start.belief.view(), next_.resolution,
                                      [&](GridPoint point, double /*weight*/) { intern(point); }));
}

void BeliefGrid::expand(Vertex vertex, Budget& budget) {
  const GridPoint point = next_.points[vertex];
  masses_.clear();
  for (size_t i = 1; i < point.size(); i += 2)
    masses_.push_back({point[i], static_cast<double>(point[i + 1]) / next_.resolution});
  std::ranges::sort(masses_, {}, &Mass::position);
  const BeliefView belief{to_id<CellId>(point[0]), masses_};
  for (const Play& play : arena_.plays(belief.cell)) {
    const double reward = mean_over(belief, play.rewards);
    if (reward == -HUGE_VAL) continue;
    for (const Outlook::Branch& branch : outlook_.after(belief, play, budget)) {
      budget.spend(
          triangulation_.split(branch.belief, next_.resolution, [&](GridPoint target, double weight) {
            process_.add_step(intern(target),
                              std::max(branch.probability * weight, std::numeric_limits<double>::min()));
          }));
    }
    process_.close_option(reward, mean_over(belief, play.leaks));
  }
  process_.close_option(arena_.payoff().of_giving_up(), 1);
  process_.close_vertex();
}

bool BeliefGrid::refine(Budget& budget) {
  constexpr uint64_t kMostPasses = 200;  // What it has by then is sound, and nearly always final.
  if (next_.points.size() == 0) begin_level(budget);
  if (process_.size() < next_.points.size()) {
    expand(to_id<Vertex>(process_.size()), budget);
    return false;
  }
  Budget solving = budget.part(kMostPasses * (process_.step_count() + process_.option_count()));
  tighten_bounds(process_, arena_.payoff().of_never_ending(), next_.bounds, solving);
  budget.spend(solving.spent());
  solved_ = std::move(next_);
  drop_next_level();
  return true;
}

bool BeliefGrid::fits(uint64_t most_bytes) {
  constexpr uint32_t kFinestGrid = 4096;  // Finer than that, a triangulation sets probabilities apart anyway.
  if (solved_.bytes() + next_.bytes() + 20 * (process_.step_count() + process_.option_count()) <= most_bytes)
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
  constexpr double kPastRounding = 1e-9;  // A triangulation is right to ten digits.
  double sum = 0;
  budget.spend(triangulation_.split(belief, solved_.resolution, [&](GridPoint point, double weight) {
    const Vertex vertex = solved_.points.find(point);
    sum +=
        weight * (vertex == kNo<Vertex> ? corner_bound(point, solved_.resolution) : solved_.bounds[vertex]);
  }));
  return std::isnan(sum) || sum == -HUGE_VAL ? -HUGE_VAL : sum + kPastRounding * std::abs(sum);
}

double BeliefGrid::bound_at_start(Budget& budget) {
  double sum = arena_.settled_at_start();
  for (const Arena::Start& start : arena_.starts())
    sum += start.probability * bound(start.belief.view(), budget);
  return std::isnan(sum) ? -HUGE_VAL : sum;
}

}  // namespace pomshield
