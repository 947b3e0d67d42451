#include "lib/model/mission/clockless.hpp"

namespace pomshield {

namespace {

/// Counts the states before the deadline as the product would, but keeps only those of one step.
bool is_too_large_to_unfold(const Model& model, const IdVector<StateId, Role>& roles, uint64_t steps,
                            const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  const uint64_t limit = model.vocabulary.limits.unfolded_states;
  if (steps <= limit / pomdp.state_count()) return false;
  IdVector<StateId, uint64_t> last_met(pomdp.state_count(), 0);
  std::vector<uint64_t> last_read(pomdp.choice_count(), 0);  // By row.
  std::vector<StateId> layer(pomdp.initial_states().begin(), pomdp.initial_states().end());
  uint64_t count = layer.size();
  for (uint64_t step = 1; step < steps && count <= limit && !layer.empty(); ++step) {
    monitor.poll();
    std::vector<StateId> next;
    const auto meet = [&](StateId target) {
      if (std::exchange(last_met[target], step) != step) next.push_back(target);
    };
    for (const StateId state : layer) {
      if (roles[state] != Role::Ordinary || std::ranges::binary_search(model.deadlocks, state)) continue;
      for (const ChoiceId choice : pomdp.choices(state)) {
        if (std::exchange(last_read[pomdp.row_of(choice)], step) != step)
          std::ranges::for_each(pomdp.targets(choice), meet);
      }
    }
    layer = std::move(next);
    count += layer.size();
  }
  return count > limit;
}

}  // namespace

bool can_do_without_clock(const Specification& specification) {
  return specification.question.steps && !specification.question.structure &&
         specification.asked_aim == Aim::Reach && specification.resumption.starts.empty();
}

Specification without_clock_if_too_large(const Model& model, Specification specification,
                                         const Monitor& monitor) {
  if (can_do_without_clock(specification) &&
      is_too_large_to_unfold(model, specification.roles, specification.question.steps.value_or(0), monitor))
    specification.mission.reset();
  return specification;
}

}  // namespace pomshield
