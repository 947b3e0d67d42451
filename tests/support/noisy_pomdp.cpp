#include "tests/support/noisy_pomdp.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/base/math/random.hpp"
#include "lib/base/text/phrases.hpp"

namespace pomshield::test {
namespace {

constexpr size_t kNoisyActions = 2;
constexpr size_t kReadings = 3;

long double share_in(const NoisyPomdp::Row& row, size_t index) {
  return static_cast<long double>(row[index]) / std::accumulate(row.begin(), row.end(), 0);
}

std::string written_share(const NoisyPomdp::Row& row, size_t index, int digits) {
  return fmt::format("{:.{}f}", static_cast<double>(share_in(row, index)), digits);
}

std::string cassandra_text(const NoisyPomdp& model, int digits) {
  std::string text = "discount: 0.95\nvalues: reward\nstates:";
  for (size_t state = 0; state + 2 < model.size(); ++state) text += fmt::format(" s{}", state);
  text += " bad goal\nactions: a0 a1\nobservations: 3\nstart: s0\n";
  const auto add_row = [&](const NoisyPomdp::Row& row) {
    for (size_t i = 0; i < row.size(); ++i) text += " " + written_share(row, i, digits);
    text += "\n";
  };
  for (size_t state = 0; state < model.size(); ++state) {
    for (size_t action = 0; action < kNoisyActions; ++action) {
      text += fmt::format("R: {0} : {1} : * : * {2}\nT: {0} : {1}\n", action, state,
                          model.rewards[state][action] / 10.0);
      add_row(model.moves[state][action]);
    }
    text += fmt::format("O: * : {}\n", state);
    add_row(model.sensor[state]);
  }
  return text;
}

std::string prism_text(const NoisyPomdp& model, int digits) {
  std::string commands;
  std::string items;
  for (size_t state = 0; state < model.size(); ++state) {
    for (size_t action = 0; action < kNoisyActions; ++action) {
      const NoisyPomdp::Row& row = model.moves[state][action];
      std::vector<std::string> branches;
      for (size_t target = 0; target < model.size(); ++target) {
        for (size_t reading = 0; reading < kReadings && row[target] > 0; ++reading) {
          branches.push_back(fmt::format("{}*{}:(s'={})&(reading'={})", written_share(row, target, digits),
                                         written_share(model.sensor[target], reading, digits), target,
                                         reading));
        }
      }
      commands += fmt::format("  [a{}] s={} -> {};\n", action, state, join(branches, " + "));
      items += fmt::format("  [a{}] s={} : {};\n", action, state, model.rewards[state][action] / 10.0);
    }
  }
  return fmt::format(
      "pomdp\nobservables reading endobservables\nmodule m\n  s : [0..{0}];\n  reading : "
      "[0..2];\n{1}endmodule\n"
      "label \"bad\" = s={2};\nlabel \"goal\" = s={0};\nrewards \"reward\"\n{3}endrewards\n",
      model.size() - 1, commands, model.size() - 2, items);
}

long double best_from(const NoisyPomdp& model, NoisyPomdp::Prizes prizes,
                      const std::vector<long double>& weights, size_t steps) {
  const size_t live = model.size() - 2;
  if (steps == 0 || std::ranges::max(weights) == 0) return 0;
  long double best = -HUGE_VALL;
  for (size_t action = 0; action < kNoisyActions; ++action) {
    std::vector<long double> next(model.size());
    long double value = 0;
    for (size_t state = 0; state < live; ++state) {
      value += weights[state] * prizes.of_rewards * model.rewards[state][action] / 10;
      for (size_t target = 0; target < model.size(); ++target)
        next[target] += weights[state] * share_in(model.moves[state][action], target);
    }
    value += next[live] * prizes.bad + next[live + 1] * prizes.goal;
    for (size_t reading = 0; reading < kReadings; ++reading) {
      std::vector<long double> seen(live);
      for (size_t state = 0; state < live; ++state)
        seen[state] = next[state] * share_in(model.sensor[state], reading);
      value += best_from(model, prizes, seen, steps - 1);
    }
    best = std::max(best, value);
  }
  return best;
}

}  // namespace

NoisyPomdp::NoisyPomdp(uint64_t seed, Loops loops) {
  Random random(seed);
  const size_t count = 4 + random.below(3);
  for (size_t state = 0; state < count; ++state) {
    const bool has_ended = state + 2 >= count;
    const size_t first = loops == Loops::None ? state + 1 : 0;
    moves.emplace_back();
    rewards.emplace_back();
    for (size_t action = 0; action < kNoisyActions; ++action) {
      Row& row = moves.back().emplace_back(count);
      for (size_t left = has_ended ? 0 : 2 + random.below(6); left > 0; --left)
        ++row[first + random.below(count - first)];
      if (has_ended) row[state] = 1;
      if (state == 0) ++row[count - 1 - action];  // So that both ends can be reached.
      rewards.back().push_back(has_ended ? 0 : static_cast<int>(random.below(61)) - 30);
    }
    Row& readings = sensor.emplace_back(kReadings);
    for (size_t left = 1 + random.below(7); left > 0; --left) ++readings[random.below(kReadings)];
  }
}

std::string NoisyPomdp::text(Format format, int digits) const {
  return format == Format::Cassandra ? cassandra_text(*this, digits) : prism_text(*this, digits);
}

long double NoisyPomdp::optimum(Prizes prizes, size_t steps) const {
  std::vector<long double> start(size() - 2);
  start[0] = 1;
  return best_from(*this, prizes, start, steps);
}

}  // namespace pomshield::test
