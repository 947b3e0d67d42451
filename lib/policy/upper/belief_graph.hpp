#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/policy/belief_update.hpp"
#include "lib/policy/markov/process.hpp"
#include "lib/policy/upper/belief_grid.hpp"
#include "lib/policy/upper/informed_bound.hpp"

namespace pomshield {

enum class BeliefId : uint32_t {};

/// Upper bounds on the beliefs that a search has visited. They need no certificate, and are sound at any
/// time.
///
/// A new belief starts from the fully observed or the informed value of each action. Since the optimum is
/// convex, it also gains from any other belief that it contains a share of (the sawtooth bound, with those
/// values for the rest). Expanding it links it to its successors, where equal beliefs are one. Every action
/// counts as allowed unless it is known to lose.
class BeliefGraph {
 public:
  struct Link {
    BeliefId target;
    double probability;
  };
  struct Option {
    const CellAction* cell_action;
    double reward;
    double leak;
    std::vector<Link> links;
    Inaccuracy inaccuracy;
    double drift = -1;  // Negative until it is asked for.
  };

  BeliefGraph(const BeliefMdp& belief_mdp, Budget& budget);

  std::span<const Link> starts() const { return start_.links; }
  double bound_at_start() const { return bound(start_); }

  BeliefId intern(BeliefView belief, Budget& budget);
  BeliefView belief(BeliefId id) const { return entries_[id].belief.view(); }
  double bound(BeliefId id) const { return bounds_[to_id<Vertex>(raw(id))]; }
  double bound(const Option& option) const;
  size_t size() const { return entries_.size(); }
  uint64_t bytes() const { return bytes_; }

  bool is_expanded(BeliefId id) const { return entries_[id].is_expanded; }
  void expand(BeliefId id, Budget& budget);
  std::span<const Option> options(BeliefId id) const { return entries_[id].options; }

  /// For a belief whose support is proven losing.
  void rule_out(BeliefId id);
  /// From now on, beliefs also get the bound of this grid, which must outlive that use. Null for none.
  void use_grid(BeliefGrid* grid) { grid_ = grid; }
  /// Works out the fast informed bound, or the second time the tighter one, for the beliefs so far and all to
  /// come.
  void use_informed_bound(Budget& budget);
  const std::optional<InformedBound>& informed_bound() const { return informed_; }
  /// Asks the grid, unless that has not changed since it was last asked.
  void consult_grid(BeliefId id, Budget& budget);
  void consult_grid_everywhere(Budget& budget);
  /// Looks among the beliefs that have been expanded since it last looked.
  void interpolate(BeliefId id, Budget& budget);
  /// One step of value iteration there.
  void update(BeliefId id, Budget& budget);
  /// Solves the whole graph, which also sees through loops that lead nowhere.
  void solve(Budget& budget);

 private:
  struct Entry {
    CellBelief belief;
    double corner = 0;              // The mean of its states' bounds.
    std::vector<double> by_action;  // The same after each action. Empty unless all are finite.
    double first_bound = 0;         // The better of the two.
    bool is_expanded = false;
    std::vector<Option> options;
    Link anchor{kNo<BeliefId>, 0};  // The belief that it is interpolated from, and its share.
    double rest = 0;                // A bound on what that share leaves.
    uint32_t anchors_seen = 0;
    uint32_t resolution_seen = 0;
    BeliefId same_hash = kNo<BeliefId>;
  };

  /// What it takes to pass over an expanded belief without a look at its entry.
  struct Anchor {
    BeliefId id;
    uint64_t signature;
    double first_bound;
  };

  void lower_to(BeliefId id, double value);
  /// What the rounding of an interpolation may take off the bound.
  double slack_of_anchor(const Entry& entry) const;
  void find_first_bound(Entry& entry, Budget& budget);
  double bound_of_rest(const Entry& entry, const Entry& anchor, double share) const;

  const BeliefMdp& belief_mdp_;
  BeliefGrid* grid_ = nullptr;
  std::optional<InformedBound> informed_;
  IdVector<BeliefId, Entry> entries_;
  Option start_;
  VertexValues bounds_;
  HashMap<uint64_t, BeliefId> by_hash_;
  HashMap<CellId, std::vector<Anchor>> anchors_;
  BeliefUpdate belief_update_;
  std::vector<double> weights_;  // Scratch: a belief by position.
  uint64_t bytes_ = 0;
};

}  // namespace pomshield
