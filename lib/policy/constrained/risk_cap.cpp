#include "lib/policy/constrained/risk_cap.hpp"

#include <map>

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Returns the id of the first.
size_t append_nodes(std::span<const ControllerNode> given, ValuedController& draft) {
  const size_t first = draft.nodes.size();
  std::vector<ControllerNode> nodes(given.begin(), given.end());
  renumber_edges(nodes, [&](NodeId id) { return to_id<NodeId>(first + raw(id)); });
  std::ranges::move(nodes, std::back_inserter(draft.nodes));
  return first;
}

/// A policy whose nodes a draft has, from this id on.
struct Donor {
  const RatedPolicy* policy;
  size_t first;
};

/// Among those that hold the whole belief, and whose risk there fits. kNo if there is none.
NodeId best_donated_node(const Task& task, std::span<const Donor> donors, const Belief& belief, double price,
                         const std::function<bool(double)>& fits, Budget& budget) {
  std::pair best(-HUGE_VAL, kNo<NodeId>);
  for (const auto [policy, first] : donors) {
    for (size_t id = 0; id < policy->chances().nodes().size() && !budget.exhausted(); ++id) {
      const auto mean_in = [&](const CertifiedPolicy& values) {
        return belief.expectation(
            [&](StateId state) { return values.nodes()[id].value_of(task.original(state), -HUGE_VAL); });
      };
      budget.spend(2 * belief.support().size());
      const double risk = 1 - mean_in(policy->chances());
      if (!std::isfinite(risk) || !fits(risk)) continue;
      if (const double worth = mean_in(policy->returns()) - price * risk; worth > best.first)
        best = {worth, to_id<NodeId>(first + id)};
    }
  }
  return best.second;
}

}  // namespace

bool RiskCap::admits(double risk, double least) const {
  return is_met_by(risk) || least >= (1 - kSaferByAShare) * risk;
}

bool RiskCap::admits_plan(double risk, double least) const {
  return is_met_by(risk) || least >= (1 - kSaferPlanByAShare) * risk;
}

IdVector<ChoiceId, bool> choices_past(RiskCap cap, const TaskUnderRisk& task) {
  const UnderlyingMdp& mdp = task.belief_mdp().mdp();
  const Problem& problem = mdp.problem();
  const Pomdp& pomdp = problem.pomdp;
  const auto is_past = [&](StateId state, ChoiceId choice) {
    const double chance = pomdp.expectation(choice, [&](StateId target) { return mdp.bound(target); });
    return mdp.is_live(state) && !cap.admits(1 - chance, 1 - mdp.bound(state));
  };
  const auto key_of = [&](StateId state, ChoiceId choice) {
    return uint64_t{raw(pomdp.observation(state))} << 32 | raw(pomdp.action(choice));
  };
  IdVector<ChoiceId, bool> past = pomdp.tabulate(is_past);
  HashSet<uint64_t> may_fit;
  for (const StateId state : pomdp.states_with_copies()) {
    for (const ChoiceId choice : mdp.is_live(state) ? pomdp.choices(state) : IdRange<ChoiceId>()) {
      if (!past[choice]) may_fit.insert(key_of(state, choice));
    }
  }
  // Twins must keep equal rewards.
  return pomdp.tabulate([&](StateId state, ChoiceId choice) {
    bool is_ruled_out = past[choice];
    for (StateId twin = problem.original(state); is_ruled_out && twin != kNo<StateId>;
         twin = problem.twins.next(twin))
      is_ruled_out = !may_fit.contains(key_of(twin, choice));
    return is_ruled_out;
  });
}

class CapKeeper::Walk {
 public:
  /// An edge of the policy. From kNo, its move is a lot.
  struct Edge {
    auto operator<=>(const Edge&) const = default;

    NodeId source;
    size_t move;
    ObservationId observation;
  };
  struct Breach {
    ActionId taken;
    /// For the belief at which it was found. It leads on to the policy's nodes, and after those to the
    /// safest's.
    ControllerNode instead;
    Belief belief;
    double least_risk;
  };

  Walk(const CapKeeper& keeper, const RatedPolicy& policy, Budget& budget)
      : keeper_(keeper),
        task_(keeper.task_.instance().problem),
        policy_(policy.chances()),
        rarest_(policy.is_closed ? kShareOfRiskToFollow * policy.certified.risk().get() + kLeastNormal
                                 : kRarestRunToMend),
        whole_(budget),
        budget_(budget.part(kWorkOfACapCheck)) {}

