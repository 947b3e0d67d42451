// Two things keep a bound sound. One step of value iteration on upper bounds gives upper bounds. And values
// that no option can improve on are upper bounds for every policy that ends, wherever they came from. So
// policy iteration is free to guess, and its guess counts only once it has passed that test.
//
// Each step is rounded up by a bound on its own error, so that none can add up.
//
// A loop that is free would hold its own bound up for ever, so each is first merged into one vertex. Where
// rewards cancel out around a loop, a potential turns it into one that is free.
#include "lib/policy/markov/optimum.hpp"

#include "lib/policy/markov/chain.hpp"
#include "lib/policy/markov/end_components.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/markov/potential.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Of the largest value, for each step. It is well above the chain's own slack, so a guess comes out high.
constexpr double kGuessBonus = 1e-9;
constexpr double kLeastGuessBonus = 2e-12;  // Just above that slack.

/// The most that `value_of_repeating` can truly be.
double bound_of_repeating(const Process& process, Vertex vertex, Option option, const VertexValues& values,
                          const BoundRules& rules) {
  const auto [error, misplaced, slack] = process.inaccuracy(option);
  const Approximation reward{process.reward(option), slack + 2 * misplaced * rules.headroom};
  const std::span<const Vertex> targets = process.targets(option);
  double leaves = process.leak(option);
  if (targets.empty() && leaves > 0) return reward.above();
  RoundedSum earned(error + misplaced);
  double stays = 0;
  bool is_foregone = leaves == 0 && misplaced == 0;  // Then the probabilities do not matter.
  process.for_each_step(option, [&](Vertex target, double probability) {
    is_foregone = is_foregone && target != vertex && values[target] == values[targets[0]];
    if (target != vertex) earned.add(probability, values[target]);
    (target == vertex ? stays : leaves) += probability;
  });
  if (leaves == 0) return reward.value == 0 ? rules.endless : std::copysign(HUGE_VAL, reward.above());
  if (is_foregone) return sum_of(reward, {values[targets[0]]}).above();
  const Approximation total = sum_of(reward, earned.total());
  if (stays == 0) return total.above();
  // Each turn of a self-loop misplaces again.
  const double compounded = misplaced * stays / leaves;
  const Approximation value = quotient_of(total, leaves, error + compounded);
  return compounded < 0.25 || value.value == -HUGE_VAL ? value.above() : HUGE_VAL;
}

/// Bounds one strongly connected process.
class LoopBounder {
 public:
  LoopBounder(const Process& loop, const BoundRules& rules, VertexValues& bounds, Budget& budget)
      : loop_(loop), rules_(rules), endless_(rules.endless), bounds_(bounds), budget_(budget) {}

  /// False if no guess has passed.
  bool run() {
    cap();
    if (descend(kFirstSweepsOfAnOptimum)) return true;
    while (!choose_ways_out()) {
    }
    // A bonus makes a loop that costs little beside the values look as if it paid.
    const IdVector<Vertex, Option> ways_out = chosen_;
    for (const double bonus : {kGuessBonus, kLeastGuessBonus}) {
      chosen_ = ways_out;
      if (guess(bonus)) return true;
    }
    descend(kLastSweepsOfAnOptimum);
    return false;
  }

 private:
  double value_of(Vertex vertex, Option option, const VertexValues& values) const {
    return bound_of_repeating(loop_, vertex, option, values, rules_);
  }

  /// Unless an option pays without a chance of leaving, nothing beats the best rate at which one leaves.
  void cap() {
    double most = endless_;
    for (const Option option : IdRange<Option>{0, static_cast<uint32_t>(loop_.option_count())}) {
      const auto [error, misplaced, slack] = loop_.inaccuracy(option);
      const Approximation reward{loop_.reward(option), slack};
      if (misplaced > 0 || (loop_.leak(option) == 0 && reward.above() > 0)) return;
      if (loop_.leak(option) > 0)
        most = std::max(most, quotient_of(reward, loop_.leak(option), error).above());
    }
    for (double& bound : bounds_) bound = std::min(bound, most);
  }

  /// Value iteration from above. Returns whether it came to rest on finite values.
  bool descend(int sweeps) {
    for (bool changed = true; sweeps-- > 0 && !budget_.exhausted();) {
      changed = false;
      budget_.spend(loop_.step_count() + loop_.option_count());
      for (const Vertex vertex : loop_.ids()) {
        double best = -HUGE_VAL;
        for (const Option option : loop_.options(vertex))
          best = std::max(best, value_of(vertex, option, bounds_));
        changed = changed || best < bounds_[vertex];
        bounds_[vertex] = std::min(bounds_[vertex], best);
      }
      if (!changed) return std::ranges::find(bounds_, HUGE_VAL) == bounds_.end();
    }
    return false;
  }

