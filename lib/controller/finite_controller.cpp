#include "lib/controller/finite_controller.hpp"

#include <map>

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

/// False if two edges differ only in their step, and lead to different nodes.
bool make_plain(ControllerMove& move, const Model& model) {
  if (!model.product.exists()) return true;
  for (ControllerEdge& edge : move.edges) edge.observation = model.plain(edge.observation);
  std::ranges::sort(move.edges, {},
                    [](ControllerEdge edge) { return std::pair(edge.observation, edge.next); });
  move.edges.erase(std::unique(move.edges.begin(), move.edges.end()), move.edges.end());
  return std::ranges::adjacent_find(move.edges, {}, &ControllerEdge::observation) == move.edges.end();
}

}  // namespace

std::optional<FiniteController> FiniteController::of(const ValuedController& controller, const Model& model) {
  FiniteController plain{controller.start, {}, controller.lots};
  make_plain(plain.start, model);
  for (Lot<ControllerMove>& lot : plain.lots) make_plain(lot.start, model);
  for (const ControllerNode& node : controller.nodes) {
    for (ControllerMove& move : plain.nodes.emplace_back(node.moves)) {
      if (!make_plain(move, model)) return std::nullopt;
    }
  }
  return plain;
}

Rows<ObservationId, NodeId> FiniteController::nodes_by_observation(const Model& model) const {
  std::vector<std::pair<ObservationId, NodeId>> entries;
  const auto note = [&](const ControllerMove& move) {
    for (const ControllerEdge edge : move.edges) entries.emplace_back(edge.observation, edge.next);
  };
  for (const Lot<ControllerMove>& lot : starts()) note(lot.start);
  for (const std::vector<ControllerMove>& moves : nodes) std::ranges::for_each(moves, note);
  sort_without_repeats(entries);
  return Rows<ObservationId, NodeId>::grouped(model.observation_values.size(), [&](const auto& emit) {
    for (const auto& [observation, node] : entries) emit(observation, node);
  });
}

size_t FiniteController::memory_states(const Model& model) const {
  const Rows<ObservationId, NodeId> acting = nodes_by_observation(model);
  size_t most = 0;
  for (const ObservationId observation : acting.ids()) most = std::max(most, acting[observation].size());
  return most;
}

std::optional<ControllerMove> FiniteController::memoryless_edges(const Model& model) const {
  const Rows<ObservationId, NodeId> acting = nodes_by_observation(model);
  ControllerMove all{};
  for (const ObservationId observation : acting.ids()) {
    if (acting[observation].size() > 1) return std::nullopt;
    for (const NodeId node : acting[observation]) all.edges.push_back({observation, node});
  }
  return all;
}

ControllerLookup FiniteController::lookup(std::optional<ControllerMove> shared) const {
  ControllerLookup lookup;
  for (const std::vector<ControllerMove>& moves : nodes) {
    for (const ControllerMove& move : moves) lookup.actions.append(move.action);
    lookup.actions.close_row();
  }
  lookup.next = [this, shared = std::move(shared)](NodeId node, size_t move, ObservationId observation) {
    if (node == kNo<NodeId>) return (lots.empty() ? start : lots[move].start).next(observation);
    return (shared ? *shared : nodes[node][move]).next(observation);
  };
  lookup.lots.clear();
  for (const Lot<ControllerMove>& lot : starts()) lookup.lots.push_back({lot.probability, {}});
  return lookup;
}

ValuedController split_by_step(ValuedController controller, const Model& model) {
  if (!model.product.has_clock()) return controller;
  IdVector<ObservationId, uint32_t> step_of(model.pomdp.observation_count());
  for (const StateId state : model.pomdp.states_with_copies())
    step_of[model.pomdp.observation(state)] = model.product.steps_made[state];
  ValuedController split;
  std::map<std::pair<NodeId, uint32_t>, NodeId> parts;
  for (size_t id = 0; id < controller.nodes.size(); ++id) {
    const ControllerNode& whole = controller.nodes[id];
    for (size_t i = 0; i < whole.states.size(); ++i) {
      const StateId state = whole.states[i];
      const auto [part, is_new] = parts.try_emplace({to_id<NodeId>(id), model.product.steps_made[state]},
                                                    to_id<NodeId>(split.nodes.size()));
      if (is_new) split.nodes.push_back({model.pomdp.observation(state)});
      split.nodes[raw(part->second)].states.push_back(state);
      split.nodes[raw(part->second)].values.push_back(whole.values[i]);
    }
  }
  const auto into_step = [&](const ControllerMove& move, uint32_t step) {
    ControllerMove kept{move.action, {}};
    for (const auto [observation, next] : move.edges) {
      if (const auto part = parts.find({next, step}); step_of[observation] == step && part != parts.end())
        kept.edges.push_back({observation, part->second});
    }
    return kept;
  };
  split.start = into_step(controller.start, 0);
  for (const auto& [probability, start] : controller.lots)
    split.lots.push_back({probability, into_step(start, 0)});
  for (const auto& [origin, part] : parts) {
    for (const ControllerMove& move : controller.nodes[raw(origin.first)].moves)
      split.nodes[raw(part)].moves.push_back(
          into_step(move, origin.second + (origin.second < model.product.horizon ? 1 : 0)));
  }
  return split;
}

FiniteController as_finite(const ValuedController& controller, const Model& model) {
  std::optional<FiniteController> plain = FiniteController::of(controller, model);
  return plain ? std::move(*plain) : FiniteController::of(split_by_step(controller, model), model).value();
}

ValuedController mixture_of(std::span<const Lot<const ValuedController*>> parts) {
  if (parts.size() == 1) return *parts[0].start;
  ValuedController mixture;
  for (const auto& [share, part] : parts) {
    const auto shifted = [before = mixture.nodes.size()](NodeId id) {
      return to_id<NodeId>(before + raw(id));
    };
    std::vector<Lot<ControllerMove>> lots = part->starts();
    const double total = total_of(lots);
    for (auto& [probability, start] : lots) {
      for (ControllerEdge& edge : start.edges) edge.next = shifted(edge.next);
      mixture.lots.push_back({share * probability / total, std::move(start)});
    }
    std::vector<ControllerNode> nodes = part->nodes;
    renumber_edges(nodes, shifted);
    std::ranges::move(nodes, std::back_inserter(mixture.nodes));
  }
  return mixture;
}

bool SizeLimit::admits(const ValuedController& controller, const Model& model) const {
  if (!admits(controller.nodes.size(), 0)) return false;
  const std::optional<FiniteController> plain = FiniteController::of(controller, model);
  return plain && admits(0, plain->memory_states(model));
}

std::string SizeLimit::text() const {
  std::vector<std::string> parts;
  if (nodes) parts.push_back(fmt::format("--max-nodes {}", *nodes));
  if (memory_states) parts.push_back(fmt::format("--memory-states {}", *memory_states));
  return join(parts, " and ");
}

}  // namespace pomshield