  std::map<Edge, Breach> run() {
    const auto never_breaks = [&](const ControllerNode& node) {
      return keeper_.cap_.is_met_by(static_cast<double>(node.moves.size()) *
                                    (1 - std::ranges::min(node.values)));
    };
    if (keeper_.cap_.is_off() || std::ranges::all_of(policy_.nodes(), never_breaks)) return {};
    for (size_t lot = 0; const auto& [probability, start] : policy_->controller.starts())
      pass_on(kNo<NodeId>, lot++, start, outcomes(Belief(), kNo<ActionId>), probability);
    while (!next_.empty() && !budget_.exhausted()) {
      std::vector<Visit> visits = std::exchange(next_, {});
      std::ranges::stable_sort(visits, std::greater(), &Visit::stake);
      visits.resize(std::min(visits.size(), kWidthOfACapCheck));
      for (const Visit& visit : visits) look_at(visit);
    }
    whole_.spend(budget_.spent());
    return std::move(breaches_);
  }

 private:
  struct Visit {
    Edge edge;
    NodeId node;
    Belief belief;
    double weight;
    double stake;  // That times its risk.
  };

  StepOutcomes outcomes(const Belief& belief, ActionId action) {
    StepOutcomes found = belief.outcomes(task_, action, keeper_.task_.running().problem.roles);
    for (const StepOutcomes::Branch& branch : found.branches)
      budget_.spend(20 + 10 * branch.belief.support().size());
    return found;
  }

  /// Past the policy's own nodes come those of the safest.
  double risk_of(NodeId id, const Belief& belief) const {
    if (id == kNo<NodeId>) return 1;
    const size_t own = policy_.nodes().size();
    const ControllerNode& node =
        raw(id) < own ? policy_.nodes()[raw(id)] : keeper_.safest_.nodes()[raw(id) - own];
    return belief.expectation([&](StateId state) { return 1 - node.value_of(task_.original(state), 0); });
  }

  void pass_on(NodeId source, size_t position, const ControllerMove& move, const StepOutcomes& step,
               double weight) {
    for (const auto& [observation, probability, belief] : step.branches) {
      const NodeId next = move.next(observation);
      if (next == kNo<NodeId>) continue;
      // A run that has left the certificate has ended.
      Belief held;
      double share = 0;
      uint64_t hash = raw(next);
      for (size_t i = 0; i < belief.support().size(); ++i) {
        constexpr int kDroppedBits = 40;  // Beliefs that agree to a few digits are looked at once.
        const auto [state, mass] = std::pair(belief.support()[i], belief.probabilities()[i]);
        if (!std::ranges::binary_search(policy_.nodes()[raw(next)].states, task_.original(state))) continue;
        held.append(state, mass);
        share += mass;
        hash = mix_bits(
            mix_bits(hash + raw(state)) +
            (std::bit_cast<uint64_t>(static_cast<double>(static_cast<float>(mass + 1e-6))) >> kDroppedBits));
      }
      if (share == 0) continue;
      held.normalise();
      const double flow = weight * probability * share;
      const double stake = flow * risk_of(next, held);
      const Edge edge{source, position, observation};
      if (stake >= rarest_ && seen_.insert(mix_bits(hash + raw(source)) + position).second)
        next_.push_back({edge, next, std::move(held), flow, stake});
    }
  }

  /// With the safest known node after each observation. `own` may be null.
  std::pair<double, ControllerMove> safest_way(const Belief& belief, ActionId action,
                                               const ControllerMove* own) {
    const TaskUnderRisk& task = keeper_.task_;
    const NodeIndex& index = keeper_.index_
                                 ? *keeper_.index_
                                 : keeper_.index_.emplace(task.belief_mdp(), keeper_.safest_.nodes(), 0, 1);
    const StepOutcomes step = outcomes(belief, action);
    std::pair way(step.fails, ControllerMove{action, {}});
    for (const auto& [observation, probability, after] : step.branches) {
      NodeId best = own == nullptr ? kNo<NodeId> : own->next(observation);
      const std::optional<CellBelief> in_cell =
          task.belief_mdp().belief_of(after.support(), after.probabilities());
      for (const NodeId found :
           in_cell ? index.best(in_cell->view(), 1, budget_) : std::array{kNo<NodeId>, kNo<NodeId>}) {
        const NodeId other =
            found == kNo<NodeId> ? found : to_id<NodeId>(policy_.nodes().size() + raw(found));
        if (best == kNo<NodeId> || risk_of(other, after) < risk_of(best, after)) best = other;
      }
      way.first += probability * risk_of(best, after);
      if (best != kNo<NodeId>) way.second.edges.push_back({observation, best});
    }
    return way;
  }

