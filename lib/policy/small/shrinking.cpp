#include "lib/policy/small/shrinking.hpp"

#include "lib/controller/merging.hpp"
#include "lib/policy/improve/first_controller.hpp"
#include "lib/policy/improve/local_certificate.hpp"
#include "lib/policy/improve/product_chain.hpp"
#include "lib/policy/small/evaluation.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Of a chance of 1.
enum class Certainty : uint8_t { Kept, MayBeLost };

LocalController local_with_values(const MotionSensorModel& model, const ValuedController& policy) {
  LocalController controller = controller_of_policy(model, policy);
  for (const NodeId id : controller.nodes.ids()) {
    LocalNode& node = controller.nodes[id];
    for (size_t i = 0; i < node.states.size(); ++i)
      node.values[i] = policy.nodes[raw(id)].value_of(model.original(node.states[i]), 0);
  }
  return controller;
}

class NodeEliminator {
 public:
  NodeEliminator(const MotionSensorModel& model, const ValuedController& policy, Certainty certainty,
                 Budget& budget)
      : model_(model),
        payoff_(model.mdp().payoff()),
        starts_(start_beliefs(model)),
        criterion_{certainty == Certainty::Kept ? -HUGE_VAL : payoff_.of_giving_up()},
        controller_(local_with_values(model, policy)) {
    for (LocalNode& node : controller_.nodes)
      node.keep_states([&](size_t i) { return node.values[i] > criterion_.given_up; });
    refusals_.resize(controller_.nodes.size());
    tidy(budget);
  }

  const LocalController& controller() const { return controller_; }
  double value() const { return value_of(controller_); }

  /// Takes out up to `most` of the nodes that are `spare`, and keeps a value of `least`. False if none is
  /// left to try.
  bool run_round(double least, size_t most, const IdVector<NodeId, bool>& spare, Budget& budget) {
    std::vector<Replacement> chosen = choose(least, most, spare, budget);
    if (chosen.empty()) return false;
    for (int tries = 0; tries < kMostTriesOfAnElimination && !chosen.empty() && !budget.exhausted();
         ++tries) {
      LocalController changed = with_replacements(chosen);
      const std::vector<NodeId> culprits = settle(changed, chosen, least, budget);
      if (culprits.empty()) {
        controller_ = std::move(changed);
        redirect(chosen);
        tidy(budget);
        boldness_ = std::min(1.0, 2 * boldness_);
        return true;
      }
      std::erase_if(chosen,
                    [&](const Replacement& one) { return std::ranges::binary_search(culprits, one.node); });
    }
    boldness_ /= 2;
    return true;
  }

 private:
  struct Replacement {
    NodeId node;
    NodeId by;  // kNo to give up.
    double loss;
  };

  bool is_only_sure() const { return payoff_.is_chance() && !criterion_.may_give_up(); }

  double value_of(const LocalController& controller) const {
    double sum = 0;
    for (const StartBelief& start : starts_) {
      const NodeId id = controller.start.next(start.observation);
      for (const auto [state, weight] : start.masses) {
        const bool is_held = id != kNo<NodeId> && controller.nodes[id].holds(state);
        sum += weight * (is_held ? controller.nodes[id].values[controller.nodes[id].position_of(state)]
                                 : criterion_.given_up);
      }
    }
    return sum;
  }

