#include "lib/policy/small/relaxation.hpp"

#include "lib/model/mission/recurrence.hpp"

#include <numeric>

namespace pomshield {

namespace {

/// Begins in every vertex, so that a hole which no run meets still has a good option ready.
constexpr double kStrayRuns = 1e-14;

}  // namespace

Relaxation::Relaxation(const ControllerFamily& family)
    : family_(family),
      weights_(family.weights()),
      gradient_(weights_.size()),
      visits_(family.holes().size()),
      rewards_(family.size()),
      values_(family.size()) {}

void Relaxation::restart(Impatience impatience) {
  set_impatience(impatience);
  is_forbidden_.assign(weights_.size(), false);
  inflow_.assign(family_.size(), 0);
  std::ranges::fill(values_, 0);
}

void Relaxation::assume_full_observation(int sweeps, Budget& budget) {
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (const Vertex vertex : family_.ids()) {
      double value = family_.hole_of(vertex) == kNo<HoleId> ? value_of(vertex) : -HUGE_VAL;
      for (const Vertex child :
           family_.hole_of(vertex) == kNo<HoleId> ? std::span<const Vertex>() : family_.children(vertex))
        value = std::max(value, values_[child]);
      values_[vertex] = value;
    }
    budget.spend(work_of_a_sweep());
  }
}

void Relaxation::set_impatience(Impatience impatience) {
  const Payoff& payoff = family_.mdp().payoff();
  const bool is_needed = family_.has_loops() && payoff.discount == 1;
  for (const WeightId id : family_.motion_weights())
    weights_[id] = family_.weights()[id] * (is_needed ? 1 - impatience.of_a_step : 1);
  const double before =
      std::exchange(cut_off_, payoff.is_chance() ? payoff.of_never_ending() : -impatience.of_a_run);
  for (const Vertex vertex : family_.ids()) {
    rewards_[vertex] = family_.reward(vertex) - family_.leak(vertex) * cut_off_;
    // The sink is too unlikely to steer by, so a run that is cut off as it accepts counts as a success.
    if (payoff.kind == Payoff::Kind::Recurring && family_.reward(vertex) == kChanceOfSink)
      rewards_[vertex] = impatience.of_a_step;
    values_[vertex] += before - cut_off_;
  }
  constexpr double kFailing =
      30;  // In runs that are cut off. It must outweigh a gain in the likelier states of a hole.
  rewards_[ControllerFamily::kFailure] = payoff.is_chance() ? -cut_off_ : -kFailing * impatience.of_a_run;
}

void Relaxation::normalise(HoleId hole, double least) {
  const IdRange<WeightId> options = family_.holes()[hole].options;
  double sum = 0;
  for (const WeightId option : options) sum += weights_[option];
  double kept = 0;
  for (const WeightId option : options)
    kept += weights_[option] =
        is_forbidden_[option] ? 0 : std::max(weights_[option], least * sum + kLeastNormal);
  for (const WeightId option : options) weights_[option] /= kept;
}

void Relaxation::scatter(HoleId hole, double spread, Random& random) {
  for (const WeightId option : family_.holes()[hole].options)
    weights_[option] = std::exp(spread * random.unit());
  normalise(hole, 0);
}

void Relaxation::lean_toward(const Selection& selection, HoleId hole, double share) {
  const IdRange<WeightId> options = family_.holes()[hole].options;
  double count = 0;
  for (const WeightId option : options) count += selection[option];
  if (count == 0) return;
  for (const WeightId option : options)
    weights_[option] = (1 - share) * weights_[option] + share * selection[option] / count;
}

bool Relaxation::forbid(HoleId hole, WeightId option) {
  for (const WeightId other : family_.holes()[hole].options) {
    if (other == option || is_forbidden_[other]) continue;
    is_forbidden_[option] = true;
    normalise(hole, 0);
    return true;
  }
  return false;
}

void Relaxation::forbid_failing_options() {
  for (const Vertex vertex : family_.ids()) {
    const std::span<const Vertex> children = family_.children(vertex);
    for (size_t i = 0; family_.hole_of(vertex) != kNo<HoleId> && i < children.size(); ++i) {
      if (children[i] == ControllerFamily::kFailure)
        is_forbidden_[to_id<WeightId>(raw(family_.first_weight(vertex)) + i)] = true;
    }
  }
  for (const ControllerFamily::Hole& hole : family_.holes()) {
    bool has_other = false;
    for (const WeightId option : hole.options) has_other = has_other || !is_forbidden_[option];
    for (const WeightId option : hole.options) is_forbidden_[option] = has_other && is_forbidden_[option];
  }
}

