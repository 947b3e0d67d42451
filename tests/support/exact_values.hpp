// Exact values of tiny POMDPs, by methods that share nothing with the product.
#pragma once

#include "tests/support/tiny_pomdp.hpp"

namespace pomshield::test {

/// Each successor of an action is equally likely, and so is each initial state.
struct PaidPomdp {
  /// Whole rewards from `least` to `most`, the same for a state and action however the model is shrunk.
  PaidPomdp(TinyPomdp model, int least, int most);

  /// With the reward structure "pay".
  std::string text() const;

  TinyPomdp pomdp;
  std::vector<std::vector<double>> rewards;  // By state and action.
};

enum class Worth : uint8_t {
  Total,     // Minus infinity unless the goal is sure.
  Reaching,  // An action that the state does not offer fails.
};

/// Keeps only the steps to later states, so that every run ends.
TinyPomdp without_loops(TinyPomdp pomdp);

/// The optimum of a model without loops, over the whole tree of histories.
double optimum_without_loops(const PaidPomdp& model, Worth worth);

/// The best of all policies that take one action for each observation, each solved by Gaussian elimination.
double best_memoryless(const PaidPomdp& model, Worth worth);

}  // namespace pomshield::test
