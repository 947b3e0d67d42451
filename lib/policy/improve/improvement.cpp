#include "lib/policy/improve/improvement.hpp"

#include "lib/policy/improve/node_backup.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

class Improver {
 public:
  Improver(const MotionSensorModel& model, const Criterion& criterion, std::span<const StartBelief> starts,
           const ImprovementStep& step, LocalController& controller, Random& random, Budget& budget)
      : model_(model),
        criterion_(criterion),
        starts_(starts),
        step_(step),
        controller_(controller),
        random_(random),
        budget_(budget),
        finder_(controller.nodes, model.size(), criterion.given_up, budget),
        backup_(model, criterion, finder_, step.least_gain) {}

  void run() {
    improve_starts();
    for (const NodeId id : controller_.nodes.ids()) {
      // A node that runs hardly meet gets a turn now and then.
      const double flow = controller_.nodes[id].flow();
      if (flow < step_.least_flow * random_.unit() || budget_.exhausted()) continue;
      improve(id);
    }
    split();
    take_in(std::move(leaks_), step_.least_flow, controller_, budget_);
  }

 private:
  /// An edge that may be worth a node of its own. Its source is kNo at the start.
  struct Edge {
    double priority;
    NodeId source;
    ObservationId observation;
  };
  struct Split {
    double gain;
    Edge edge;
    LocalNode node;
  };

  ControllerMove& move_of(NodeId source) {
    return source == kNo<NodeId> ? controller_.start : controller_.nodes[source].moves[0];
  }

  void note_leaks(NodeId next, std::span<const CoreMass> masses) {
    if (!criterion_.may_give_up() || next == kNo<NodeId>) return;
    find_leaks(controller_.nodes[next], next, masses, step_.least_flow, leaks_);
    budget_.spend(masses.size());
  }

  void note_leaks(std::span<const CoreMass> belief, const ControllerMove& move) {
    if (!criterion_.may_give_up()) return;
    for (const MotionSensorUpdate::Branch& branch : backup_.branches(belief, move.action, budget_))
      note_leaks(move.next(branch.observation), branch.masses);
  }

  static ControllerMove without_empty_edges(ControllerMove move) {
    std::erase_if(move.edges, [](ControllerEdge edge) { return edge.next == kNo<NodeId>; });
    return move;
  }

  void improve_starts() {
    ControllerMove start{};
    for (const auto& [observation, masses] : starts_) {
      start.edges.push_back(
          {observation, backup_.next_for(masses, controller_.start.next(observation), 1, budget_).node});
      note_leaks(start.edges.back().next, masses);
      edges_.push_back({HUGE_VAL, kNo<NodeId>, observation});
    }
    controller_.start = without_empty_edges(std::move(start));
  }

  void improve(NodeId id) {
    LocalNode& node = controller_.nodes[id];
    const std::vector<CoreMass> belief = node.belief();
    if (random_.unit() >= step_.share_changed) return note_leaks(belief, node.moves[0]);
    NodeBackup::Result best =
        backup_.at(belief, node.moves.size() == 1 ? node.moves.data() : nullptr, budget_);
    if (best.value == -HUGE_VAL) return;
    for (size_t i = 0; i < best.regrets.size(); ++i) {
      // Some regret cannot be helped, so those with less get their chance too.
      if (best.regrets[i] > step_.least_worth)
        edges_.push_back({best.regrets[i] * random_.unit(), id, best.move.edges[i].observation});
    }
    node.moves = {without_empty_edges(std::move(best.move))};
    note_leaks(belief, node.moves[0]);
  }

  std::vector<CoreMass> arrivals_by(const Edge& edge) {
    if (edge.source == kNo<NodeId>)
      return std::ranges::find(starts_, edge.observation, &StartBelief::observation)->masses;
    const auto branches =
        backup_.branches(controller_.nodes[edge.source].belief(), move_of(edge.source).action, budget_);
    return std::ranges::find(branches, edge.observation, &MotionSensorUpdate::Branch::observation)->masses;
  }

  LocalNode node_for(std::vector<CoreMass> masses) const {
    std::ranges::sort(masses, {}, [](CoreMass mass) { return std::pair(mass.state, mass.weight); });
    LocalNode node;
    for (const auto [state, weight] : masses) {
      if (node.states.empty() || node.states.back() != state) {
        node.states.push_back(state);
        node.values.push_back(NAN);
        node.occupancy.push_back(0);
      }
      node.occupancy.back() += weight;
    }
    return node;
  }

  void split() {
    const size_t tried = std::min(edges_.size(), kTriesForANode * step_.most_new_nodes);
    const auto key = [](const Edge& edge) {
      return std::tuple(-edge.priority, edge.source, edge.observation);
    };
    std::ranges::partial_sort(edges_, edges_.begin() + static_cast<std::ptrdiff_t>(tried), {}, key);
    std::vector<Split> splits;
    for (const Edge& edge : std::span(edges_).first(tried)) {
      if (budget_.exhausted()) break;
      if (random_.unit() >= step_.share_changed) continue;
      LocalNode node = node_for(arrivals_by(edge));
      if (criterion_.may_give_up()) drop_rare_states(step_.least_flow, node);
      const std::vector<CoreMass> belief = node.belief();
      const NodeId old = move_of(edge.source).next(edge.observation);
      const double before = backup_.next_for(belief, old, 0, budget_).value;
      NodeBackup::Result best =
          backup_.at(belief, old == kNo<NodeId> ? nullptr : controller_.nodes[old].moves.data(), budget_);
      if (!(best.value - before > step_.least_worth)) continue;
      node.moves = {without_empty_edges(std::move(best.move))};
      splits.push_back({best.value - before, edge, std::move(node)});
    }
    std::ranges::stable_sort(splits, std::greater(), &Split::gain);
    splits.resize(std::min(splits.size(), step_.most_new_nodes));
    for (Split& split : splits) {
      note_leaks(split.node.belief(), split.node.moves[0]);
      const ControllerEdge edge{split.edge.observation, controller_.nodes.add(std::move(split.node))};
      std::vector<ControllerEdge>& edges = move_of(split.edge.source).edges;
      const auto at = std::ranges::lower_bound(edges, edge.observation, {}, &ControllerEdge::observation);
      if (at != edges.end() && at->observation == edge.observation) {
        *at = edge;
      } else {
        edges.insert(at, edge);
      }
    }
  }

  const MotionSensorModel& model_;
  const Criterion& criterion_;
  std::span<const StartBelief> starts_;
  const ImprovementStep& step_;
  LocalController& controller_;
  Random& random_;
  Budget& budget_;
  NodeFinder<CoreState> finder_;
  NodeBackup backup_;
  std::vector<Edge> edges_;
  std::vector<Leak> leaks_;
};

}  // namespace

void improve_nodes(const MotionSensorModel& model, const Criterion& criterion,
                   std::span<const StartBelief> starts, const ImprovementStep& step,
                   LocalController& controller, Random& random, Budget& budget) {
  Improver(model, criterion, starts, step, controller, random, budget).run();
}

}  // namespace pomshield
