#include "lib/policy/improve/controller_search.hpp"

#include "lib/policy/improve/first_controller.hpp"
#include "lib/policy/improve/local_certificate.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

bool ControllerSearch::can_search(const UnderlyingMdp& mdp, const Region& region) {
  const Payoff::Kind kind = mdp.payoff().kind;
  return kind == Payoff::Kind::Reaching ||
         (!mdp.payoff().is_about_for_ever() && region.covers_start(mdp.problem()));
}

uint64_t ControllerSearch::likely_work(const UnderlyingMdp& mdp, const Region& region) {
  constexpr uint64_t kWorkOfATransition = 30;
  const Pomdp& pomdp = mdp.problem().pomdp;
  uint64_t pairs = 0;
  for (const ControllerNode& node : region.own_nodes())
    pairs += mdp.payoff().is_chance() ? 0 : node.states.size() * node.moves.size();
  return kWorkOfATransition *
         std::max<uint64_t>(pomdp.stored_transition_count(),
                            pairs * (pomdp.transition_count() / pomdp.choice_count()) / 2);
}

ControllerSearch::ControllerSearch(const UnderlyingMdp& mdp, const Region& region, uint64_t most_bytes,
                                   Budget& budget, std::optional<Impatience> fixed)
    : model_(mdp, budget),
      starts_(start_beliefs(model_)),
      most_bytes_(most_bytes),
      criterion_{.given_up = mdp.payoff().of_giving_up(), .survival = fixed ? fixed->survival : nullptr},
      is_impatience_fixed_(fixed.has_value()) {
  set_impatience(fixed                      ? fixed->of_a_straight_run
                 : criterion_.may_give_up() ? kFirstImpatience
                                            : kImpatienceOfATotal,
                 budget);
  if (criterion_.may_give_up()) {
    controller_ = controller_of_states(model_, criterion_, observed_values_, budget);
  } else {
    // The region's moves are safe but aimless, so each node first takes what the fully observed values
    // prefer.
    controller_ = controller_of_region(model_, region, observed_values_, budget);
    for (const LocalNode& node : controller_.nodes) last_moves_.push_back(node.moves);
    improve_nodes(model_, {criterion_.given_up}, starts_, {1, 0, 0, HUGE_VAL, 0}, controller_, random_,
                  budget);
  }
  if (budget.exhausted()) return;
  settle(0, budget);
  keep_as_best(budget);
}

void ControllerSearch::set_impatience(double impatience, Budget& budget) {
  const auto mean_at_start = [&](const auto& value_of) {
    double sum = 0;
    for (const StartBelief& start : starts_) {
      for (const CoreMass mass : start.masses) sum += mass.weight * value_of(mass.state);
    }
    return sum;
  };
  impatience_ = impatience;
  if (model_.mdp().payoff().discount == 1)
    criterion_.discount =
        1 - impatience /
                (kLeastStepsOfARun + mean_at_start([&](CoreState state) { return model_.distance(state); }));
  observed_values_ = observed_values(model_, criterion_, budget);
  bound_ = mean_at_start([&](CoreState state) { return observed_values_[state]; });
}

bool ControllerSearch::undo_endless_changes(const ProductChain& chain, Budget& budget) {
  if (model_.mdp().payoff().kind != Payoff::Kind::Total) return false;
  const IdVector<Vertex, bool> ends = chain.ending_vertices(budget);
  bool has_undone = false;
  // The controller arrived before, and new nodes lead only to old ones. So each endless loop has a change in
  // it.
  for (const NodeId id : last_moves_.ids()) {
    LocalNode& node = controller_.nodes[id];
    bool arrives = true;
    for (size_t i = 0; i < node.states.size(); ++i) arrives = arrives && ends[chain.vertex(id, i)];
    if (arrives || node.moves == last_moves_[id]) continue;
    node.moves = last_moves_[id];
    has_undone = true;
  }
  return has_undone;
}

// A change that gains at the old occupancy may trap the few runs that it does not suit, and then loses at the
// new.
bool ControllerSearch::undo_harmful_changes(const ProductChain& chain, Budget& budget) {
  const IdVector<NodeId, double> advantages = chain.advantages(controller_, budget);
  double gained = 0;
  double lost = 0;
  std::vector<NodeId> harmful;
  for (const NodeId id : last_moves_.ids()) {
    if (controller_.nodes[id].moves == last_moves_[id]) continue;
    (advantages[id] < 0 ? lost : gained) += std::abs(advantages[id]);
    if (advantages[id] < 0) harmful.push_back(id);
  }
  if (lost <= kToleratedHarm * gained) return false;
  for (const NodeId id : harmful) controller_.nodes[id].moves = last_moves_[id];
  return true;
}

void ControllerSearch::settle(size_t most_undoings, Budget& budget) {
  // Two copies of the chain while it is sorted, the solver's vectors, and two of the controller.
  constexpr uint64_t kBytesOfAStep = 30;
  constexpr uint64_t kBytesOfAVertex = 150;
  for (size_t undoings = 0;;) {
    const ProductChain chain(model_, controller_, criterion_, budget);
    if (undo_endless_changes(chain, budget)) continue;
    chain.count_visits(controller_, starts_, forward_sweeps_, budget);
    if (undoings++ < most_undoings && !budget.exhausted() && undo_harmful_changes(chain, budget)) continue;
    const double size = criterion_.may_give_up() ? bound_ : std::abs(bound_) + model_.mdp().scale();
    chain.evaluate(controller_, kToleranceOfARound * size, kBackwardSweeps, budget);
    bytes_ = kBytesOfAStep * chain.process().step_count() + kBytesOfAVertex * chain.process().size();
    return last_moves_.clear();
  }
}

