#include "lib/solve/oracle.hpp"

#include "lib/solve/tuning.hpp"

namespace pomshield {

namespace {

uint64_t step_count(const Pomdp& pomdp, SupportView states) {
  uint64_t count = 0;
  for (const StateId state : states) {
    for (const ChoiceId choice : pomdp.choices(state)) count += pomdp.targets(choice).size();
  }
  return count;
}

}  // namespace

Oracle::Oracle(const Problem& problem, const Knowledge& base, uint64_t question_work)
    : problem_(problem), knowledge_(Knowledge::extending(base)), question_work_(question_work) {
  work_.emplace(problem_, knowledge_);
}

void Oracle::spare_work(bool is_doubtful) {
  least_work_ = std::min(question_work_, kLeastWorkOfAQuestion);
  next_work_ = is_doubtful ? least_work_ : question_work_;
}

Verdict Oracle::decide(SupportId support, Budget& budget) {
  Verdict verdict = graph().verdict(support, budget);
  if (verdict != Verdict::Unknown) return verdict;
  IdVector<SupportId, bool>& given_up = work_->given_up;
  given_up.resize(graph().size());
  if (given_up[support]) return verdict;
  if (may_search() && !budget.exhausted()) {
    Budget question = budget.part(next_work_);
    // A search looks at its budget only after it has followed every step from a support.
    if (next_work_ < question_work_) question.expect(step_count(problem_.pomdp, graph().states(support)));
    verdict = question.exhausted() ? Verdict::Unknown : work_->search.decide(support, question);
    budget.spend(question.spent());
    next_work_ = std::clamp(verdict == Verdict::Unknown ? next_work_ / 4 : 4 * next_work_, least_work_,
                            question_work_);
  }
  if (verdict == Verdict::Unknown) {
    ++undecided_count_;
    // A question that only ran out of time is worth asking again.
    given_up[support] = !budget.exhausted();
  }
  return verdict;
}

Verdict Oracle::decide(SupportView support, Budget& budget) {
  return support.empty() ? Verdict::Winning : decide(graph().intern(support), budget);
}

Verdict Oracle::decide(MoveId move, Budget& budget) {
  if (const Verdict known = graph().verdict(move, budget); known != Verdict::Unknown) return known;
  const std::vector<SupportId> successors(graph().successors(move).begin(), graph().successors(move).end());
  return all_winning(successors, [&](SupportId next) { return decide(next, budget); });
}

Verdict Oracle::decide_start(Budget& budget) {
  return all_winning(initial_supports(problem_), [&](const Support& start) { return decide(start, budget); });
}

std::vector<MoveId> Oracle::allowed_moves(SupportId support, Budget& budget) {
  std::vector<MoveId> allowed;
  if (decide(support, budget) != Verdict::Winning) return allowed;
  for (const MoveId move : graph().moves(support, budget)) {
    if (decide(move, budget) == Verdict::Winning) allowed.push_back(move);
  }
  return allowed;
}

Oracle::Permission Oracle::permission(SupportView states, Budget& budget) {
  if (states.empty()) return {Verdict::Winning, {}};
  if (look_alike(problem_.pomdp, states)) {
    const SupportId support = graph().intern(states);
    Permission permission{decide(support, budget), {}};
    for (const MoveId move : allowed_moves(support, budget))
      permission.actions.push_back(graph().action(move));
    return permission;
  }
  Permission permission{Verdict::Losing, {}};
  for (const ActionId action : problem_.safe_actions(states)) {
    const Verdict verdict = all_winning(successor_supports(problem_, states, action),
                                        [&](const Support& next) { return decide(next, budget); });
    if (verdict == Verdict::Winning) permission.actions.push_back(action);
    if (verdict == Verdict::Unknown) permission.verdict = verdict;
  }
  if (!permission.actions.empty()) permission.verdict = Verdict::Winning;
  return permission;
}

std::optional<Permit> Oracle::permit(SupportView states, ActionId action) {
  const auto ask = [&] {
    return Permit::by_successors(problem_, knowledge_.winning, nullptr, states, action);
  };
  const SupportId support = graph().find(states);
  if (support == kNo<SupportId>) return ask();
  work_->permits.resize(graph().size());
  std::vector<Permit>& given = work_->permits[support];
  if (const auto known = std::ranges::find(given, action, &Permit::action); known != given.end())
    return *known;
  const std::optional<Permit> fresh = ask();
  if (fresh) given.push_back(*fresh);
  return fresh;
}

bool Oracle::trim() {
  if (graph().pair_count() + 16 * graph().size() <= kMostPairsOfAnOracle) return false;
  work_.emplace(problem_, knowledge_);
  return true;
}

}  // namespace pomshield
