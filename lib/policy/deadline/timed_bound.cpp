#include "lib/policy/deadline/timed_bound.hpp"

#include "lib/policy/deadline/mean_from_above.hpp"

namespace pomshield {

namespace {

using ChoiceChances = IdVector<ChoiceId, double>;

/// The chance of a choice for an agent that knows the state in which it is made, and then only what it sees.
class InformedStep {
 public:
  explicit InformedStep(const UnderlyingMdp& mdp) : mdp_(mdp), task_(mdp.problem()) {}

  /// So that it need not be sorted at each sweep.
  void add(ChoiceId choice) {
    const Pomdp& pomdp = task_.pomdp;
    Row row{choice, pomdp.probability_error(choice), outcomes_.size()};
    for (const auto [target, probability] : pomdp.transitions(choice)) {
      if (task_.is_goal(target)) row.arrives += probability;
      if (!mdp_.is_live(target)) continue;
      const IdRange<ChoiceId> next = pomdp.choices(task_.original(target));
      outcomes_.push_back({pomdp.observation(target), next, probability});
      for (const ChoiceId one : next)
        sums_.resize(std::max<size_t>(sums_.size(), raw(pomdp.action(one)) + 1));
    }
    row.last = outcomes_.size();
    std::ranges::stable_sort(std::span(outcomes_).subspan(row.first), {}, &Outcome::observation);
    rows_.push_back(row);
  }

  /// With one step more than `later` has.
  void sweep(const ChoiceChances& later, ChoiceChances& now, Budget& budget) {
    for (const Row& row : rows_) {
      double sum = row.arrives;
      double largest = row.arrives > 0 ? 1 : 0;
      for (size_t first = row.first, last = first; first < row.last; first = last) {
        while (last < row.last && outcomes_[last].observation == outcomes_[first].observation) ++last;
        sum += best_action(std::span(outcomes_).subspan(first, last - first), later, largest, budget);
      }
      now[row.choice] = mean_from_above(sum, task_.pomdp.targets(row.choice).size(), row.error, largest);
    }
    budget.spend(1 + rows_.size());
  }

 private:
  struct Outcome {
    ObservationId observation;
    IdRange<ChoiceId> choices;
    double probability;
  };
  struct Row {
    ChoiceId choice;
    double error;
    size_t first;  // Of its outcomes that are live, in order of observation.
    size_t last = 0;
    double arrives = 0;
  };

  /// What the best one action earns in outcomes that look alike. It raises `largest` to each chance that it
  /// reads.
  double best_action(std::span<const Outcome> alike, const ChoiceChances& later, double& largest,
                     Budget& budget) {
    double best = 0;
    for (const Outcome& outcome : alike) {
      for (const ChoiceId choice : outcome.choices) {
        best = std::max(best, sums_[task_.pomdp.action(choice)] += outcome.probability * later[choice]);
        largest = std::max(largest, later[choice]);
      }
      budget.spend(1 + outcome.choices.size() / 4);
    }
    for (const Outcome& outcome : alike) {
      for (const ChoiceId choice : outcome.choices) sums_[task_.pomdp.action(choice)] = 0;
    }
    return best;
  }

  const UnderlyingMdp& mdp_;
  const Task& task_;
  std::vector<Row> rows_;
  std::vector<Outcome> outcomes_;
  IdVector<ActionId, double> sums_;  // All 0 between calls.
};

}  // namespace

double informed_bound_within(uint64_t deadline, const UnderlyingMdp& mdp, Budget& budget) {
  const Task& task = mdp.problem();
  const Pomdp& pomdp = task.pomdp;
  InformedStep step(mdp);
  for (const StateId state : pomdp.originals()) {
    if (task.original(state) != state || !mdp.is_live(state)) continue;
    for (const ChoiceId choice : pomdp.choices(state)) step.add(choice);
  }
  ChoiceChances later(pomdp.choice_count());
  ChoiceChances now = later;
  for (uint64_t left = 0; left < deadline; ++left) {
    if (budget.exhausted()) return mdp.bound_at_start();
    step.sweep(later, now, budget);
    if (now == later) break;
    std::swap(now, later);
  }
  const auto bound_of = [&](StateId state) {
    double best = task.is_goal(state) ? 1 : 0;
    for (const ChoiceId choice : pomdp.choices(task.original(state))) best = std::max(best, later[choice]);
    return best;
  };
  return std::min(pomdp.mean_at_start(bound_of).above(), mdp.bound_at_start());
}

}  // namespace pomshield
