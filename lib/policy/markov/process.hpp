#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "lib/base/containers/growing_array.hpp"
#include "lib/base/containers/ids.hpp"
#include "lib/base/math/rounding.hpp"

namespace pomshield {

enum class Vertex : uint32_t {};
enum class Option : uint32_t {};

using VertexValues = IdVector<Vertex, double>;

/// How far the numbers of an option may be from the true ones. Only an upper bound needs to know.
struct Inaccuracy {
  float error = 0;      // Of each probability and of the leak, relative to it.
  float misplaced = 0;  // Of each weight in a belief that a step leads to, relative to it.
  double slack = 0;     // Of the reward.
};

/// A Markov decision process, reduced to numbers. With one option at each vertex it is a Markov chain.
///
/// An option earns its reward, and then steps on or, with the probability `leak`, ends. What an end is worth
/// is part of the reward, and a discount is part of the leak.
class Process {
 public:
  // Built in order: the steps of an option, then the option; the options of a vertex, then the vertex.
  void add_step(Vertex target, double probability) {
    targets_.push_back(target);
    probabilities_.push_back(probability);
  }
  void close_option(double reward, double leak) {
    if (targets_.size() >= raw(kNo<Option>)) throw std::bad_alloc();
    rewards_.push_back(reward);
    leaks_.push_back(leak);
    first_step_.push_back(static_cast<uint32_t>(targets_.size()));
  }
  /// Either every option has an inaccuracy, or none.
  void close_option(double reward, double leak, Inaccuracy inaccuracy) {
    close_option(reward, leak);
    inaccuracies_.push_back(inaccuracy);
  }
  void close_vertex() { first_option_.push_back(static_cast<uint32_t>(rewards_.size())); }

  size_t size() const { return first_option_.size() - 1; }
  size_t option_count() const { return rewards_.size(); }
  size_t step_count() const { return targets_.size(); }
  IdRange<Vertex> ids() const { return {0, static_cast<uint32_t>(size())}; }
  IdRange<Option> options(Vertex vertex) const {
    return {first_option_[raw(vertex)], first_option_[raw(vertex) + 1]};
  }
  double reward(Option option) const { return rewards_[raw(option)]; }
  double leak(Option option) const { return leaks_[raw(option)]; }
  Inaccuracy inaccuracy(Option option) const { return inaccuracies_[raw(option)]; }
  std::span<const Vertex> targets(Option option) const {
    return targets_between(raw(option), raw(option) + 1);
  }
  /// Where any of its options can lead.
  std::span<const Vertex> operator[](Vertex vertex) const {
    return targets_between(options(vertex).first, options(vertex).last);
  }

  template <class Visit>
  void for_each_step(Option option, const Visit& visit) const {
    for (uint32_t i = first_step_[raw(option)]; i < first_step_[raw(option) + 1]; ++i)
      visit(targets_[i], probabilities_[i]);
  }

 private:
  std::span<const Vertex> targets_between(uint32_t first, uint32_t last) const {
    return {targets_.data() + first_step_[first], targets_.data() + first_step_[last]};
  }

  GrowingArray<uint32_t> first_option_{0};
  GrowingArray<double> rewards_;
  GrowingArray<double> leaks_;
  GrowingArray<Inaccuracy> inaccuracies_;
  GrowingArray<uint32_t> first_step_{0};
  GrowingArray<Vertex> targets_;
  GrowingArray<double> probabilities_;
};

/// What taking the option until the vertex is left earns, given the values of the others. `endless` is the
/// value of staying for ever at no reward.
inline double value_of_repeating(const Process& process, Vertex vertex, Option option,
                                 const VertexValues& values, double endless) {
  double earned = process.reward(option);
  double leaves = process.leak(option);
  bool loops = false;
  process.for_each_step(option, [&](Vertex target, double probability) {
    if (target == vertex) {
      loops = true;
    } else {
      earned += probability * values[target];
      leaves += probability;
    }
  });
  if (leaves == 0) return earned == 0 ? endless : std::copysign(HUGE_VAL, earned);
  // A sure loss outweighs a gain without bound.
  return std::isnan(earned) ? -HUGE_VAL : loops ? earned / leaves : earned;
}

}  // namespace pomshield
