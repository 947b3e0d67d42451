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

inline constexpr double kDiscount = 0.25;

enum class Worth : uint8_t {
  Total,       // Minus infinity unless the goal is sure.
  Reaching,    // An action that the state does not offer fails.
  Staying,     // The same, and lasting is enough.
  Discounted,  // By kDiscount. Minus infinity unless it is safe.
};

/// Keeps only the steps to later states, so that every run ends.
TinyPomdp without_loops(TinyPomdp pomdp);

/// The optimum over the whole tree of histories. Unless the steps are few, the model must have no loops.
double optimum_of_tree(const PaidPomdp& model, Worth worth, size_t steps = SIZE_MAX);

struct TinyController {
  static constexpr int kGiveUp = -1;
  using Edges = std::vector<int>;  // A node for each observation.
  struct Move {
    size_t action;
    Edges next;
  };

  /// In the names of `TinyPomdp::text`.
  std::string json() const;

  Edges start;
  std::vector<std::vector<Move>> nodes;
};

struct ExactRun {
  double value;
  size_t steps_to_failure;  // The fewest until it is unsafe, gives up or lacks its action. SIZE_MAX if it
                            // never does.
};

/// By Gaussian elimination on all pairs of a node and a state.
ExactRun run_exactly(const PaidPomdp& model, Worth worth, const TinyController& controller);

/// The best of all policies that take one action for each observation, each solved by Gaussian elimination.
double best_memoryless(const PaidPomdp& model, Worth worth);

}  // namespace pomshield::test
