#include "lib/policy/markov/chain.hpp"

#include "lib/model/mission/recurrence.hpp"
#include "lib/policy/markov/elimination.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Of the largest value in a loop, for each step: far above rounding, and far below any precision.
constexpr double kLoopSlack = 1e-13;

bool eliminate(const Process& loop, uint64_t most_work, VertexValues& values, Budget& budget) {
  const std::optional<Elimination> elimination = Elimination::of(loop, most_work, budget);
  if (!elimination) return false;
  VertexValues rewards;
  for (const Vertex vertex : loop.ids()) rewards.push_back(loop.reward(loop.options(vertex)[0]));
  const double lowered_by = kLoopSlack * largest_size(elimination->solve(rewards));
  for (double& reward : rewards) reward -= lowered_by;
  VertexValues solved = elimination->solve(std::move(rewards));
  if (!std::isfinite(largest_size(solved))) return false;
  values = std::move(solved);
  return true;
}

/// Iteration is quick unless the loop is slow to leave, and elimination unless it is densely linked.
bool solve_loop(const Process& loop, VertexValues& values, Budget& budget) {
  if (loop.size() > kFewVertices && iterate_chain(loop, kLoopSlack, kFirstRoundsOfALoop, values, budget))
    return true;
  if (loop.size() > kFewVertices &&
      iterate_chain(loop, 1e3 * kLoopSlack, kFirstRoundsOfALoop, values, budget))
    return true;
  if (eliminate(loop, kWorkAlwaysForElimination + kEliminationPasses * loop.step_count(), values, budget))
    return true;
  for (const double looser : {1e4, 1e6}) {
    if (iterate_chain(loop, looser * kLoopSlack, kLaterRoundsOfALoop, values, budget)) return true;
  }
  return false;
}

/// Whether nothing but the sink of a recurrence ends it. No solver could find its value of 1, since so small
/// a leak is lost in rounding.
bool ends_only_in_the_sink(const Process& loop) {
  bool is_so = true;
  for (const Vertex vertex : loop.ids()) {
    const Option option = loop.options(vertex)[0];
    is_so = is_so && loop.leak(option) < kTraceOfSink && loop.reward(option) == loop.leak(option);
  }
  return is_so;
}

class ChainEvaluator {
 public:
  ChainEvaluator(const Process& chain, ChainRules rules, VertexValues& values, Budget& budget)
      : chain_(chain), rules_(rules), values_(values), budget_(budget), local_(chain.size(), kNo<Vertex>) {}

  /// False if its values are unsolved.
  bool evaluate(std::span<const Vertex> component) {
    if (component.size() == 1) {
      const Vertex vertex = component[0];
      const Option option = chain_.options(vertex)[0];
      double leaves = chain_.leak(option);
      chain_.for_each_step(
          option, [&](Vertex target, double probability) { leaves += target == vertex ? 0 : probability; });
      double& value = values_[vertex];
      value =
          leaves > 0 ? value_of_repeating(chain_, vertex, option, values_, rules_.endless) : rules_.endless;
      // A self-loop pays for the rounding on each turn.
      if (leaves > 0 && !rules_.is_exact && std::isfinite(value) && !(leaves < kTraceOfSink && value == 1))
        value -= (value - below_rounding(value, chain_.reward(option))) / leaves;
      return true;
    }
    const Process loop = alone(component);
    bool ends = false;
    bool is_lost = false;
    for (const Vertex vertex : loop.ids()) {
      ends = ends || loop.leak(loop.options(vertex)[0]) > 0;
      is_lost = is_lost || loop.reward(loop.options(vertex)[0]) == -HUGE_VAL;
    }
    if (ends && ends_only_in_the_sink(loop)) {
      for (const Vertex vertex : component) values_[vertex] = 1;
      return true;
    }
    VertexValues solved;
    for (const Vertex vertex : component)
      solved.push_back(std::isfinite(values_[vertex]) ? values_[vertex] : 0);
    const bool is_solved = !ends || is_lost || solve_loop(loop, solved, budget_);
    if (!ends || is_lost || !is_solved)
      std::ranges::fill(solved, is_lost ? -HUGE_VAL : ends ? rules_.unsolved : rules_.endless);
    for (const Vertex vertex : loop.ids()) values_[component[raw(vertex)]] = solved[vertex];
    return is_solved;
  }

 private:
  /// The component as a chain of its own, without self-loops. What lies beyond it is already known.
  Process alone(std::span<const Vertex> component) {
    for (size_t i = 0; i < component.size(); ++i) local_[component[i]] = to_id<Vertex>(i);
    Process loop;
    for (const Vertex vertex : component) {
      const Option option = chain_.options(vertex)[0];
      double earned = chain_.reward(option);
      double leak = chain_.leak(option);
      double leaves = leak;
      chain_.for_each_step(option, [&](Vertex target, double probability) {
        if (target != vertex) leaves += probability;
        if (local_[target] != kNo<Vertex>) return;
        earned += probability * values_[target];
        leak += probability;
      });
      chain_.for_each_step(option, [&](Vertex target, double probability) {
        if (target != vertex && local_[target] != kNo<Vertex>)
          loop.add_step(local_[target], probability / leaves);
      });
      loop.close_option(earned / leaves, leak / leaves);
      loop.close_vertex();
    }
    for (const Vertex vertex : component) local_[vertex] = kNo<Vertex>;
    budget_.spend(2 * (loop.step_count() + loop.size()));
    return loop;
  }

  const Process& chain_;
  ChainRules rules_;
  VertexValues& values_;
  Budget& budget_;
  IdVector<Vertex, Vertex> local_;
};

}  // namespace

bool evaluate_chain(const Process& chain, ChainRules rules, VertexValues& values, Budget& budget,
                    const std::function<void(std::span<const Vertex>)>& settle) {
  constexpr uint64_t kWorkOfAStep = 4;  // Building it, finding its component, and evaluating.
  budget.spend(kWorkOfAStep * (chain.step_count() + chain.size()));
  const auto components = strong_components(chain);
  ChainEvaluator evaluator(chain, rules, values, budget);
  bool is_complete = true;
  for (const ComponentId id : components.ids()) {
    is_complete = evaluator.evaluate(components[id]) && is_complete;
    if (settle) settle(components[id]);
  }
  return is_complete;
}

}  // namespace pomshield