void ControllerSearch::keep_as_best(Budget& budget) {
  best_ = controller_;
  best_value_ = value_at_start();
  ++version_;
  budget.spend(30 * controller_.nodes.size());
}

double ControllerSearch::value_at_start() const {
  double sum = 0;
  for (const StartBelief& start : starts_) {
    const NodeId id = controller_.start.next(start.observation);
    for (const auto [state, weight] : start.masses) {
      const bool is_held = id != kNo<NodeId> && controller_.nodes[id].holds(state);
      sum += weight * (is_held ? controller_.nodes[id].values[controller_.nodes[id].position_of(state)]
                               : criterion_.given_up);
    }
  }
  return sum;
}

void ControllerSearch::drop_unused_nodes(double least_flow) {
  IdVector<NodeId, bool> kept(controller_.nodes.size());
  std::vector<NodeId> pending;
  const auto keep = [&](NodeId id) {
    if (!kept[id]) pending.push_back(id);
    kept[id] = true;
  };
  for (const ControllerEdge edge : controller_.start.edges) keep(edge.next);
  for (const NodeId id : kept.ids()) {
    if (!controller_.nodes[id].homes.empty() || controller_.nodes[id].flow() >= least_flow) keep(id);
  }
  while (!pending.empty() && !criterion_.may_give_up()) {
    const NodeId id = pending.back();
    pending.pop_back();
    for (const ControllerMove& move : controller_.nodes[id].moves) {
      for (const ControllerEdge edge : move.edges) keep(edge.next);
    }
  }
  keep_nodes(kept, controller_);
}

double ControllerSearch::scope() const {
  if (!criterion_.may_give_up())
    return kUsualGapOfATotal * std::max(std::abs(best_value_), model_.mdp().scale());
  return std::max(std::min(bound_ - best_value_, best_value_), kLeastScope * bound_) + kLeastNormal;
}

ImprovementStep ControllerSearch::next_step() const {
  constexpr double kLeastGain = 1e-7;  // Above the rounding of a float.
  const size_t pairs = controller_.pair_count() + 1;
  const double size = criterion_.may_give_up() ? bound_ + kLeastNormal
                                               : std::max(std::abs(best_value_), model_.mdp().scale());
  const double least_flow = coarseness_ * kLeakOfAPair * scope() / size / static_cast<double>(pairs);
  const auto busy = static_cast<double>(std::ranges::count_if(
      controller_.nodes, [&](const LocalNode& node) { return node.flow() > kBusyFlow * least_flow; }));
  return {share_changed_, kLeastGain * size, least_flow, coarseness_ * kWorthOfANode * scope() / (busy + 1),
          bytes_ > most_bytes_ ? 0 : static_cast<size_t>(kGrowth * busy) + kLeastGrowth};
}

void ControllerSearch::run_round(Budget& budget) {
  const ImprovementStep step = next_step();
  if (criterion_.may_give_up()) {
    for (LocalNode& node : controller_.nodes) drop_rare_states(step.least_flow, node);
  }
  drop_unused_nodes(kFlowOfANode * step.least_flow);
  for (const LocalNode& node : controller_.nodes) last_moves_.push_back(node.moves);
  improve_nodes(model_, criterion_, starts_, step, controller_, random_, budget);
  settle(kMostUndoings, budget);
  if (budget.exhausted()) return;

  const double gain = value_at_start() - best_value_;
  if (bytes_ > most_bytes_) {
    has_lacked_memory_ = true;
    coarseness_ *= 2;
  } else if (gain < kStall * scope()) {
    coarseness_ = std::max(0.8 * coarseness_, kFinestCoarseness);
  }
  if (gain > 0) {
    keep_as_best(budget);
    share_changed_ = std::min(1.0, 1.5 * share_changed_);
    forward_sweeps_ = std::max(forward_sweeps_ * 3 / 4, kLeastForwardSweeps);
  } else if (!(gain > -kStall * scope())) {
    // Its evaluation goes on too, in case a slow loop had made it look better than it is.
    controller_ = best_;
    settle(0, budget);
    best_ = controller_;
    best_value_ = value_at_start();
    share_changed_ = std::max(share_changed_ / 2, kLeastShareChanged);
    // A change that traps runs shows its harm only once their visits to the trap have been counted.
    forward_sweeps_ = std::min(4 * forward_sweeps_, kMostForwardSweeps);
  }
  if (criterion_.may_give_up() && !is_impatience_fixed_ && impatience_ > kLeastImpatience &&
      4 * (1 - best_value_ / bound_) < impatience_)
    start_over(impatience_ / 2, budget);
}

void ControllerSearch::fix_impatience(Impatience fixed, Budget& budget) {
  is_impatience_fixed_ = true;
  criterion_.survival = fixed.survival;
  start_over(fixed.of_a_straight_run, budget);
}

void ControllerSearch::start_over(double impatience, Budget& budget) {
  set_impatience(impatience, budget);
  controller_ = best_;
  settle(0, budget);
  keep_as_best(budget);
}

std::optional<CertifiedPolicy> ControllerSearch::certify(const Payoff& payoff, Budget& budget) const {
  return certify_local(model_, best_, payoff, budget);
}

}  // namespace pomshield