  /// Finds the pairs that runs can reach and their visits, and drops the nodes without any.
  void tidy(Budget& budget) {
    constexpr int kSweeps = 200;  // The counts go on from round to round, and only rank the nodes.
    const ProductChain chain(model_, controller_, criterion_, budget);
    chain.count_visits(controller_, starts_, kSweeps, budget);
    IdVector<Vertex, bool> is_reached(chain.process().size());
    std::vector<Vertex> pending;
    const auto reach = [&](Vertex vertex) {
      if (!is_reached[vertex]) pending.push_back(vertex);
      is_reached[vertex] = true;
    };
    for (const StartBelief& start : starts_) {
      const NodeId id = controller_.start.next(start.observation);
      for (const CoreMass mass : start.masses) {
        if (id != kNo<NodeId> && controller_.nodes[id].holds(mass.state))
          reach(chain.vertex(id, controller_.nodes[id].position_of(mass.state)));
      }
    }
    for (size_t next = 0; next < pending.size(); ++next)  // NOLINT(modernize-loop-convert)
      std::ranges::for_each(chain.process()[pending[next]], reach);
    IdVector<NodeId, bool> kept;
    IdVector<NodeId, uint8_t> refusals;
    for (const NodeId id : controller_.nodes.ids()) {
      std::vector<double>& occupancy = controller_.nodes[id].occupancy;
      for (size_t i = 0; i < occupancy.size(); ++i)
        occupancy[i] = is_reached[chain.vertex(id, i)] ? std::max(occupancy[i], kRareVisits) : 0;
      kept.push_back(controller_.nodes[id].flow() > 0);
      if (kept.back()) refusals.push_back(refusals_[id]);
    }
    refusals_ = std::move(refusals);
    keep_nodes(kept, controller_);
    drop_failing_pairs(controller_, budget);
  }

  /// Those that may give up where that is not allowed, and those that never end where they must.
  void drop_failing_pairs(LocalController& controller, Budget& budget,
                          std::vector<NodeId>* endless = nullptr) const {
    if (criterion_.may_give_up() && (endless == nullptr || !payoff_.must_end())) return;
    const ProductChain chain(model_, controller, criterion_, budget);
    const Process& process = chain.process();
    const IdVector<Vertex, bool> ends =
        payoff_.must_end() ? chain.ending_vertices(budget) : IdVector<Vertex, bool>(process.size(), true);
    IdVector<Vertex, bool> fails;
    for (const Vertex vertex : process.ids())
      fails.push_back(!ends[vertex] || process.reward(process.options(vertex)[0]) == -HUGE_VAL);
    if (std::ranges::find(fails, true) == fails.end()) return;
    if (!criterion_.may_give_up()) fails = chain.vertices_leading_to(std::move(fails));
    for (const NodeId id : controller.nodes.ids()) {
      LocalNode& node = controller.nodes[id];
      bool is_stuck = false;
      for (size_t i = 0; i < node.states.size(); ++i)
        is_stuck = is_stuck || (node.occupancy[i] > 0 && !ends[chain.vertex(id, i)]);
      if (is_stuck && endless != nullptr) endless->push_back(id);
      node.keep_states([&](size_t i) { return !fails[chain.vertex(id, i)]; });
    }
  }

  Replacement best_replacement(NodeId id, const NodeFinder<CoreState>& finder, Budget& budget) {
    const LocalNode& node = controller_.nodes[id];
    std::vector<CoreMass> belief;
    for (size_t i = 0; i < node.states.size(); ++i) {
      if (node.occupancy[i] > 0) belief.push_back({node.states[i], node.occupancy[i]});
    }
    query_.begin(finder, belief);
    budget.spend(4 + belief.size());
    // A replacement that was refused before is passed over.
    std::vector<Valued> options = query_.rivals_of(id, kRivalsOfANode, budget);
    options.resize(std::min<size_t>(options.size(), kMostRefusals));
    Valued best = refusals_[id] < options.size() ? options[refusals_[id]] : Valued();
    if (const double given_up = query_.value_of(kNo<NodeId>, budget); given_up >= best.value)
      best = {kNo<NodeId>, given_up};
    return {id, best.node,
            refusals_[id] > kMostRefusals ? HUGE_VAL : query_.value_of(id, budget) - best.value};
  }

