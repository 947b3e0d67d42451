// A joint product as a task that has to end: it gains an action that stops.
//
// An agent may never be sure that it can rest, so stopping has a finite price in the states that look like
// one where it can. Cut any policy with finite totals short after n steps, at the first chance to stop. Its
// value tends to that of the whole as n grows, whatever the price. So a bound on this task holds for all of
// them.
#pragma once

#include "lib/policy/multi/loops.hpp"

namespace pomshield {

/// Where stopping counts as resting.
enum class Outlook : uint8_t {
  Hopeful,   // Wherever an agent that saw the state could rest. This gives the bound.
  Cautious,  // Only where the habits do rest. A policy then earns what the search expects.
};

class StoppingModel {
 public:
  StoppingModel(const JointProduct& joint, const Loops& loops, const Monitor& monitor);

  const Instance& instance() const { return *instance_; }
  ActionId stop() const { return stop_; }
  bool outlooks_differ() const { return outlooks_differ_; }
  Payoff payoff(std::span<const double> weights, Outlook outlook) const;

 private:
  ActionId stop_;
  bool outlooks_differ_ = false;
  std::vector<double> largest_rewards_;  // By objective.
  /// For each outlook it has a reward structure for each objective, and one that is -1 for a penalty.
  std::unique_ptr<Model> model_;
  std::unique_ptr<Instance> instance_;
};

}  // namespace pomshield
