#include "lib/model/belief.hpp"

#include <numeric>

namespace pomshield {

Belief Belief::at_start(const Pomdp& pomdp, SupportView support) {
  std::vector<std::pair<StateId, double>> states;
  for (const StateId state : support)
    states.emplace_back(state, pomdp.has_even_start() ? 1 : pomdp.initial_probability(state));
  return weighted(std::move(states));
}

void Belief::normalise() {
  const double sum = std::accumulate(probabilities_.begin(), probabilities_.end(), 0.0);
  // A sum of 0 means that what happened was thought impossible. The support still holds the true state.
  for (double& probability : probabilities_)
    probability = sum > 0 ? probability / sum : 1 / static_cast<double>(support_.size());
}

StepOutcomes Belief::outcomes(const Task& task, ActionId action,
                              const IdVector<StateId, Role>& running) const {
  const Pomdp& pomdp = task.pomdp;
  StepOutcomes all;
  size_t terms = 0;
  size_t at = 0;
  const auto add = [&](StateId state, double weight) {
    ++terms;
    if (task.roles[state] != Role::Ordinary || running[state] != Role::Ordinary) {
      (task.is_goal(state) ? all.arrives : all.fails) += std::max(weight, kLeastNormal);
      return;
    }
    const ObservationId seen = pomdp.observation(state);
    const auto is_at_its_branch = [&] {
      return at < all.branches.size() && all.branches[at].observation == seen;
    };
    // A state's copies come in order of observation, so the next branch is a good guess.
    if (++at; !is_at_its_branch()) {
      const auto place = std::ranges::lower_bound(all.branches, seen, {}, &StepOutcomes::Branch::observation);
      at = static_cast<size_t>(place - all.branches.begin());
      if (!is_at_its_branch()) all.branches.insert(place, {seen, kLeastNormal, {}});
    }
    all.branches[at].probability += weight;
    all.branches[at].belief.append(state, weight);
  };
  double of_the_model = action == kNo<ActionId> ? pomdp.start_error() : 0;
  if (action == kNo<ActionId>) {
    for (const StateId state : pomdp.initial_states()) add(state, pomdp.initial_probability(state));
  } else {
    const double lacking = step(
        pomdp, action, [](StateId, StateId, double) { return true; }, add);
    all.fails += lacking;
    for (const StateId state : support_) {
      if (const ChoiceId choice = pomdp.find_choice(state, action); choice != kNo<ChoiceId>)
        of_the_model = std::max(of_the_model, pomdp.probability_error(choice));
    }
  }
  for (StepOutcomes::Branch& branch : all.branches) branch.belief.normalise();
  // A weight is a sum over the support, and then divided. A mean sums the weights twice more.
  all.spread = 2 * of_the_model + static_cast<double>(support_.size() + 4) * kEpsilon;
  all.error = all.spread + static_cast<double>(support_.size() + 2 * terms + 8) * kEpsilon;
  return all;
}

Belief Belief::after(const Task& task, ActionId action, ObservationId observation) const {
  Belief next;
  step(
      task.pomdp, action,
      [&](StateId /*source*/, StateId target, double /*weight*/) {
        return task.pomdp.observation(target) == observation && !task.is_goal(target);
      },
      [&](StateId state, double weight) { next.append(state, weight); });
  next.normalise();
  return next;
}

Belief Belief::weighted(std::vector<std::pair<StateId, double>> states) {
  std::ranges::sort(states);
  Belief next;
  for (const auto& [state, mass] : states) {
    if (next.support_.empty() || next.support_.back() != state) {
      next.support_.push_back(state);
      next.probabilities_.push_back(0);
    }
    next.probabilities_.back() += mass;
  }
  next.normalise();
  return next;
}

std::vector<std::string> missions_left_in(const Model& model, const Belief& belief, bool may_be_fulfilled,
                                          bool may_have_failed) {
  if (!model.product.exists()) return {};
  std::vector<std::string> texts = model.missions_left(belief.support(), belief.probabilities());
  if (may_be_fulfilled) texts.emplace_back("true");
  if (may_have_failed && std::ranges::find(texts, "false") == texts.end()) texts.emplace_back("false");
  return texts;
}

}  // namespace pomshield
