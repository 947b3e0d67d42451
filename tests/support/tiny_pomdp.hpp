// Small random POMDPs, and a brute-force solver for them that shares nothing with the product.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield::test {

/// A set of states, one bit each.
using Mask = uint32_t;

struct TinyPomdp {
  static TinyPomdp random(uint64_t seed);

  /// The state is the variable `s`, the actions are a0, a1, ..., and the formula `part` is the partition.
  std::string text() const;
  size_t size() const { return observations.size(); }
  Mask reachable() const;
  /// Every non-empty set of reachable non-goal states that look alike.
  std::vector<Mask> supports() const;

  std::vector<std::vector<Mask>> successors;  // By state and action. 0 where the action is not offered.
  std::vector<uint32_t> observations;
  std::vector<uint32_t> parts;
  Mask initial = 1;
  Mask goal = 0;
  Mask avoid = 0;
};

/// As it behaves without a goal, where a state with no command waits for ever. That wait is the last action.
TinyPomdp without_goal(TinyPomdp pomdp);

/// The greatest fixpoint over all supports.
class BruteForce {
 public:
  explicit BruteForce(const TinyPomdp& pomdp, Aim aim = Aim::Reach);

  /// For any set of states: each support in it must win.
  bool wins(Mask states) const;
  std::vector<std::string> allowed(Mask support) const;

 private:
  Mask lookalikes(Mask states, size_t state) const;
  Mask after(Mask support, size_t action) const;
  bool allows(Mask support, size_t action) const;
  bool drop_stuck_supports();
  bool drop_cornered_supports();

  const TinyPomdp& pomdp_;
  std::vector<bool> winning_;
};

Support support_of(const Model& model, Mask states);
Mask mask_of(const Model& model, SupportView states);

/// Says what is wrong on a model, or "" if nothing is.
using Property = std::function<std::string(const TinyPomdp&)>;

/// Drops states, actions and transitions for as long as the property keeps failing.
TinyPomdp shrink(TinyPomdp failing, const Property& property);

/// POMSHIELD_TEST_SCALE multiplies the count: above 1 for a soak, below 1 under the sanitizers.
uint64_t scaled_count(uint64_t count);

/// Fails the test, with a shrunk model, if the property fails on one of `count` seeded models.
void check_on_random_models(uint64_t count, const Property& property);

}  // namespace pomshield::test
