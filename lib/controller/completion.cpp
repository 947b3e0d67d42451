#include "lib/controller/completion.hpp"

#include <map>

namespace pomshield {
namespace {

/// It goes by observations alone, and so may add an edge that no run takes. Following the states too can take
/// minutes.
class Completion {
 public:
  Completion(FiniteController& controller, const Model& model, const IdVector<StateId, bool>& can_succeed)
      : controller_(controller),
        model_(model),
        can_succeed_(can_succeed),
        showing_(Rows<ObservationId, StateId>::grouped(model.observation_values.size(),
                                                       [&](const auto& emit) {
                                                         for (const StateId state :
                                                              model.pomdp.states_with_copies()) {
                                                           if (can_succeed[state])
                                                             emit(seen_in(state), state);
                                                         }
                                                       })),
        uses_(showing_.size()) {}

  void run() {
    for (const Lot<ControllerMove>& lot : controller_.starts()) note_edges(lot.start);
    for (const std::vector<ControllerMove>& moves : controller_.nodes) {
      for (const ControllerMove& move : moves) note_edges(move);
    }
    for (const StateId state : model_.pomdp.initial_states()) {
      if (!can_succeed_[state]) continue;
      if (controller_.lots.empty()) add_edge(seen_in(state), controller_.start);
      for (Lot<ControllerMove>& lot : controller_.lots) add_edge(seen_in(state), lot.start);
    }
    while (!pending_.empty()) {
      const ControllerEdge entry = pending_.back();
      pending_.pop_back();
      for (ControllerMove& move : controller_.nodes[entry.next]) {
        for (const ObservationId next : following(entry.observation, move.action)) add_edge(next, move);
      }
    }
  }

 private:
  ObservationId seen_in(StateId state) const { return model_.plain(model_.pomdp.observation(state)); }

  void note_edge(ControllerEdge edge) {
    if (uses_[edge.observation][edge.next]++ == 0) pending_.push_back(edge);
  }
  void note_edges(const ControllerMove& move) {
    for (const ControllerEdge edge : move.edges) note_edge(edge);
  }

  const std::vector<ObservationId>& following(ObservationId observation, ActionId action) {
    const auto [entry, is_new] = following_.try_emplace({observation, action});
    if (!is_new) return entry->second;
    HashSet<ObservationId> found;
    for (const StateId state : showing_[observation]) {
      const ChoiceId choice = model_.pomdp.find_choice(state, action);
      for (const StateId target : choice == kNo<ChoiceId> ? SupportView() : model_.pomdp.targets(choice)) {
        if (can_succeed_[target]) found.insert(seen_in(target));
      }
    }
    entry->second.assign(found.begin(), found.end());
    std::ranges::sort(entry->second);
    return entry->second;
  }

  /// Where no node acts on the observation yet, one whose actions are offered will do, or else a new one
  /// would be needed.
  NodeId node_for(ObservationId observation) const {
    if (!uses_[observation].empty())
      return std::ranges::max_element(uses_[observation], {}, [](const auto& use) { return use.second; })
          ->first;
    const std::vector<ActionId> offered = offered_actions(model_.pomdp, showing_[observation]);
    for (const NodeId id : controller_.nodes.ids()) {
      if (std::ranges::all_of(controller_.nodes[id], [&](const ControllerMove& move) {
            return std::ranges::binary_search(offered, move.action);
          }))
        return id;
    }
    return kNo<NodeId>;
  }

  void add_edge(ObservationId observation, ControllerMove& move) {
    if (move.next(observation) != kNo<NodeId>) return;
    const ControllerEdge edge{observation, node_for(observation)};
    if (edge.next == kNo<NodeId>) return;
    move.edges.insert(std::ranges::lower_bound(move.edges, observation, {}, &ControllerEdge::observation),
                      edge);
    note_edge(edge);
  }

  FiniteController& controller_;
  const Model& model_;
  const IdVector<StateId, bool>& can_succeed_;
  Rows<ObservationId, StateId> showing_;
  IdVector<ObservationId, std::map<NodeId, size_t>> uses_;
  std::map<std::pair<ObservationId, ActionId>, std::vector<ObservationId>> following_;
  std::vector<ControllerEdge> pending_;  // Ways into a node whose moves are still to be looked at.
};

}  // namespace

void complete_edges(FiniteController& controller, const Model& model,
                    const IdVector<StateId, bool>& can_succeed) {
  Completion(controller, model, can_succeed).run();
}

}  // namespace pomshield