  /// Returns whether it does, and notes the first breach of each edge.
  bool breaks_cap(const Visit& visit, const ControllerMove& move, double own_risk) {
    std::pair kept = safest_way(visit.belief, move.action, &move);
    const double risk = kept.first;
    std::pair safest = std::move(kept);
    for (const ActionId action : common_actions(task_.pomdp, visit.belief.support())) {
      if (auto way = safest_way(visit.belief, action, nullptr); way.first < safest.first)
        safest = std::move(way);
    }
    if (keeper_.cap_.admits(risk, safest.first) && keeper_.cap_.admits_plan(own_risk, safest.first))
      return false;
    const Support states = originals_of(task_, visit.belief.support());
    const ControllerNode instead{
        visit.edge.observation, states, {safest.second}, std::vector(states.size(), 0.0)};
    breaches_.try_emplace(visit.edge, Breach{move.action, instead, visit.belief, safest.first});
    return true;
  }

  void look_at(const Visit& visit) {
    const std::vector<ControllerMove>& moves = policy_.nodes()[raw(visit.node)].moves;
    for (size_t position = 0; position < moves.size(); ++position) {
      const ControllerMove& move = moves[position];
      const StepOutcomes step = outcomes(visit.belief, move.action);
      double risk = step.fails;
      for (const auto& [observation, probability, belief] : step.branches)
        risk += probability * risk_of(move.next(observation), belief);
      if (keeper_.cap_.is_met_by(risk) || !breaks_cap(visit, move, risk))
        pass_on(visit.node, position, move, step, visit.weight / static_cast<double>(moves.size()));
    }
  }

  const CapKeeper& keeper_;
  const Task& task_;
  const CertifiedPolicy& policy_;
  double rarest_;
  Budget& whole_;
  Budget budget_;
  std::vector<Visit> next_;
  HashSet<uint64_t> seen_;
  std::map<Edge, Breach> breaches_;
};

CapKeeper::CapKeeper(const TaskUnderRisk& task, RiskCap cap, CertifiedPolicy safest)
    : task_(task), cap_(cap), safest_(std::move(safest)) {}

std::optional<ActionId> CapKeeper::find_breach(const RatedPolicy& policy, Budget& budget) const {
  const auto breaches = Walk(*this, policy, budget).run();
  return breaches.empty() ? std::nullopt : std::optional(breaches.begin()->second.taken);
}

std::optional<RatedPolicy> CapKeeper::mended(RatedPolicy policy, std::span<const RatedPolicy> others,
                                             double price, Budget& budget) const {
  for (int round = 0; round <= kMostMendings; ++round) {
    const auto breaches = Walk(*this, policy, budget).run();
    if (breaches.empty()) return policy;
    ValuedController draft = policy.chances()->controller;
    append_nodes(safest_.nodes(), draft);
    std::vector<Donor> donors;
    if (!others.empty()) donors.push_back({&policy, 0});
    for (const RatedPolicy& other : others)
      donors.push_back({&other, append_nodes(other.chances().nodes(), draft)});
    Budget looking = budget.part(kWorkOfACapCheck);
    for (const auto& [edge, breach] : breaches) {
      const auto target = [&, &at = edge]() -> NodeId& {
        ControllerMove& move = at.source != kNo<NodeId> ? draft.nodes[raw(at.source)].moves[at.move]
                               : draft.lots.empty()     ? draft.start
                                                        : draft.lots[at.move].start;
        return std::ranges::find(move.edges, at.observation, &ControllerEdge::observation)->next;
      };
      const auto fits = [&, least = breach.least_risk](double risk) { return cap_.admits(risk, least); };
      NodeId next = best_donated_node(task_.instance().problem, donors, breach.belief, price, fits, looking);
      if (next == kNo<NodeId> || next == target()) {
        next = to_id<NodeId>(draft.nodes.size());
        draft.nodes.push_back(breach.instead);
      }
      target() = next;
    }
    budget.spend(looking.spent());
    std::optional<RatedPolicy> rated = rate(task_, std::move(draft), Pairs::AllIfFew, budget);
    if (!rated) break;
    policy = std::move(*rated);
  }
  return std::nullopt;
}

}  // namespace pomshield
