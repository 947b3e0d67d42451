#pragma once

#include "lib/model/rewards.hpp"

namespace pomshield {

enum class Role : uint8_t;

/// States that a task cannot tell apart but by what is seen in them: they have the same steps, rewards and
/// role. The copies of a state are its twins, and so are PRISM states that differ only in a reading. A policy
/// has values for the first of them alone, its *original*.
class Twins {
 public:
  /// `lasting` is as in `Task`, or empty.
  Twins(const Pomdp& pomdp, const Rewards& rewards, const IdVector<StateId, Role>& roles,
        const IdVector<StateId, bool>& lasting = {});

  bool exist() const { return !originals_.empty(); }
  StateId original(StateId state) const { return exist() ? originals_[state] : state; }
  /// From an original, this leads through all its twins, and then to kNo.
  StateId next(StateId state) const { return exist() ? next_[state] : kNo<StateId>; }

 private:
  IdVector<StateId, StateId> originals_;
  IdVector<StateId, StateId> next_;
};

}  // namespace pomshield