  bool is_lost(Option option) const {
    return loop_.reward(option) == -HUGE_VAL ||
           std::ranges::any_of(loop_.targets(option),
                               [&](Vertex target) { return bounds_[target] == -HUGE_VAL; });
  }

  /// Gives the vertex the option that most likely ends, or leads to a vertex that has one already.
  void choose_way_out(Vertex vertex) {
    double most = 0;
    Option best = kNo<Option>;
    for (const Option option : loop_.options(vertex)) {
      double chance = loop_.leak(option);
      loop_.for_each_step(option, [&](Vertex target, double probability) {
        chance += chosen_[target] == kNo<Option> ? 0 : probability;
      });
      if (chance <= most || is_lost(option)) continue;
      most = chance;
      best = option;
    }
    if ((chosen_[vertex] = best) != kNo<Option>) order_.push_back(vertex);
  }

  /// Finds a policy that ends. False if some vertices turned out to have none, which calls for another look.
  bool choose_ways_out() {
    const auto sources = Rows<Vertex, Vertex>::grouped(loop_.size(), [&](const auto& emit) {
      for (const Vertex vertex : loop_.ids()) {
        for (const Vertex target : loop_[vertex]) emit(target, vertex);
      }
    });
    budget_.spend(6 * loop_.step_count());
    chosen_.assign(loop_.size(), kNo<Option>);
    order_.clear();
    for (const Vertex vertex : loop_.ids()) {
      for (const Option option : loop_.options(vertex)) {
        if (loop_.leak(option) > 0 && chosen_[vertex] == kNo<Option>) choose_way_out(vertex);
      }
    }
    for (size_t next = 0; next < order_.size(); ++next) {  // NOLINT(modernize-loop-convert)
      for (const Vertex source : sources[order_[next]]) {
        if (chosen_[source] == kNo<Option>) choose_way_out(source);
      }
    }
    bool is_settled = true;
    for (const Vertex vertex : loop_.ids()) {
      if (chosen_[vertex] != kNo<Option> || bounds_[vertex] <= endless_) continue;
      bounds_[vertex] = endless_;
      is_settled = false;
    }
    return is_settled;
  }

  /// About what `value_of` adds to one step, where no value is past `size`.
  double margin_of(Option option, double size) const {
    const auto [error, misplaced, slack] = loop_.inaccuracy(option);
    return slack + 3 * (error + misplaced) * size + 2 * misplaced * rules_.headroom;
  }

  /// False if the chosen policy never ends from somewhere, which only a loop that pays can bring about.
  bool evaluate(double bonus, double size, VertexValues& values) {
    constexpr double kUnsolved = -1e200;
    Process chain;
    for (const Vertex vertex : loop_.ids()) {
      const Option option = chosen_[vertex];
      if (option != kNo<Option>)
        loop_.for_each_step(option,
                            [&](Vertex target, double probability) { chain.add_step(target, probability); });
      chain.close_option(
          option == kNo<Option> ? bounds_[vertex] : loop_.reward(option) + bonus + margin_of(option, size),
          option == kNo<Option> ? 1 : loop_.leak(option));
      chain.close_vertex();
    }
    VertexValues solved = values;
    if (evaluate_chain(chain, {-HUGE_VAL, kUnsolved}, solved, budget_)) values = std::move(solved);
    return std::ranges::all_of(order_, [&](Vertex vertex) { return std::isfinite(values[vertex]); });
  }

  /// One sweep of choosing. Returns the largest rise.
  double improve(double bonus, VertexValues& values) {
    budget_.spend(loop_.step_count() + loop_.option_count());
    double largest = 0;
    for (const Vertex vertex : order_) {
      const double before = values[vertex];
      for (const Option option : loop_.options(vertex)) {
        const double value = value_of(vertex, option, values) + bonus;
        if (value <= values[vertex]) continue;
        values[vertex] = value;
        if (value > before + bonus / 4) chosen_[vertex] = option;
      }
      largest = std::max(largest, values[vertex] - before);
    }
    return largest;
  }

