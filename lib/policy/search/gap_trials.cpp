#include "lib/policy/search/gap_trials.hpp"

#include "lib/policy/tuning.hpp"

namespace pomshield {

GapTrials::GapTrials(Pool& pool, Backup& backup, Prover& prover, BeliefGrid& grid, Random& random,
                     Budget& budget)
    : pool_(pool),
      backup_(backup),
      prover_(prover),
      grid_(grid),
      random_(random),
      budget_(budget),
      graph_(pool.belief_mdp(), budget) {}

double GapTrials::gap(BeliefId id) {
  // Stands in for an infinite gap, so that such beliefs are still told apart by their probability.
  constexpr double kWidestGap = 1e6;
  known_.resize(graph_.size());
  Known& known = known_[id];
  if (!std::exchange(known.has_lower, true))
    known.lower = pool_.best(graph_.belief(id), kNo<NodeId>, budget_).value;
  if (graph_.bound(id) == -HUGE_VAL) return 0;
  return std::clamp(graph_.bound(id) - known.lower, 0.0, kWidestGap * pool_.belief_mdp().mdp().scale());
}

const BeliefGraph::Link* GapTrials::choose_link(std::span<const BeliefGraph::Link> links, double tolerated) {
  weighted_.clear();
  for (const BeliefGraph::Link& link : links) {
    const double excess = gap(link.target) - tolerated;
    if (excess > 0 && known_[link.target].on_walk != walk_)
      weighted_.emplace_back(link.probability * excess, &link);
  }
  return weighted_.empty()
             ? nullptr
             : draw_from(weighted_, random_, [](const auto& entry) { return entry.first; }).second;
}

const BeliefGraph::Link* GapTrials::step_from(Visit& here, double tolerated) {
  // Within a loop that is free, all ways round tie with the way out.
  constexpr double kTie = 1e-7;
  const std::span<const BeliefGraph::Option> options = graph_.options(here.belief);
  std::vector<bool> is_fresh(options.size());
  std::vector<const BeliefGraph::Option*> best;
  while (!options.empty()) {
    const auto top =
        std::ranges::max_element(options, {}, [&](const auto& option) { return graph_.bound(option); });
    budget_.spend(4 * options.size());
    if (is_fresh[top - options.begin()]) {
      const double most = graph_.bound(*top);
      for (const BeliefGraph::Option& option : options) {
        if (graph_.bound(option) >= (std::isfinite(most) ? most - kTie * std::abs(most) : most))
          best.push_back(&option);
      }
      break;
    }
    is_fresh[top - options.begin()] = true;
    for (const BeliefGraph::Link link : top->links) graph_.update(link.target, budget_);
  }
  while (!best.empty()) {
    std::swap(best.back(), best[random_.below(best.size())]);
    here.cell_action = best.back()->cell_action;
    if (const BeliefGraph::Link* link = choose_link(best.back()->links, tolerated)) return link;
    best.pop_back();
  }
  return nullptr;
}

void GapTrials::ask_shield(BeliefId id) {
  if (known_[id].lower > -HUGE_VAL || known_[id].was_decided) return;
  known_[id].lower = backup_.cover(graph_.belief(id), kNo<NodeId>).value;
  known_[id].was_decided = backup_.credit_for_proofs > 0;
  if (known_[id].lower == -HUGE_VAL &&
      prover_.decide(pool_.belief_mdp(), graph_.belief(id), 0, budget_) == Verdict::Losing)
    graph_.rule_out(id);
}

bool GapTrials::is_turn_of_grid() const {
  const double share = grid_.resolution() == 1 ? kShareOfTheFirstGrid
                       : grid_leads_           ? kShareOfALeadingGrid
                                               : kShareOfATrailingGrid;
  return most_grid_bytes_ > 0 &&
         static_cast<double>(spent_on_grid_) < share * static_cast<double>(budget_.spent());
}

void GapTrials::refine_grid() {
  const uint64_t before = budget_.spent();
  if (grid_.refine(budget_)) {
    grid_leads_ = grid_.bound_at_start(budget_) < bound();
    graph_.use_grid(grid_leads_ ? &grid_ : nullptr);
    for (const BeliefGraph::Link start : graph_.starts()) graph_.consult_grid(start.target, budget_);
  }
  spent_on_grid_ += budget_.spent() - before;
  if (!grid_.fits(most_grid_bytes_)) most_grid_bytes_ = 0;
}

void GapTrials::use_global_bounds(uint64_t most_bytes) {
  constexpr uint64_t kBytesOfAStep = 100;  // With the copies that solving makes.
  most_grid_bytes_ = most_bytes;
  informed_size_ = InformedBound::size_for(pool_.belief_mdp().mdp());
  if (kBytesOfAStep * informed_size_ > most_bytes) informed_size_ = 0;
}

bool GapTrials::has_bound_to_come(uint64_t spent) const {
  return informed_size_ > 0 &&
         spent > (graph_.informed_bound() ? kPassesBeforeInformedBound / 3 : kPassesBeforeInformedBound) *
                     informed_size_;
}

void GapTrials::use_informed_bound() {
  const bool is_first = !graph_.informed_bound();
  const uint64_t most_passes = is_first ? kMostPassesOfInformedBound : kMostPassesOfTighterBound;
  Budget solving = budget_.part(most_passes * informed_size_);
  graph_.use_informed_bound(solving);
  budget_.spend(solving.spent());
  informed_size_ = is_first ? graph_.informed_bound()->work_of_a_tighter_sweep() : 0;
}

void GapTrials::run_one(double precision, bool policy_has_settled) {
  if (has_bound_to_come(budget_.spent())) return use_informed_bound();
  if (is_turn_of_grid()) return refine_grid();
  ++walk_;
  path_.clear();
  const BeliefGraph::Link* link = choose_link(graph_.starts(), 0);
  if (link == nullptr) return;
  // Aiming at a share of the gap first keeps the early walks short, as in SARSOP.
  const double share = 1 / static_cast<double>(2 << random_.below(4));
  double tolerated = std::max(precision / 2, share * gap(link->target));
  // Without a discount a walk need not end by itself, so it gets from 4 to 128 new beliefs.
  for (size_t expansions_left = size_t{4} << random_.below(6); link != nullptr && !budget_.exhausted();) {
    Visit& here = path_.emplace_back(Visit{link->target, nullptr});
    known_[here.belief].on_walk = walk_;
    ask_shield(here.belief);
    if (!graph_.is_expanded(here.belief)) {
      if (expansions_left-- == 0) break;
      graph_.expand(here.belief, budget_);
    }
    link = step_from(here, tolerated);
    if (here.cell_action != nullptr)
      tolerated /= std::max(1 - mean_over(graph_.belief(here.belief), here.cell_action->leaks), 1e-9);
  }
  const bool improves_policy = !policy_has_settled || walk_ % kWalksForABackup == 0;
  for (size_t i = path_.size(); i-- > 0 && !budget_.exhausted();) {
    graph_.update(path_[i].belief, budget_);
    if (graph_.bound(path_[i].belief) > -HUGE_VAL && improves_policy)
      known_[path_[i].belief].lower =
          backup_.at(graph_.belief(path_[i].belief), kNo<NodeId>, path_[i].cell_action).value;
  }
  if (budget_.spent() < next_solve_) return;
  const uint64_t before = budget_.spent();
  graph_.solve(budget_);
  next_solve_ = budget_.spent() + kWorkBetweenSolves * (budget_.spent() - before);
}

}  // namespace pomshield
