#pragma once

#include <span>
#include <vector>

#include "lib/base/containers/hash_map.hpp"
#include "lib/load/evaluator.hpp"

namespace pomshield {

/// Finds the guards that hold in a state without trying them all. Generated models have a command for
/// each state, so trying each command in each state would be quadratic. Guards are filed in a decision
/// tree under their `variable=constant` conjuncts.
class GuardIndex {
 public:
  GuardIndex(std::span<const prism::Term* const> guards, Evaluator& evaluator);

  /// The positions of the guards that hold in the evaluator's state, ascending. Valid until the next call.
  std::span<const uint32_t> enabled();

 private:
  struct Entry {
    uint32_t guard;
    std::vector<prism::VariableTest> tests;  // Equalities that the tree has not used yet.
  };
  struct Split {
    VariableId variable;
    HashMap<int64_t, uint32_t> child_by_value;
  };
  struct Node {
    std::vector<Split> splits;
    std::vector<uint32_t> guards;
  };

  uint32_t build(std::vector<Entry> entries, int depth);
  void collect(const Node& node);

  const Evaluator& evaluator_;
  std::vector<const Closure*> guards_;
  std::vector<Node> nodes_;  // The root is the last.
  std::vector<uint32_t> enabled_;
  std::vector<uint32_t> merged_;
};

}  // namespace pomshield