  /// They cost about twice what the last evaluation did, which is little where the chosen policy has few
  /// loops.
  uint64_t sweeps_after(uint64_t work_of_evaluating) const {
    constexpr uint64_t kLeastSweeps = 3;
    constexpr uint64_t kMostSweeps = 24;
    return std::clamp<uint64_t>(2 * work_of_evaluating / (loop_.step_count() + loop_.option_count()),
                                kLeastSweeps, kMostSweeps);
  }

  bool guess(double relative_bonus) {
    constexpr uint64_t kAllSweeps =
        1000;  // Policy iteration settles in far fewer, unless rounding makes it cycle.
    VertexValues values(loop_.size());
    for (const Vertex vertex : loop_.ids())
      values[vertex] = chosen_[vertex] == kNo<Option> ? bounds_[vertex] : 0;
    double bonus = 0;
    double size = 0;
    double runaway = HUGE_VAL;
    for (uint64_t swept = 0; swept < kAllSweeps && !budget_.exhausted();) {
      const uint64_t before = budget_.spent();
      if (!evaluate(bonus, size, values)) return false;
      // In a loop that is very slow to leave, the bonus adds up to more than the values, and then feeds on
      // itself.
      if (swept == 0) runaway = 2 * (largest_size(bounds_) + largest_size(values));
      if (std::ranges::max(values) > runaway) return false;
      const uint64_t sweeps = sweeps_after(budget_.spent() - before);
      swept += sweeps;
      for (uint64_t sweep = 0; sweep < sweeps && !budget_.exhausted(); ++sweep) {
        size = 0;
        for (const Vertex vertex : order_) size = std::max(size, std::abs(values[vertex]));
        // Values that carry a much larger bonus would pass too, but be loose.
        if (bonus > 16 * relative_bonus * size) {
          bonus = relative_bonus * size;
          break;
        }
        bonus = std::max(bonus, relative_bonus * size);
        const double rise = improve(bonus, values);
        if (rise == HUGE_VAL) return false;
        if (rise > bonus / 2) continue;
        if (improve(0, values) > 0) break;  // The test that makes it sound.
        for (const Vertex vertex : order_) bounds_[vertex] = std::min(bounds_[vertex], values[vertex]);
        return true;
      }
    }
    return false;
  }

  const Process& loop_;
  const BoundRules& rules_;
  double endless_;
  VertexValues& bounds_;
  Budget& budget_;
  IdVector<Vertex, Option> chosen_;
  std::vector<Vertex> order_;  // Those with a way out, the nearest first.
};

/// The component as a process of its own. `local` numbers its vertices, and no others.
Process component_alone(const Process& process, std::span<const Vertex> component,
                        const IdVector<Vertex, Vertex>& local, const VertexValues& bounds,
                        const BoundRules& rules) {
  Process loop;
  for (const Vertex vertex : component) {
    for (const Option option : process.options(vertex)) {
      if (std::ranges::all_of(process.targets(option), [&](Vertex target) { return target == vertex; })) {
        loop.close_option(bound_of_repeating(process, vertex, option, bounds, rules), 1, {});
        continue;
      }
      Inaccuracy inaccuracy = process.inaccuracy(option);
      RoundedSum earned(inaccuracy.error + inaccuracy.misplaced);
      double leak = process.leak(option);
      process.for_each_step(option, [&](Vertex target, double probability) {
        if (local[target] != kNo<Vertex>) return loop.add_step(local[target], probability);
        earned.add(probability, bounds[target]);
        leak += probability;
      });
      const Approximation reward = sum_of({process.reward(option), inaccuracy.slack}, earned.total());
      inaccuracy.slack = reward.error;
      loop.close_option(reward.value, leak, inaccuracy);
    }
    loop.close_vertex();
  }
  return loop;
}

enum class Shaping : uint8_t { Allowed, Done };

void tighten(const Process& process, const BoundRules& rules, Shaping shaping, VertexValues& bounds,
             Budget& budget);

void tighten_with_potential(const Process& loop, const BoundRules& rules, VertexValues& bounds,
                            Budget& budget) {
  const std::optional<ShapedProcess> shaped = shape_by_potential(loop, budget);
  if (!shaped) return;
  VertexValues rest(loop.size(), HUGE_VAL);
  tighten(shaped->process, {rules.endless}, Shaping::Done, rest, budget);
  for (const Vertex vertex : loop.ids())
    bounds[vertex] = std::min(bounds[vertex], sum_of({rest[vertex]}, shaped->potentials[vertex]).above());
}

