// No one setting suits every model, so each walk draws its own, evenly over orders of magnitude.
#include "lib/policy/search/trials.hpp"

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

double between_magnitudes(double least, double most, Random& random) {
  // By squaring and roots alone, which round alike on every machine.
  double value = least;
  double factor = most / least;
  for (uint32_t bits = random.next32(), left = 6; left > 0; --left, bits >>= 1) {
    factor = std::sqrt(factor);
    if ((bits & 1) != 0) value *= factor;
  }
  return value;
}

}  // namespace

void Trials::draw_style() {
  size_t distance = 0;
  for (const Mass mass : path_[0].belief.masses)
    distance = std::max<size_t>(
        distance,
        belief_mdp_.mdp().distance(belief_mdp_.cells().states(path_[0].belief.cell)[mass.position]));
  const auto length = static_cast<double>(std::max(usual_steps_, distance + 8));
  // From one burst in two walks to one in two steps.
  burst_rate_ = between_magnitudes(0.5 / length, 0.5, random_);
  // What a step toward the goal is worth to a guide: from breaking ties to outweighing the rewards.
  haste_ = belief_mdp_.mdp().scale() *
           between_magnitudes(1e-7, belief_mdp_.payoff().is_chance() ? 1e-1 : 1, random_);
  least_survival_ = between_magnitudes(1e-4, 0.1, random_);
  // Anything from 0.2 to 0.5 did about as well on the public models, and 0 did worse.
  seeks_rare_branches_ = random_.unit() < 0.4;
  most_steps_ = static_cast<size_t>(length * between_magnitudes(1, 4, random_));
  burst_left_ = 0;
}

void Trials::choose_guide(BeliefView belief, bool has_node) {
  if (burst_left_ > 0) {
    --burst_left_;
    return;
  }
  guide_ = Guide::BestNode;
  if (has_node && random_.unit() >= burst_rate_) return;
  constexpr std::array kBursts{Guide::SampledState, Guide::SampledState, Guide::MeanBound,
                               Guide::MeanBound,    Guide::Chance,       Guide::Repetition};
  guide_ = kBursts[random_.below(kBursts.size())];
  const double longest = guide_ == Guide::Chance       ? 4
                         : guide_ == Guide::Repetition ? static_cast<double>(most_steps_) / 4
                                                       : static_cast<double>(most_steps_);
  burst_left_ = static_cast<size_t>(between_magnitudes(1, longest, random_)) - 1;
  sampled_ = draw_from(belief.masses, random_, [](Mass mass) { return mass.weight; }).position;
  repeated_ = kNo<ActionId>;
}

const CellAction* Trials::choose_cell_action(BeliefView belief, NodeId node) {
  if (guide_ == Guide::BestNode)
    return pool_[node].moves[random_.below(pool_[node].moves.size())].cell_action;
  if (!sampled_) sampled_ = draw_from(belief.masses, random_, [](Mass mass) { return mass.weight; }).position;
  const CellAction* best = nullptr;
  double most = -HUGE_VAL;
  for (const CellAction& cell_action : belief_mdp_.cell_actions(belief.cell)) {
    double score = mean_over(belief, cell_action.bounds);
    budget_.spend(2 + belief.masses.size() / 2);
    if (score <= belief_mdp_.payoff().of_giving_up()) continue;
    if (guide_ == Guide::SampledState) score = cell_action.bounds[*sampled_];
    if (score == HUGE_VAL) score = 0;
    if (guide_ == Guide::SampledState || guide_ == Guide::MeanBound) {
      const double distance = guide_ == Guide::MeanBound ? mean_over(belief, cell_action.distances)
                                                         : cell_action.distances[*sampled_];
      score -= haste_ * (distance + kTieBreakOfAWalk * random_.unit());
    } else {
      score = cell_action.action == repeated_ ? 1 : random_.unit();
    }
    if (score <= most) continue;
    most = score;
    best = &cell_action;
  }
  if (best != nullptr && guide_ == Guide::Repetition) repeated_ = best->action;
  return best;
}

const BeliefUpdate::Branch& Trials::choose_branch(const CellAction& cell_action,
                                                  std::span<const BeliefUpdate::Branch> branches) {
  const std::span<const CellAction::Step> steps = guide_ == Guide::SampledState
                                                      ? cell_action.steps_from(sampled_.value_or(0))
                                                      : std::span<const CellAction::Step>();
  sampled_.reset();
  if (!steps.empty()) {
    const CellAction::Step& step =
        draw_from(steps, random_, [](const CellAction::Step& one) { return one.probability; });
    sampled_ = step.position;
    return *std::ranges::find(branches, step.branch, &BeliefUpdate::Branch::index);
  }
  return draw_from(branches, random_, [&](const BeliefUpdate::Branch& branch) {
    return seeks_rare_branches_ ? std::sqrt(std::sqrt(branch.probability)) : branch.probability;
  });
}

void Trials::walk() {
  constexpr int kSameForAWalk = 12;  // Binary digits.
  constexpr double kNothingToGain = 1e-8;
  seen_.clear();
  size_t returns = 0;
  size_t steps_with_node = 0;
  for (double survival = 1;
       path_.size() < most_steps_ && survival > least_survival_ && !budget_.exhausted();) {
    Visit& here = path_.back();
    const BeliefView belief = here.belief.view();
    const Valued best = pool_.best(belief, here.node, budget_);
    here.node = best.node;
    if (best.value >= belief_mdp_.corner_bound(belief) - kNothingToGain * belief_mdp_.mdp().scale()) break;
    if (!seen_.insert(hash_of(belief, kSameForAWalk)).second) {
      if (++returns > kMostReturnsOfAWalk) break;
      if (guide_ != Guide::Chance) burst_left_ = 0;
    }
    choose_guide(belief, best.node != kNo<NodeId>);
    here.cell_action = choose_cell_action(belief, best.node);
    if (here.cell_action == nullptr) break;
    const std::span<const BeliefUpdate::Branch> branches =
        belief_update_.after(belief, *here.cell_action, budget_);
    if (branches.empty()) break;
    survival *= 1 - mean_over(belief, here.cell_action->leaks);
    const BeliefUpdate::Branch& branch = choose_branch(*here.cell_action, branches);
    NodeId next = kNo<NodeId>;
    if (best.node != kNo<NodeId>) {
      ++steps_with_node;
      for (const PoolMove& move : pool_[best.node].moves)
        next = move.cell_action == here.cell_action ? move.next[branch.index] : next;
    }
    budget_.spend(20 + branch.belief.masses.size());
    path_.push_back({CellBelief(branch.belief), next, nullptr});
  }
  usual_steps_ = std::min((7 * usual_steps_ + steps_with_node + 7) / 8, kLongestUsualWalk);
}

void Trials::run_one() {
  const BeliefMdp::Start& start =
      draw_from(belief_mdp_.starts(), random_, [](const BeliefMdp::Start& one) { return one.probability; });
  path_.clear();
  path_.push_back({start.belief, kNo<NodeId>, nullptr});
  draw_style();
  walk();
  for (size_t i = path_.size(); i-- > 0 && !budget_.exhausted();)
    backup_.at(path_[i].belief.view(), path_[i].node, path_[i].cell_action);
}

}  // namespace pomshield
