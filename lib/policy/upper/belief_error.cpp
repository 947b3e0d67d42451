#include "lib/policy/upper/belief_error.hpp"

namespace pomshield {
namespace {

bool has_short_weights(BeliefView belief) {
  return std::ranges::all_of(belief.masses, [](Mass mass) { return is_short(mass.weight); });
}

/// Two probabilities that nearly agree tell their states apart, however slowly.
double least_difference(std::vector<double> probabilities, double rounding) {
  std::ranges::sort(probabilities);
  double least = 1;
  for (size_t i = 1; i < probabilities.size(); ++i) {
    const double difference = 1 - probabilities[i - 1] / probabilities[i];
    if (difference > rounding) least = std::min(least, difference);
  }
  return least;
}

}  // namespace

Inaccuracy inaccuracy_of(BeliefView belief, const CellAction& cell_action,
                         std::span<const BeliefUpdate::Branch> branches) {
  // Products and sums of short numbers are exact, and so is a short quotient of two.
  bool is_exact = cell_action.error == 0 && has_short_weights(belief);
  size_t widest = 0;
  for (const BeliefUpdate::Branch& branch : branches) {
    is_exact = is_exact && is_short(branch.probability) && has_short_weights(branch.belief);
    widest = std::max(widest, branch.belief.masses.size());
  }
  const double error =
      is_exact ? 0 : cell_action.error + static_cast<double>(belief.masses.size() + widest + 2) * kEpsilon;
  return {static_cast<float>(error), static_cast<float>(widest > 1 ? error : 0),
          rounded_mean_over(belief, cell_action.rewards, cell_action.reward_error).error};
}

double drift_of(BeliefView belief, const CellAction& cell_action, double misplaced, Budget& budget) {
  struct Flow {
    uint32_t slot;
    double weight;
  };
  std::vector<Flow> flows;
  std::vector<double> probabilities;
  double faintest = 1;
  for (const Mass mass : belief.masses) {
    for (const CellAction::Step& step : cell_action.steps_from(mass.position)) {
      flows.push_back({cell_action.first_slot[step.branch] + step.position, mass.weight * step.probability});
      probabilities.push_back(step.probability);
      faintest = std::min(faintest, step.probability);
    }
  }
  budget.spend(20 + 4 * flows.size());
  std::ranges::sort(flows, {}, [](Flow flow) { return std::pair(flow.slot, flow.weight); });
  for (size_t first = 0, last = 0; first < flows.size(); first = last) {
    double sum = kLeastNormal;
    for (; last < flows.size() && flows[last].slot == flows[first].slot; ++last) sum += flows[last].weight;
    faintest = std::min(faintest, flows[first].weight / sum);
  }
  return misplaced / std::min(faintest, least_difference(std::move(probabilities), 2 * cell_action.error));
}

}  // namespace pomshield
