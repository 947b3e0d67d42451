#include "lib/policy/markov/krylov.hpp"

#include <array>

#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

double inner_product(const VertexValues& one, const VertexValues& other) {
  // Two sums, so that an addition need not wait for the one before.
  std::array<double, 2> sums{};
  for (size_t i = 0; i < one.size(); ++i) sums[i % 2] += one.data()[i] * other.data()[i];
  return sums[0] + sums[1];
}

class Sweeper {
 public:
  Sweeper(const Process& chain, double lowered_by, Budget& budget)
      : chain_(chain), lowered_by_(lowered_by), budget_(budget) {}

  /// What some sweeps would add to the values.
  void residual_of(const VertexValues& values, VertexValues& residual) {
    sweep<true>(residual = values);
    for (const Vertex vertex : chain_.ids()) residual[vertex] -= values[vertex];
  }
  /// By how much the residual falls if `change` is added to the values.
  void effect_of(const VertexValues& change, VertexValues& effect) {
    sweep<false>(effect = change);
    for (const Vertex vertex : chain_.ids()) effect[vertex] = change[vertex] - effect[vertex];
  }
  int sweeps() const { return sweeps_; }

 private:
  template <bool kEarns>
  void sweep(VertexValues& values) {
    for (int i = 0; i < kSweepsInAKrylovStep; ++i) {
      for (const Vertex vertex : chain_.ids()) {
        const auto option = to_id<Option>(raw(vertex));
        double value = kEarns ? chain_.reward(option) - lowered_by_ : 0;
        chain_.for_each_step(
            option, [&](Vertex target, double probability) { value += probability * values[target]; });
        values[vertex] = value;
      }
      ++sweeps_;
      budget_.spend((chain_.step_count() + 3 * chain_.size()) / 6);
    }
  }

  const Process& chain_;
  double lowered_by_;
  Budget& budget_;
  int sweeps_ = 0;
};

}  // namespace

bool solve_by_krylov(const Process& chain, double lowered_by, double tolerance, int most_sweeps,
                     VertexValues& values, Budget& budget) {
  Sweeper sweeper(chain, lowered_by, budget);
  VertexValues residual;
  VertexValues effect;
  VertexValues second_effect;
  VertexValues best = values;
  double least = HUGE_VAL;
  const auto note = [&] {
    const double size = largest_size(residual);
    if (size < least) {
      least = size;
      for (const Vertex vertex : chain.ids()) best[vertex] = values[vertex] + residual[vertex];
    }
    return size;
  };
  const auto goes_on = [&] {
    return least > tolerance && sweeper.sweeps() < most_sweeps && !budget.exhausted();
  };
  // It starts again from the best so far where it breaks down.
  while (goes_on()) {
    sweeper.residual_of(values = best, residual);
    least = HUGE_VAL;
    if (note() == HUGE_VAL) break;
    const VertexValues shadow = residual;
    VertexValues direction = residual;
    for (double rho = inner_product(shadow, residual); goes_on();) {
      sweeper.effect_of(direction, effect);
      const double alpha = rho / inner_product(shadow, effect);
      for (const Vertex vertex : chain.ids()) residual[vertex] -= alpha * effect[vertex];
      sweeper.effect_of(residual, second_effect);
      const double omega = inner_product(second_effect, residual) /
                           (inner_product(second_effect, second_effect) + kLeastNormal);
      for (const Vertex vertex : chain.ids()) {
        values[vertex] += alpha * direction[vertex] + omega * residual[vertex];
        residual[vertex] -= omega * second_effect[vertex];
      }
      constexpr double kLostItsWay = 1e4;  // Its residual goes up and down, but not by that much.
      if (!(note() < kLostItsWay * least)) break;
      const double last_rho = std::exchange(rho, inner_product(shadow, residual));
      const double beta = rho / last_rho * alpha / omega;
      for (const Vertex vertex : chain.ids())
        direction[vertex] = residual[vertex] + beta * (direction[vertex] - omega * effect[vertex]);
    }
  }
  values = std::move(best);
  return least <= tolerance;
}

}  // namespace pomshield
