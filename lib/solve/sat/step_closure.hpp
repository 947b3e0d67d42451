#pragma once

#include <deque>
#include <vector>

#include "lib/base/runtime/budget.hpp"
#include "lib/solve/sat/known_sets.hpp"

namespace pomshield::sat {

/// Adds every set from which one action leads into known sets.
///
/// Most winning sets are of this kind, and bit operations find them far faster than a SAT call. For one
/// action, pick a known set for each observation that can follow; the states that step only into the picked
/// sets win. Each pick rules out some states, so the results are intersections, one term for each
/// observation.
class StepClosure {
 public:
  StepClosure(const Submodel& submodel, KnownSets& known, Budget& budget);

  /// Works until nothing is left to do or about `slice` more work is spent.
  void advance(uint64_t slice);
  bool is_closed() const { return next_set_ == known_.all().size() && queue_.empty(); }

 private:
  enum class LinkId : uint32_t {};
  enum class Age : uint8_t { Combined, Fresh };

  /// The transitions of one action into one observation.
  struct Link {
    LocalAction local_action;
    IdRange<LinkId> siblings;
    Antichain<Age> options;  // The states that some pick leaves in.
    bool has_fresh = false;
  };
  struct Step {
    uint32_t from_bit;
    uint32_t to_bit;
  };

  void add_links(LocalAction local_action, std::vector<std::pair<LocalObservation, LinkId>>& entering);
  Bits offering_states(LocalAction id) const;
  void add_option(LinkId id, const Bits* picked);
  void combine(LinkId first);
  Antichain<Age> intersect(LocalObservation observation, const Antichain<Age>& left,
                           const Antichain<Age>& right);
  bool is_useless(LocalObservation observation, BitsView bits);

  const Submodel& submodel_;
  KnownSets& known_;
  Budget& budget_;
  IdVector<LinkId, Link> links_;
  Rows<LinkId, Step> steps_;
  Rows<LocalObservation, LinkId> links_into_;
  size_t next_set_ = 0;
  std::deque<LinkId> queue_;  // The first link of each action that has fresh options.
  IdVector<LocalAction, bool> queued_;
};

}  // namespace pomshield::sat
