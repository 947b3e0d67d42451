// In: objectives, of which some have a bound. Out: controllers that are certified for each, and a bound on
// all policies. Start reading here; `joint_product.hpp` and `stopping_model.hpp` say why the bound holds.
#pragma once

#include "lib/policy/answer.hpp"
#include "lib/policy/multi/front.hpp"

namespace pomshield {

struct MultiAnswer {
  /// Whether one policy meets all bounds. Nothing if that is undecided.
  std::optional<bool> is_feasible;
  bool is_closed = false;
  /// It meets the bounds. Not for a front.
  std::optional<MixedPolicy> policy;
  /// Of the one objective without a bound, unless no policy meets the others.
  std::optional<Interval> optimum;
  Front front;
  bool may_have_infinite_totals = false;  // A front leaves such policies out.

  // Where no policy was found within the bounds.
  std::optional<MixedPolicy> closest;
  std::vector<std::optional<Interval>>
      best_alone;  // By objective, for those with a bound. Only if there is none.
};

/// At most three have no bound. Throws for a total over all time that a loop can raise.
MultiAnswer answer_together(Criteria criteria, const SearchMeans& means, Monitor& monitor);

/// For one objective of any kind but a recurrence. `F G` and `[ C ]` have no other way.
Answer answer_alone(const Criterion& criterion, const SearchMeans& means, Monitor& monitor);

}  // namespace pomshield
