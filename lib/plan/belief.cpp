#include "lib/plan/belief.hpp"

#include <numeric>

#include "lib/plan/alias_sampler.hpp"
#include "lib/plan/arrivals.hpp"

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

Belief Belief::after(const Task& task, ActionId action, ObservationId observation) const {
  const Pomdp& pomdp = task.pomdp;
  Arrivals& arrivals = Arrivals::for_model(pomdp);
  for (size_t i = 0; i < support_.size(); ++i) {
    const ChoiceId choice = pomdp.find_choice(support_[i], action);
    if (choice == kNo<ChoiceId>) continue;
    for (const auto [target, probability] : pomdp.transitions(choice)) {
      if (pomdp.observation(target) == observation && !task.is_goal(target))
        arrivals.add(target, probabilities_[i] * probability);
    }
  }
  Belief next;
  arrivals.drain([&](StateId state, double weight) { next.append(state, weight); });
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

void Belief::save(BinaryWriter& out) const {
  out.number(support_.size());
  for (size_t i = 0; i < support_.size(); ++i) {
    out.number(raw(support_[i]));
    out.real(probabilities_[i]);
  }
}

Belief Belief::restore(BinaryReader& in, const Pomdp& pomdp) {
  Belief belief;
  for (size_t left = in.count(); left > 0; --left) {
    const auto state = in.id<StateId>();
    in.require(raw(state) < pomdp.state_count() &&
               (belief.support_.empty() || belief.support_.back() < state));
    belief.append(state, in.share());
  }
  return belief;
}

Belief Belief::resampled(uint64_t particles, Random& random) const {
  if (support_.size() <= 1) return *this;
  AliasSampler sampler;
  sampler.assign(probabilities_);
  Belief result = *this;
  std::ranges::fill(result.probabilities_, 0);
  for (uint64_t i = 0; i < particles; ++i) ++result.probabilities_[sampler.draw(random)];
  result.normalise();
  return result;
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
