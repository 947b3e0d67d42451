#pragma once

#include "lib/plan/node_index.hpp"
#include "lib/policy/finder.hpp"

namespace pomshield {

/// A certified policy, ready for agents to look up. Safe to share between threads.
class Guide {
 public:
  /// Reads the file that the options name, or finds a policy. Null if none could be certified.
  static std::unique_ptr<Guide> make(const Instance& instance, const Solution& solution, Quantity quantity,
                                     const PolicyOptions& options, Monitor& monitor);

  const Arena& arena() const { return *arena_; }
  const Quantity& quantity() const { return quantity_; }
  const ValuedController& controller() const { return controller_; }
  /// At the start, in the payoff's terms.
  double value() const { return value_; }

  const NodeIndex& index() const { return index_; }

 private:
  Quantity quantity_;
  std::unique_ptr<Arena> arena_;
  ValuedController controller_;
  double value_ = 0;
  NodeIndex index_;
};

/// The checked policy in a file, if it is for the quantity. Nothing if it is for `other`, which is checked
/// too.
std::optional<Policy> policy_from(const Path& file, const Instance& instance, const Quantity& quantity,
                                  const Quantity& other, const Monitor& monitor);

}  // namespace pomshield