  std::vector<Replacement> choose(double least, size_t most, const IdVector<NodeId, bool>& spare,
                                  Budget& budget) {
    const NodeFinder<CoreState> finder(controller_.nodes, model_.size(), criterion_.given_up, budget);
    const double slack = is_only_sure() ? HUGE_VAL : value() - least;
    std::vector<Replacement> offers;
    for (const NodeId id : controller_.nodes.ids()) {
      if (!spare[id]) continue;
      const Replacement offer = best_replacement(id, finder, budget);
      if (offer.loss < slack) offers.push_back(offer);
    }
    std::ranges::stable_sort(offers, {}, &Replacement::loss);
    enum class Part : uint8_t { None, Goes, Stays };
    IdVector<NodeId, Part> parts(controller_.nodes.size());
    std::vector<Replacement> chosen;
    double loss = 0;
    for (const Replacement& offer : offers) {
      if (parts[offer.node] == Part::Stays || (offer.by != kNo<NodeId> && parts[offer.by] == Part::Goes))
        continue;
      loss += std::max(offer.loss, 0.0);
      const bool is_enough = loss > boldness_ * kShareOfSlackInARound * slack ||
                             static_cast<double>(chosen.size()) >= boldness_ * static_cast<double>(most);
      if (is_enough && !chosen.empty()) break;
      chosen.push_back(offer);
      parts[offer.node] = Part::Goes;
      if (offer.by != kNo<NodeId>) parts[offer.by] = Part::Stays;
    }
    return chosen;
  }

  /// Each replaced node is still there, and acts like its replacement. So what it loses can be told from the
  /// others'.
  LocalController with_replacements(std::span<const Replacement> replacements) const {
    LocalController changed = controller_;
    for (const auto& [id, by, loss] : replacements) {
      LocalNode& node = changed.nodes[id];
      const LocalNode* other = by == kNo<NodeId> ? nullptr : &controller_.nodes[by];
      node.keep_states([&](size_t i) { return other != nullptr && other->holds(node.states[i]); });
      if (other != nullptr) node.moves = other->moves;
    }
    return changed;
  }

  /// Evaluates the changed controller. If it will not do, returns the replaced nodes to leave out of the next
  /// try.
  std::vector<NodeId> settle(LocalController& changed, std::span<const Replacement> replacements,
                             double least, Budget& budget) {
    constexpr int kSweeps = 200;
    constexpr double kTolerance = 1e-9;
    std::vector<NodeId> endless;
    drop_failing_pairs(changed, budget, &endless);
    std::vector<std::pair<double, NodeId>> blamed;
    for (const Replacement& one : replacements) {
      if (std::ranges::binary_search(endless, one.node)) blamed.emplace_back(0, one.node);
    }
    if (!blamed.empty()) return refuse(blamed, blamed.size());
    if (value_of(changed) == -HUGE_VAL) {
      // The last is at least as likely to be to blame as any.
      for (const Replacement& one : replacements)
        blamed.emplace_back(changed.nodes[one.node].flow() / controller_.nodes[one.node].flow(), one.node);
      return refuse(blamed, (blamed.size() + 1) / 2);
    }
    if (is_only_sure()) return {};
    const ProductChain chain(model_, changed, criterion_, budget);
    LocalController valued = changed;
    const double size = payoff_.is_chance() ? 1 : std::abs(value()) + model_.mdp().scale();
    const bool is_solved = chain.evaluate(valued, kTolerance * size, kSweeps, budget);
    double foreseen = 0;
    for (const Replacement& one : replacements) foreseen += std::max(one.loss, 0.0);
    // Far more than was foreseen is lost where runs are caught in a loop.
    constexpr double kSurprise = 4;
    const double lowest = std::max(least, value() - kSurprise * foreseen - 1e4 * kTolerance * size);
    if (value_of(valued) >= lowest && (is_solved || least == -HUGE_VAL))
      return changed = std::move(valued), std::vector<NodeId>();
    chain.count_visits(changed, starts_, kSweeps, budget);
    const IdVector<NodeId, double> advantages = chain.advantages(changed, budget);
    size_t surprises = 0;
    for (const Replacement& one : replacements) {
      blamed.emplace_back(advantages[one.node] + one.loss, one.node);
      surprises += -advantages[one.node] >
                           kSurprise * std::max(one.loss, foreseen / static_cast<double>(replacements.size()))
                       ? 1
                       : 0;
    }
    return refuse(blamed, std::max<size_t>(surprises, 1));
  }

