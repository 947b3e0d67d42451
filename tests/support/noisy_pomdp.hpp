// Small random POMDPs with uneven probabilities and a noisy sensor, as the files of users have them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace pomshield::test {

/// The last two states are "bad" and "goal", which are never left. The first is the start.
struct NoisyPomdp {
  enum class Loops : uint8_t { None, Any };
  enum class Format : uint8_t {
    Cassandra,  // A state has a copy for each reading.
    Prism,      // The reading is a variable.
  };
  using Row = std::vector<int>;  // Weights, which need not have any given sum.

  /// What a run earns: a structure of rewards, and something for how it ends.
  struct Prizes {
    double of_rewards = 0;
    double goal = 0;
    double bad = 0;
  };

  NoisyPomdp(uint64_t seed, Loops loops);

  /// Probabilities have `digits` digits, so that their sums are off by the last of them.
  std::string text(Format format, int digits) const;
  size_t size() const { return sensor.size(); }
  /// The best expected total of so many steps, by the whole tree of histories.
  long double optimum(Prizes prizes, size_t steps) const;

  std::vector<std::vector<Row>> moves;    // By state and action.
  std::vector<std::vector<int>> rewards;  // The same, in tenths. They have both signs.
  std::vector<Row> sensor;                // By state.
};

}  // namespace pomshield::test
