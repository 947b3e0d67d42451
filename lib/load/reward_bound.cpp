#include "lib/load/reward_bound.hpp"

#include <cmath>

#include "lib/load/properties.hpp"

namespace pomshield {

namespace {

void require_whole_rewards(const Model& model, const RewardBound& bound, Location at) {
  const auto require_whole = [&](double reward, const auto& describe) {
    if (reward >= 0 && reward == std::floor(reward)) return;
    fail_at(at, ErrorKind::Specification,
            R"(a bound on "{}" needs rewards that are whole numbers of 0 or more, but {} earns {}{})",
            bound.name, describe(), reward, reward > 0 ? "; count them in a smaller unit" : "");
  };
  for (const StateId state : model.pomdp.originals()) {
    require_whole(model.rewards.of(state)[bound.structure],
                  [&] { return "the state " + model.describe(state); });
    for (const ChoiceId choice : model.pomdp.choices(state)) {
      require_whole(model.rewards.of(choice)[bound.structure], [&] {
        return fmt::format("{} in {}", model.describe(model.pomdp.action(choice)), model.describe(state));
      });
    }
  }
  // A reward that depends on the outcome of a step is stored as its mean, which no run may earn.
  if (model.rewards.accuracy(bound.structure).of_short_numbers > 0) {
    fail_at(
        at, ErrorKind::Specification,
        R"(a bound on "{}" needs rewards that are whole numbers, but some are so only after rounding, or )"
        "on average over the outcomes of a step; in PRISM, round(...) makes one exact",
        bound.name);
  }
}

}  // namespace

std::optional<RewardBound> reward_bound_of(const Model& model, const prism::PathFormula& formula) {
  if (!formula.bounded_reward) return std::nullopt;
  const std::string name(formula.bounded_reward->name);
  RewardBound bound{find_structure(model, name, formula.bounded_reward->at), name,
                    most_within(model, formula.last_step.value())};
  require_whole_rewards(model, bound, formula.bounded_reward->at);
  return bound;
}

}  // namespace pomshield
