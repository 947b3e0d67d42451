#include "lib/policy/lower/paying_loop.hpp"

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/markov/end_components.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {
namespace {

/// The controller that has a node for each support that it can meet, and plays all allowed actions at random.
std::optional<ValuedController> allow_everything(const Problem& problem, Oracle& oracle, Budget& budget) {
  VerdictGraph& graph = oracle.graph();
  std::vector<SupportId> supports;
  HashMap<SupportId, NodeId> node_of;
  const auto edge_to = [&](SupportId support) {
    const auto [entry, is_new] = node_of.try_emplace(support, to_id<NodeId>(supports.size()));
    if (is_new) supports.push_back(support);
    return ControllerEdge{graph.observation(support), entry->second};
  };
  ValuedController controller;
  for (const Support& start : initial_supports(problem))
    controller.start.edges.push_back(edge_to(graph.intern(start)));
  while (controller.nodes.size() < supports.size()) {
    const SupportId support = supports[controller.nodes.size()];
    ControllerNode& node = controller.nodes.emplace_back(ControllerNode{graph.observation(support)});
    node.states = originals_of(problem, graph.states(support));
    node.values.resize(node.states.size());
    for (const MoveId allowed : oracle.allowed_moves(support, budget)) {
      ControllerMove& move = node.moves.emplace_back(ControllerMove{graph.action(allowed), {}});
      for (const SupportId next : graph.successors(allowed)) move.edges.push_back(edge_to(next));
    }
    if (node.moves.empty() || budget.exhausted()) return std::nullopt;
  }
  return controller;
}

/// Keeps, in the end components that pay and never cost, only the moves that stay. False if there is none.
bool keep_to_paying_loops(const Problem& problem, const Payoff& payoff, std::vector<ControllerNode>& nodes,
                          Budget& budget) {
  Process process;
  for (const ControllerNode& node : nodes) {
    for (const ControllerMove& move : node.moves) {
      double least = 0;
      double most = 0;
      bool may_arrive = false;
      for (const StateId state : node.states) {
        const ChoiceId choice = problem.pomdp.find_choice(state, move.action);
        least = std::min(least, payoff.reward(choice));
        most = std::max(most, payoff.reward(choice));
        may_arrive = may_arrive || std::ranges::any_of(problem.pomdp.targets(choice), [&](StateId target) {
                       return problem.is_goal(target);
                     });
      }
      for (const ControllerEdge edge : move.edges) process.add_step(to_id<Vertex>(raw(edge.next)), 1);
      process.close_option(most, least < 0 || may_arrive ? 1 : 0);
    }
    process.close_vertex();
  }
  const EndComponents loops = find_end_components(process, Using::AllOptions, budget);
  IdVector<ComponentId, bool> pays(loops.members.size());
  for (const Vertex vertex : process.ids()) {
    for (const Option option : process.options(vertex)) {
      if (loops.stays[option] && process.reward(option) > 0) pays[loops.component_of[vertex]] = true;
    }
  }
  for (const Vertex vertex : process.ids()) {
    if (!pays[loops.component_of[vertex]]) continue;
    std::vector<ControllerMove> staying;
    for (size_t i = 0; i < process.options(vertex).size(); ++i) {
      if (loops.stays[process.options(vertex)[i]]) staying.push_back(std::move(nodes[raw(vertex)].moves[i]));
    }
    nodes[raw(vertex)].moves = std::move(staying);
  }
  return std::ranges::find(pays, true) != pays.end();
}

}  // namespace

std::optional<CertifiedPolicy> find_paying_loop(const Problem& problem, const Payoff& payoff,
                                                const Knowledge& knowledge, uint64_t question_work,
                                                Budget& budget) {
  Oracle oracle(problem, knowledge, question_work);
  const std::optional<ValuedController> ending = allow_everything(problem, oracle, budget);
  if (!ending) return std::nullopt;
  Policy policy{*ending, PayingLoop{*ending, {}}};
  std::vector<ControllerNode>& looping = policy.loop->controller.nodes;
  for (size_t node = 0; node < looping.size(); ++node) policy.loop->exits.push_back(to_id<NodeId>(node));
  if (!keep_to_paying_loops(problem, payoff, looping, budget) ||
      !assign_values(problem, payoff, looping, ClosedLoops::Stop, budget))
    return std::nullopt;
  return evaluate_and_certify(problem, payoff, policy, budget);
}

}  // namespace pomshield
