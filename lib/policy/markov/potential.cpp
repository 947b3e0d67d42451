// Doubles cannot tell a loop that cancels out from one that pays very little, and the second has no bound. So
// they only guess the potential, which is then checked in fractions.
#include "lib/policy/markov/potential.hpp"

#include <gmpxx.h>

#include "lib/policy/markov/end_components.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

/// The first convergent of the continued fraction that lies within the error: 1/10 for 0.1, and 1/3 for a
/// third.
mpq_class simplest_fraction(Approximation number) {
  const mpq_class exact(number.value);
  mpq_class rest = exact;
  std::array<mpz_class, 2> numerators{0, 1};
  std::array<mpz_class, 2> denominators{1, 0};
  for (;; rest = 1 / rest) {
    const mpz_class whole = rest.get_num() / rest.get_den();
    numerators = {numerators[1], whole * numerators[1] + numerators[0]};
    denominators = {denominators[1], whole * denominators[1] + denominators[0]};
    mpq_class convergent(numerators[1], denominators[1]);
    convergent.canonicalize();
    if (abs(convergent - exact) <= number.error) return convergent;
    rest -= whole;
  }
}

/// The most that a run can gain while it stays, if it may stop at any time.
std::optional<VertexValues> guess_potentials(const Process& process, const IdVector<Option, bool>& stays,
                                             Budget& budget) {
  VertexValues values(process.size());
  for (int sweep = 0; sweep < kSweepsOfAPotential && !budget.exhausted(); ++sweep) {
    budget.spend(process.step_count() + process.option_count());
    double rise = 0;
    for (const Vertex vertex : process.ids()) {
      for (const Option option : process.options(vertex)) {
        const double value = stays[option] ? value_of_repeating(process, vertex, option, values, 0) : 0;
        rise = std::max(rise, value - values[vertex]);
        values[vertex] = std::max(values[vertex], value);
      }
    }
    if (rise == HUGE_VAL) break;
    if (rise <= 4 * kEpsilon * largest_size(values)) return values;
  }
  return std::nullopt;
}

mpq_class exact_gain(const Process& process, Vertex vertex, Option option,
                     const IdVector<Vertex, mpq_class>& potentials) {
  const Inaccuracy inaccuracy = process.inaccuracy(option);
  mpq_class ahead;
  mpq_class sum;
  process.for_each_step(option, [&](Vertex target, double probability) {
    const mpq_class fraction =
        simplest_fraction({probability, std::min<double>(inaccuracy.error, 4 * kEpsilon) * probability});
    ahead += fraction * potentials[target];
    sum += fraction;
  });
  const double reward = process.reward(option);
  const double to_the_next = std::abs(reward - std::nextafter(reward, 0));
  return simplest_fraction({reward, std::min(inaccuracy.slack, to_the_next / 2)}) + ahead / sum -
         potentials[vertex];
}

Approximation approximation_of(const mpq_class& fraction) {
  const double value = fraction.get_d();
  return {value, fraction == value ? 0 : kEpsilon * std::abs(value) + kLeastNormal};
}

}  // namespace

std::optional<ShapedProcess> shape_by_potential(const Process& process, Budget& budget) {
  constexpr double kErrorOfAGuess = 1e-12;  // What the sweeps that were left out may have added.
  constexpr uint64_t kWorkOfAFraction = 200;
  const IdVector<Option, bool> stays = find_end_components(process, Using::AllOptions, budget).stays;
  bool may_gain = false;
  for (const Option option : stays.ids()) {
    // Beliefs are no simple fractions, and those that only seem to come back prove nothing.
    if (process.inaccuracy(option).misplaced > 0 || (stays[option] && !std::isfinite(process.reward(option))))
      return std::nullopt;
    may_gain = may_gain || (stays[option] && process.reward(option) > 0);
  }
  const std::optional<VertexValues> guessed =
      may_gain ? guess_potentials(process, stays, budget) : std::nullopt;
  if (!guessed) return std::nullopt;
  budget.spend(kWorkOfAFraction * (process.step_count() + process.option_count()));
  ShapedProcess shaped;
  IdVector<Vertex, mpq_class> potentials;
  const double doubt = kErrorOfAGuess * largest_size(*guessed);
  for (const double value : *guessed) {
    potentials.push_back(simplest_fraction({value, doubt}));
    shaped.potentials.push_back(approximation_of(potentials.back()));
  }
  for (const Vertex vertex : process.ids()) {
    for (const Option option : process.options(vertex)) {
      Inaccuracy inaccuracy = process.inaccuracy(option);
      RoundedSum sum(inaccuracy.error);
      process.for_each_step(option, [&](Vertex target, double probability) {
        shaped.process.add_step(target, probability);
        sum.add(probability, shaped.potentials[target].above());
      });
      sum.add({-shaped.potentials[vertex].below()});
      sum.add({process.reward(option), inaccuracy.slack});
      const Approximation reward =
          stays[option] ? approximation_of(exact_gain(process, vertex, option, potentials)) : sum.total();
      if (stays[option] && reward.above() > 0) return std::nullopt;
      inaccuracy.slack = reward.error;
      shaped.process.close_option(reward.value, process.leak(option), inaccuracy);
    }
    shaped.process.close_vertex();
  }
  return shaped;
}

}  // namespace pomshield