void tighten_by_components(const Process& process, const BoundRules& rules, Shaping shaping,
                           VertexValues& bounds, Budget& budget) {
  budget.spend(4 * (process.step_count() + process.size()));
  const auto components = strong_components(process);
  IdVector<Vertex, Vertex> local(process.size(), kNo<Vertex>);
  for (const ComponentId id : components.ids()) {
    const std::span<const Vertex> component = components[id];
    if (component.size() == 1) {
      double best = -HUGE_VAL;
      for (const Option option : process.options(component[0]))
        best = std::max(best, bound_of_repeating(process, component[0], option, bounds, rules));
      bounds[component[0]] = std::min(bounds[component[0]], best);
      continue;
    }
    VertexValues own;
    for (const Vertex vertex : component) local[vertex] = own.add(bounds[vertex]);
    const Process loop = component_alone(process, component, local, bounds, rules);
    if (!LoopBounder(loop, rules, own, budget).run() && shaping == Shaping::Allowed)
      tighten_with_potential(loop, rules, own, budget);
    for (const Vertex vertex : component) bounds[vertex] = own[std::exchange(local[vertex], kNo<Vertex>)];
  }
}

/// How far the beliefs may truly move while a run stays in the free loop.
double drift_within(const Process& process, const EndComponents& free, ComponentId component,
                    const BoundRules& rules) {
  double drift = 0;
  for (const Vertex vertex : free.members[component]) {
    for (const Option option : process.options(vertex)) {
      if (free.stays[option] && process.inaccuracy(option).misplaced > 0)
        drift = std::max(drift, rules.drift(vertex, option));
    }
  }
  return drift;
}

/// Adds the free loop as one vertex, and returns its bound.
double add_merged(const Process& process, const EndComponents& free, ComponentId component,
                  const BoundRules& rules, const VertexValues& bounds, Process& merged) {
  constexpr double kMostDrift = 0.1;  // Past it, errors of the second order would count.
  const double drift = drift_within(process, free, component, rules);
  const auto [least, most] =
      std::ranges::minmax(free.members[component], {}, [&](Vertex vertex) { return bounds[vertex]; });
  if (drift > kMostDrift) {
    merged.close_option(bounds[most], 1, {});
    merged.close_vertex();
    return bounds[most];
  }
  for (const Vertex vertex : free.members[component]) {
    for (const Option option : process.options(vertex)) {
      process.for_each_step(option, [&](Vertex target, double probability) {
        merged.add_step(to_id<Vertex>(raw(free.component_of[target])), probability);
      });
      Inaccuracy inaccuracy = process.inaccuracy(option);
      inaccuracy.misplaced += static_cast<float>(2 * drift);
      if (drift > 0) inaccuracy.slack += 2 * drift * std::abs(process.reward(option));
      merged.close_option(process.reward(option), process.leak(option), inaccuracy);
    }
  }
  merged.close_vertex();
  // Each can reach the others for free, so they are worth the same.
  return Approximation{bounds[least], drift == 0 ? 0 : 2 * drift * (std::abs(bounds[least]) + rules.headroom)}
      .above();
}

void tighten(const Process& process, const BoundRules& rules, Shaping shaping, VertexValues& bounds,
             Budget& budget) {
  const EndComponents free = find_end_components(process, Using::FreeOptions, budget);
  const bool may_drift = rules.drift && std::ranges::find(free.stays, true) != free.stays.end();
  if (free.members.size() == process.size() && !may_drift)
    return tighten_by_components(process, rules, shaping, bounds, budget);
  Process merged;
  VertexValues merged_bounds;
  for (const ComponentId component : free.members.ids())
    merged_bounds.push_back(add_merged(process, free, component, rules, bounds, merged));
  tighten_by_components(merged, rules, shaping, merged_bounds, budget);
  for (const Vertex vertex : process.ids())
    bounds[vertex] = std::min(bounds[vertex], merged_bounds[to_id<Vertex>(raw(free.component_of[vertex]))]);
}

}  // namespace

void tighten_bounds(const Process& process, const BoundRules& rules, VertexValues& bounds, Budget& budget) {
  tighten(process, rules, Shaping::Allowed, bounds, budget);
}

bool are_upper_bounds(const Process& process, const VertexValues& values, double most) {
  for (const Vertex vertex : process.ids()) {
    for (const Option option : process.options(vertex)) {
      if (!(values[vertex] >= most) &&
          !(bound_of_repeating(process, vertex, option, values, {HUGE_VAL}) <= values[vertex]))
        return false;
    }
  }
  return true;
}

}  // namespace pomshield
