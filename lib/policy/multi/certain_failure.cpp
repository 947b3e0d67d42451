#include "lib/policy/multi/certain_failure.hpp"

namespace pomshield {

std::optional<CertainFailure> find_certain_failure(const CertifiedPolicy& policy,
                                                   const Criterion& criterion) {
  if (!criterion.payoff().is_chance()) return std::nullopt;
  const Pomdp& pomdp = criterion.instance.model.pomdp;
  Support open;
  const auto surely_fails = [&](ActionId action) {
    return std::ranges::all_of(open, [&](StateId state) {
      const ChoiceId choice = pomdp.find_choice(state, action);
      return choice == kNo<ChoiceId> || std::ranges::all_of(pomdp.targets(choice), [&](StateId target) {
               return criterion.fates[target] == Fate::Over;
             });
    });
  };
  for (const ControllerNode& node : policy.nodes()) {
    open.clear();
    std::ranges::copy_if(node.states, std::back_inserter(open),
                         [&](StateId state) { return criterion.fates[state] == Fate::Open; });
    for (const ControllerMove& move : node.moves) {
      if (surely_fails(move.action) && !std::ranges::all_of(offered_actions(pomdp, open), surely_fails))
        return CertainFailure{open[0], move.action};
    }
  }
  return std::nullopt;
}

}  // namespace pomshield