double Relaxation::value_of(Vertex vertex) const {
  const double* weight = weights_.data() + raw(family_.first_weight(vertex));
  double value = rewards_[vertex];
  for (const Vertex child : family_.children(vertex)) value += *weight++ * values_[child];
  return value;
}

void Relaxation::sweep_backward() {
  for (const Vertex vertex : family_.ids()) values_[vertex] = value_of(vertex);
}

// What flows to a vertex that has had its turn waits there for the next sweep. That makes it Gauss-Seidel.
template <bool kFindsGradient>
void Relaxation::sweep_forward() {
  for (const Weighted<Vertex> start : family_.starts()) inflow_[start.state] += start.weight;
  for (size_t i = family_.size(); i-- > 0;) {
    const auto vertex = to_id<Vertex>(i);
    const double flow = std::exchange(inflow_[vertex], 0) + kStrayRuns;
    const uint32_t first = raw(family_.first_weight(vertex));
    const double* weight = weights_.data() + first;
    for (const Vertex child : family_.children(vertex)) inflow_[child] += flow * *weight++;
    if (!kFindsGradient || family_.hole_of(vertex) == kNo<HoleId>) continue;
    visits_[family_.hole_of(vertex)] += flow;
    double* slope = gradient_.data() + first;
    for (const Vertex child : family_.children(vertex)) *slope++ += flow * values_[child];
  }
}

void Relaxation::sweep(int times, Budget& budget) {
  for (int i = 0; i < times; ++i) sweep_backward();
  for (int i = 1; i < times; ++i) sweep_forward<false>();
  budget.spend((2 * times - 1) * work_of_a_sweep());
  count_visits(budget);
}

void Relaxation::count_visits(Budget& budget) {
  std::ranges::fill(gradient_, 0);
  std::ranges::fill(visits_, kLeastNormal);
  sweep_forward<true>();
  budget.spend(2 * work_of_a_sweep());
}

Relaxation::Moments Relaxation::moments_of(HoleId hole) const {
  constexpr double kRounding = 1e-12;  // Options that differ by less are tied.
  const IdRange<WeightId> options = family_.holes()[hole].options;
  Moments moments;
  for (const WeightId option : options) moments.mean += weights_[option] * gradient_[option];
  for (const WeightId option : options)
    moments.spread += weights_[option] * std::abs(gradient_[option] - moments.mean);
  moments.spread += kRounding * std::abs(moments.mean) + kLeastNormal;
  return moments;
}

void Relaxation::climb(const Stride& stride, Budget& budget) {
  double spreads = 0;
  double visits = kLeastNormal;
  for (const HoleId hole : stride.evenness < 1 ? family_.holes().ids() : IdRange<HoleId>()) {
    if (family_.holes()[hole].options.size() == 1) continue;
    spreads += moments_of(hole).spread;
    visits += visits_[hole];
  }
  for (const HoleId hole : family_.holes().ids()) {
    const IdRange<WeightId> options = family_.holes()[hole].options;
    if (options.size() == 1) continue;
    const auto [mean, spread] = moments_of(hole);
    const double unit = stride.evenness * spread + (1 - stride.evenness) * visits_[hole] * spreads / visits;
    for (const WeightId option : options) {
      // No probability more than doubles or halves, since the values lag behind.
      const double step = std::clamp(stride.rate * (gradient_[option] - mean) / unit, -1.0, 1.0);
      weights_[option] *= step > 0 ? 1 + step : 1 / (1 - step);
    }
    normalise(hole, stride.least_probability);
    budget.spend(2 + options.size());
  }
}

Selection Relaxation::rounded(int most_times) const {
  // Near the half that plain rounding has, but a mixture that matters is worth more than one that does not
  // costs.
  constexpr double kRoundsUp = 0.7;
  Selection selection(weights_.size());
  for (const auto& [options, is_action] : family_.holes()) {
    WeightId likeliest = options[0];
    for (const WeightId option : options)
      likeliest = weights_[option] > weights_[likeliest] ? option : likeliest;
    selection[likeliest] = 1;
    if (!is_action) continue;
    const auto times = [&](WeightId option) {
      return static_cast<int>(most_times * weights_[option] / weights_[likeliest] + kRoundsUp);
    };
    int divisor = 0;
    for (const WeightId option : options) divisor = std::gcd(divisor, times(option));
    for (const WeightId option : options) selection[option] = static_cast<uint8_t>(times(option) / divisor);
  }
  return selection;
}

}  // namespace pomshield
