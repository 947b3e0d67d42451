// The finest partition in which states that look alike after one action from one cell share a cell. It is a
// congruence closure, found with union-find in nearly linear time.
#include "lib/policy/cells.hpp"

#include <tsl/robin_map.h>

#include "lib/base/math/random.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

class Congruence {
 public:
  explicit Congruence(size_t states) : parents_(states), exits_of_(states) {
    for (const StateId state : parents_.ids()) parents_[state] = state;
  }

  StateId root(StateId state) {
    while (parents_[state] != state) state = parents_[state] = parents_[parents_[state]];
    return state;
  }

  void add_step(StateId from, ActionId action, ObservationId observation, StateId target) {
    const StateId cell = root(from);
    if (const StateId known = target_of({cell, action, observation}); known != kNo<StateId>)
      return unite(known, target);
    attach(exits_.add({action, observation, target}), cell);
  }

  void unite(StateId first, StateId second) {
    for (pending_.emplace_back(first, second); !pending_.empty();) {
      StateId kept = root(pending_.back().first);
      StateId merged = root(pending_.back().second);
      pending_.pop_back();
      if (kept == merged) continue;
      if (exits_of_[kept].count < exits_of_[merged].count) std::swap(kept, merged);
      parents_[merged] = kept;
      move_exits(merged, kept);
    }
  }

 private:
  enum class ExitId : uint32_t {};
  struct Exit {
    ActionId action;
    ObservationId observation;
    StateId target;
    ExitId previous = kNo<ExitId>;
  };
  struct ExitList {
    // A short list lies together in memory, and is read faster than one slot of a large table is fetched.
    static constexpr uint32_t kLongestScanned = 24;

    bool is_in_table() const { return count > kLongestScanned; }

    ExitId last = kNo<ExitId>;
    uint32_t count = 0;
  };
  struct Key {
    StateId cell;
    ActionId action;
    ObservationId observation;

    bool operator==(const Key&) const = default;
  };
  struct KeyHash {
    size_t operator()(Key key) const {
      return mix_bits((uint64_t{raw(key.cell)} << 32 | raw(key.observation)) +
                      raw(key.action) * 0x9e3779b97f4a7c15);
    }
  };

  StateId target_of(Key key) const {
    if (exits_of_[key.cell].is_in_table()) {
      const auto known = targets_.find(key);
      return known == targets_.end() ? kNo<StateId> : known->second;
    }
    for (ExitId id = exits_of_[key.cell].last; id != kNo<ExitId>; id = exits_[id].previous) {
      if (exits_[id].action == key.action && exits_[id].observation == key.observation)
        return exits_[id].target;
    }
    return kNo<StateId>;
  }

  void attach(ExitId added, StateId cell) {
    const ExitList before = exits_of_[cell];
    exits_[added].previous = before.last;
    exits_of_[cell] = {added, before.count + 1};
    if (!exits_of_[cell].is_in_table()) return;
    const ExitId end = before.is_in_table() ? before.last : kNo<ExitId>;
    for (ExitId id = added; id != end; id = exits_[id].previous)
      targets_.emplace(Key{cell, exits_[id].action, exits_[id].observation}, exits_[id].target);
  }

  void move_exits(StateId from, StateId to) {
    for (ExitId id = exits_of_[from].last; id != kNo<ExitId>;) {
      const Exit exit = exits_[id];
      if (exits_of_[from].is_in_table()) targets_.erase({from, exit.action, exit.observation});
      if (const StateId known = target_of({to, exit.action, exit.observation}); known == kNo<StateId>) {
        attach(id, to);
      } else {
        pending_.emplace_back(known, exit.target);
      }
      id = exit.previous;
    }
  }

  IdVector<StateId, StateId> parents_;
  IdVector<StateId, ExitList> exits_of_;
  IdVector<ExitId, Exit> exits_;
  tsl::robin_map<Key, StateId, KeyHash> targets_;
  std::vector<std::pair<StateId, StateId>> pending_;
};

Congruence close_cells(const UnderlyingMdp& mdp) {
  const Pomdp& pomdp = mdp.problem().pomdp;
  Congruence closure(pomdp.state_count());
  IdVector<ObservationId, uint32_t> sizes(pomdp.observation_count());
  for (const StateId state : pomdp.states_with_copies())
    sizes[pomdp.observation(state)] += mdp.is_live(state) ? 1 : 0;
  IdVector<ObservationId, StateId> starts(pomdp.observation_count(), kNo<StateId>);
  for (const StateId state : pomdp.initial_states()) {
    if (!mdp.is_live(state)) continue;
    if (const StateId other = std::exchange(starts[pomdp.observation(state)], state); other != kNo<StateId>)
      closure.unite(pomdp.original(other), pomdp.original(state));
  }
  for (const StateId state : pomdp.originals()) {
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (!mdp.is_live(state) || !mdp.is_usable(choice)) continue;
      for (const StateId target : pomdp.targets(choice)) {
        if (mdp.is_live(target) && sizes[pomdp.observation(target)] > 1)
          closure.add_step(state, pomdp.action(choice), pomdp.observation(target), pomdp.original(target));
      }
    }
  }
  return closure;
}

IdVector<StateId, CellId> number_classes(const UnderlyingMdp& mdp) {
  Congruence closure = close_cells(mdp);
  const Pomdp& pomdp = mdp.problem().pomdp;
  IdVector<StateId, CellId> cells(pomdp.state_count(), kNo<CellId>);
  size_t count = 0;
  for (const StateId state : cells.ids()) {
    if (!mdp.is_live(state)) continue;
    CellId& cell = cells[closure.root(pomdp.original(state))];
    if (cell == kNo<CellId>) cell = to_id<CellId>(count++);
    cells[state] = cell;
  }
  return cells;
}

}  // namespace

Cells::Cells(const UnderlyingMdp& mdp) : Cells(mdp.problem(), number_classes(mdp)) {}

Cells::Cells(const Task& task, IdVector<StateId, CellId> classes)
    : classes_(std::move(classes)), cell_of_(classes_.size(), kNo<CellId>), position_of_(classes_.size()) {
  size_t count = 0;
  for (const CellId id : classes_) count = std::max<size_t>(count, id == kNo<CellId> ? 0 : raw(id) + 1);
  const auto members = Rows<CellId, StateId>::grouped(count, [&](const auto& emit) {
    for (const StateId state : classes_.ids()) {
      if (classes_[state] != kNo<CellId>) emit(classes_[state], state);
    }
  });
  for (const CellId id : members.ids()) {
    const Support whole = originals_of(task, members[id]);
    if (whole.size() <= kMostSpareStates || look_alike(task.pomdp, members[id])) {
      add_cell(task, whole, members[id]);
      continue;
    }
    for (const Support& seen : split_by_observation(task, members[id])) {
      const Support part = originals_of(task, seen);
      add_cell(task, kMostTimesLargerACell * part.size() < whole.size() ? part : whole, seen);
    }
  }
}

void Cells::add_cell(const Task& task, SupportView originals, SupportView members) {
  if (members.empty()) return;
  const CellId cell = states_.intern(originals).first;
  for (const StateId state : members) {
    cell_of_[state] = cell;
    position_of_[state] = static_cast<uint32_t>(position_in(originals, task.original(state)));
  }
}

}  // namespace pomshield
