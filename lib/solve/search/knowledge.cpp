#include "lib/solve/search/knowledge.hpp"

namespace pomshield {

void VerdictGraph::look_up(SupportId support, Status& status, Budget& budget) {
  const SupportView members = states(support);
  budget.spend(8 + 2 * members.size());
  status.looked_up_at = version_;
  status.cover = knowledge_.winning->find_cover(observation(support), members);
  if (status.cover != kNo<NodeId>) {
    status.verdict = Verdict::Winning;
  } else if (!std::ranges::all_of(members, [&](StateId state) { return problem_.is_safe(state); }) ||
             knowledge_.losing.any_within(members, budget)) {
    status.verdict = Verdict::Losing;
  }
}

Verdict VerdictGraph::verdict(MoveId move, Budget& budget) {
  return all_winning(successors(move), [&](SupportId next) { return verdict(next, budget); });
}

void VerdictGraph::record_losing(SupportId support, Budget& budget) {
  if (std::exchange(statuses_[support].verdict, Verdict::Losing) == Verdict::Losing) return;
  if (!knowledge_.losing.any_within(states(support), budget)) knowledge_.losing.add(states(support));
}

void VerdictGraph::record_winning(std::vector<ControllerNode> nodes) {
  if (const Flaw flaw = knowledge_.winning.extend(problem_, std::move(nodes)))
    reject_as_internal_error("a new region", *flaw);
  refresh_unknown();
}

}  // namespace pomshield