  /// The `count` lowest, in order of id.
  std::vector<NodeId> refuse(std::vector<std::pair<double, NodeId>> blamed, size_t count) {
    std::ranges::sort(blamed);
    std::vector<NodeId> culprits;
    for (const auto& [amount, node] : std::span(blamed).first(count)) {
      culprits.push_back(node);
      ++refusals_[node];
    }
    std::ranges::sort(culprits);
    return culprits;
  }

  void redirect(std::span<const Replacement> replacements) {
    IdVector<NodeId, NodeId> targets;
    for (const NodeId id : controller_.nodes.ids()) targets.push_back(id);
    for (const Replacement& one : replacements) {
      targets[one.node] = one.by == kNo<NodeId> ? one.node : one.by;
      controller_.nodes[one.node].keep_states([](size_t /*position*/) { return false; });
    }
    for (ControllerEdge& edge : controller_.start.edges) edge.next = targets[edge.next];
    for (LocalNode& node : controller_.nodes) {
      for (ControllerMove& move : node.moves) {
        for (ControllerEdge& edge : move.edges) edge.next = targets[edge.next];
      }
    }
  }

  static constexpr double kRareVisits = 1e-20;  // Marks a pair that can be reached.
  static constexpr uint8_t kMostRefusals = 4;   // Of one node's replacements, before it stays for good.

  const MotionSensorModel& model_;
  const Payoff& payoff_;
  std::vector<StartBelief> starts_;
  Criterion criterion_;
  LocalController controller_;
  IdVector<NodeId, uint8_t> refusals_;
  double boldness_ = 1;
  NodeFinder<CoreState>::Query query_;
};

/// Only the pairs that runs can reach, with its compatible nodes merged. Its values are not checked.
ValuedController merged_part(LocalController controller, const MotionSensorModel& split, const Model& model,
                             Budget& budget) {
  for (LocalNode& node : controller.nodes) node.keep_states([&](size_t i) { return node.occupancy[i] > 0; });
  return merge_compatible_nodes(policy_of(split, std::move(controller), -HUGE_VAL).controller, model, budget);
}

/// It is finished whatever is left of the budget.
std::optional<CertifiedPolicy> certified(ValuedController controller, Certainty certainty,
                                         const MotionSensorModel& split, const Model& model, Budget& budget) {
  const Task& task = split.mdp().problem();
  const Payoff& payoff = split.mdp().payoff();
  Budget own = budget.unlimited();
  const FiniteController plain = FiniteController::of(controller, model).value();
  const ControllerLookup lookup = plain.lookup(model);
  const InducedChain chain(model, task, lookup, {.most_transitions = kTransitionsOfACheapChain}, own);
  std::optional<CertifiedPolicy> policy = chain.is_whole() ? certify_chain(chain, payoff, own) : std::nullopt;
  if (!policy && certainty == Certainty::Kept) {
    policy = CertifiedPolicy::of(task, payoff, Policy{std::move(controller)}).certified;
  } else if (!policy) {
    policy = certify_local(split, local_with_values(split, controller), payoff, own);
  }
  budget.spend(own.spent());
  return policy;
}

