#include "lib/policy/markov/iteration.hpp"

#include <array>
#include <deque>

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

double dot(std::span<const double> left, std::span<const double> right) {
  // Four sums, so that an addition need not wait for the one before.
  std::array<double, 4> sums{};
  size_t i = 0;
  for (; i + 4 <= left.size(); i += 4) {
    for (size_t lane = 0; lane < 4; ++lane) sums[lane] += left[i + lane] * right[i + lane];
  }
  for (; i < left.size(); ++i) sums[0] += left[i] * right[i];
  return sums[0] + sums[1] + sums[2] + sums[3];
}

void subtract(std::span<double> from, double factor, std::span<const double> other) {
  for (size_t i = 0; i < from.size(); ++i) from[i] -= factor * other[i];
}

/// Guesses where an iteration is heading, from how its changes have changed.
class Extrapolation {
 public:
  static constexpr size_t kMemory = 8;  // Each direction takes two vectors, and old ones soon mislead.

  /// `values` came from `before` by one more round.
  void improve(const VertexValues& before, VertexValues& values) {
    std::vector<double> change(values.begin(), values.end());
    subtract(change, 1, before);
    if (!last_.change.empty()) {
      Direction direction{change, values};
      subtract(direction.change, 1, last_.change);
      subtract(direction.values, 1, last_.values);
      remember(std::move(direction));
    }
    last_ = {change, values};
    for (const Direction& known : directions_)
      subtract(values, dot(change, known.change) / known.square, known.values);
  }

 private:
  struct Direction {
    std::vector<double> change;
    std::vector<double> values;
    double square = 0;
  };

  /// Keeps the directions orthogonal, so that least squares is one product for each.
  void remember(Direction direction) {
    constexpr double kOnlyRounding = 1e-20;
    if (directions_.size() == kMemory) directions_.pop_front();
    const double whole = dot(direction.change, direction.change);
    for (const Direction& known : directions_) {
      const double share = dot(direction.change, known.change) / known.square;
      subtract(direction.change, share, known.change);
      subtract(direction.values, share, known.values);
    }
    direction.square = dot(direction.change, direction.change);
    if (direction.square > kOnlyRounding * whole) directions_.push_back(std::move(direction));
  }

  Direction last_;
  std::deque<Direction> directions_;
};

/// Returns the largest change.
double sweep_chain(const Process& chain, double lowered_by, VertexValues& values) {
  double largest = 0;
  for (const Vertex vertex : chain.ids()) {
    const auto option = to_id<Option>(raw(vertex));
    double value = chain.reward(option) - lowered_by;
    chain.for_each_step(option,
                        [&](Vertex target, double probability) { value += probability * values[target]; });
    largest = std::max(largest, std::abs(value - std::exchange(values[vertex], value)));
  }
  return largest;
}

}  // namespace

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values)
    largest = std::isnan(value) ? HUGE_VAL : std::max(largest, std::abs(value));
  return largest;
}

bool iterate_chain(const Process& chain, double slack, size_t rounds, VertexValues& values, Budget& budget) {
  Extrapolation extrapolation;
  double lowered_by = 0;
  for (size_t round = 0; round < rounds && !budget.exhausted(); ++round) {
    const double wanted = slack * largest_size(values);
    if (!std::isfinite(wanted)) {
      std::ranges::fill(values, 0);
      return false;
    }
    // A new slack is a new equation, so it follows the values only roughly.
    if (wanted > 4 * lowered_by || wanted < lowered_by / 64) {
      lowered_by = 4 * wanted;
      extrapolation = {};
    }
    const VertexValues before = values;
    for (size_t sweep = 0; sweep < kSweepsBetweenExtrapolations; ++sweep) {
      budget.spend((chain.step_count() + chain.size()) / 2);
      if (sweep_chain(chain, lowered_by, values) <= lowered_by / 2) return true;
    }
    extrapolation.improve(before, values);
    budget.spend(Extrapolation::kMemory * chain.size());
  }
  return false;
}

}  // namespace pomshield
