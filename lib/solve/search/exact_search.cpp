#include "lib/solve/search/exact_search.hpp"

namespace pomshield {
namespace {

// Lower goes first. Moves that the plan has already open no new supports, so they are tried before all
// others.
constexpr uint64_t kEndsWithinPlan = 0;
constexpr uint64_t kWithinPlan = 1;
constexpr uint64_t kBeyondPlan = 2;

}  // namespace

Verdict ExactSearch::decide(SupportId root, Budget& budget) {
  graph_.refresh_unknown();
  if (const Verdict known = graph_.verdict(root, budget); known != Verdict::Unknown) return known;
  PartialPlan plan(graph_, root, budget);
  while (const std::optional<Pair> pair = plan.next_unsolved()) {
    const Outcome outcome = find_path(*pair, plan, budget);
    if (outcome == Outcome::OutOfBudget) return Verdict::Unknown;
    if (outcome == Outcome::PathAdded) continue;
    // Small ones first, so that the larger need not be stored.
    std::ranges::stable_sort(visits_, {},
                             [&](const Visit& visit) { return graph_.states(visit.pair.support).size(); });
    for (const Visit& visit : visits_) {
      graph_.record_losing(visit.pair.support, budget);
      plan.retract(visit.pair.support);
    }
    if (graph_.verdict(root, budget) == Verdict::Losing) return Verdict::Losing;
  }
  graph_.record_winning(plan.controller());
  return graph_.verdict(root, budget);
}

ExactSearch::Outcome ExactSearch::find_path(Pair start, PartialPlan& plan, Budget& budget) {
  if (++search_count_ == 0) {
    seen_in_.clear();
    search_count_ = 1;
  }
  visits_.clear();
  queue_.clear();
  mark_seen(start);
  enqueue({start, kNo<VisitId>, kNo<MoveId>, false}, kWithinPlan);
  while (!queue_.empty()) {
    if (budget.exhausted()) return Outcome::OutOfBudget;
    std::ranges::pop_heap(queue_, std::greater());
    const Queued next = queue_.back();
    queue_.pop_back();
    if (visits_[next.visit].ends_path) {
      add_path_to(next.visit, plan);
      return Outcome::PathAdded;
    }
    expand(next, plan, budget);
  }
  return Outcome::NoPath;
}

void ExactSearch::expand(Queued from, const PartialPlan& plan, Budget& budget) {
  const Pomdp& pomdp = problem_.pomdp;
  const Pair pair = visits_[from.visit].pair;
  const StateId state = graph_.states(pair.support)[pair.position];
  const auto try_move = [&](MoveId move, bool within_plan) {
    budget.spend(2 + graph_.successors(move).size() / 2);
    const Verdict verdict = graph_.verdict(move, budget);
    if (verdict == Verdict::Losing) return;
    if (problem_.aim == Aim::Stay)
      return enqueue({{kNo<SupportId>, 0}, from.visit, move, true},
                     priority_to_stay(move, within_plan, plan, budget));
    const bool opens_supports = verdict == Verdict::Unknown;
    for (const StateId target : pomdp.targets(pomdp.find_choice(state, graph_.action(move)))) {
      budget.spend(6);
      Visit visit{{kNo<SupportId>, 0}, from.visit, move, true};
      if (!problem_.is_goal(target)) {
        const SupportId next = graph_.successor(move, pomdp.observation(target));
        if (graph_.verdict(next, budget) != Verdict::Winning) {
          visit.pair = {next, static_cast<uint32_t>(position_in(graph_.states(next), target))};
          visit.ends_path = plan.is_solved(visit.pair);
        }
      }
      if (visit.ends_path) {
        enqueue(visit, within_plan ? kEndsWithinPlan : kBeyondPlan + (opens_supports ? 1 : 0));
      } else if (mark_seen(visit.pair)) {
        enqueue(visit, within_plan ? kWithinPlan
                                   : kBeyondPlan + problem_.distance(target) +
                                         graph_.states(visit.pair.support).size());
      }
    }
  };
  const std::span<const MoveId> planned = plan.moves_at(pair.support);
  for (const MoveId move : planned) try_move(move, from.priority == kWithinPlan);
  for (const MoveId move : graph_.moves(pair.support, budget)) {
    if (std::ranges::find(planned, move) == planned.end()) try_move(move, false);
  }
}

uint64_t ExactSearch::priority_to_stay(MoveId move, bool within_plan, const PartialPlan& plan,
                                       Budget& budget) {
  if (within_plan) return kEndsWithinPlan;
  uint64_t states = 0;
  for (const SupportId next : graph_.successors(move)) {
    if (plan.moves_at(next).empty() && graph_.verdict(next, budget) != Verdict::Winning)
      states += graph_.states(next).size();
  }
  return kBeyondPlan + states;
}

void ExactSearch::enqueue(const Visit& visit, uint64_t priority) {
  queue_.push_back({priority, visits_.add(visit)});
  std::ranges::push_heap(queue_, std::greater());
}

bool ExactSearch::mark_seen(Pair pair) {
  if (seen_in_.size() < graph_.pair_count()) seen_in_.resize(graph_.pair_count());
  return std::exchange(seen_in_[graph_.first_pair(pair.support) + pair.position], search_count_) !=
         search_count_;
}

void ExactSearch::add_path_to(VisitId end, PartialPlan& plan) const {
  std::vector<PathStep> path;
  for (VisitId at = end; visits_[at].parent != kNo<VisitId>; at = visits_[at].parent) {
    path.push_back({visits_[visits_[at].parent].pair, visits_[at].move});
  }
  std::ranges::reverse(path);
  const Pair last = visits_[end].pair;
  plan.add_path(path, last.support == kNo<SupportId> ? std::nullopt : std::optional(last));
}

}  // namespace pomshield