/// Those that the limit has no room for, by the observations that they act on. `excess` gets how many must
/// go.
IdVector<NodeId, bool> nodes_past_memory(const LocalController& controller, uint64_t most, const Model& model,
                                         size_t& excess) {
  FiniteController plain{controller.start, {}};
  for (const LocalNode& node : controller.nodes) plain.nodes.push_back(node.moves);
  const auto make_plain = [&](ControllerMove& move) {
    for (ControllerEdge& edge : move.edges) edge.observation = model.plain(edge.observation);
  };
  make_plain(plain.start);
  for (std::vector<ControllerMove>& moves : plain.nodes) std::ranges::for_each(moves, make_plain);
  const Rows<ObservationId, NodeId> acting = plain.nodes_by_observation(model);
  IdVector<NodeId, bool> is_past(plain.nodes.size());
  excess = 0;
  for (const ObservationId observation : acting.ids()) {
    if (acting[observation].size() <= most) continue;
    excess += acting[observation].size() - most;
    for (const NodeId node : acting[observation]) is_past[node] = true;
  }
  return is_past;
}

/// More in one round, and too few are left to take their place.
size_t most_in_a_round(const NodeEliminator& eliminator) {
  return 1 + eliminator.controller().nodes.size() / 3;
}

}  // namespace

CertifiedPolicy shrink_to_value(const CertifiedPolicy& policy, double least, const MotionSensorModel& split,
                                const Model& model, Budget& budget) {
  const Payoff& payoff = split.mdp().payoff();
  const double value = policy.value();
  const Certainty certainty = payoff.is_chance() && least == 1 ? Certainty::Kept : Certainty::MayBeLost;
  NodeEliminator eliminator(split, policy->controller, certainty, budget);
  const double floor = eliminator.value() - kShareOfLossForShrinking * (value - least);
  const LocalController first = eliminator.controller();
  while (!budget.exhausted() &&
         eliminator.run_round(floor, most_in_a_round(eliminator),
                              IdVector<NodeId, bool>(eliminator.controller().nodes.size(), true), budget)) {
  }
  for (const LocalController* controller : {&eliminator.controller(), &first}) {
    Budget merging = budget.unlimited().part(kWorkForMerging);
    std::optional<CertifiedPolicy> shrunk =
        certified(merged_part(*controller, split, model, merging), certainty, split, model, budget);
    if (shrunk && shrunk->nodes().size() <= policy.nodes().size() && shrunk->value() >= least)
      return std::move(*shrunk);
  }
  return policy;
}

std::optional<CertifiedPolicy> shrink_to_size(const CertifiedPolicy& policy, const SizeLimit& limit,
                                              const MotionSensorModel& split, const Model& model,
                                              Budget& budget) {
  const Payoff& payoff = split.mdp().payoff();
  if (limit.admits(policy->controller, model))
    return policy->loop
               ? CertifiedPolicy::of(split.mdp().problem(), payoff, Policy{policy->controller}).certified
               : policy;
  const bool is_sure = payoff.is_chance() && policy.value() == 1;
  for (const Certainty certainty : {Certainty::Kept, Certainty::MayBeLost}) {
    if (certainty == Certainty::Kept && !is_sure) continue;
    NodeEliminator eliminator(split, policy->controller, certainty, budget);
    for (bool goes_on = true; goes_on && !budget.exhausted();) {
      ValuedController merged = merged_part(eliminator.controller(), split, model, budget);
      if (limit.admits(merged, model)) return certified(std::move(merged), certainty, split, model, budget);
      size_t excess = 0;
      IdVector<NodeId, bool> spare =
          nodes_past_memory(eliminator.controller(), limit.memory_states.value_or(SIZE_MAX), model, excess);
      if (!limit.admits(merged.nodes.size(), 0)) {
        excess = std::max<size_t>(excess,
                                  (merged.nodes.size() - *limit.nodes) * spare.size() / merged.nodes.size());
        spare.assign(spare.size(), true);
      }
      goes_on = eliminator.run_round(-HUGE_VAL, std::min(most_in_a_round(eliminator), (excess + 1) / 2),
                                     spare, budget);
    }
  }
  return std::nullopt;
}

}  // namespace pomshield
