#include "lib/plan/belief.hpp"

#include <numeric>

namespace pomshield {

void AliasSampler::assign(std::span<const double> weights, size_t column_count) {
  const double scale =
      static_cast<double>(column_count) / std::accumulate(weights.begin(), weights.end(), 0.0);
  columns_.clear();
  left_.clear();
  small_.clear();
  large_.clear();
  for (const double weight : weights) {
    if (weight > 0) (weight * scale < 1 ? small_ : large_).push_back(static_cast<uint32_t>(left_.size()));
    left_.push_back(weight * scale);
  }
  const auto take = [](std::vector<uint32_t>& preferred, std::vector<uint32_t>& other, uint32_t fallback) {
    std::vector<uint32_t>& from = preferred.empty() ? other : preferred;
    if (from.empty()) return fallback;
    const uint32_t outcome = from.back();
    from.pop_back();
    return outcome;
  };
  // While at most one outcome more than columns is left, any two small ones fill a column between them.
  for (uint32_t filler = 0; columns_.size() < column_count;) {
    const uint32_t first = take(small_, large_, filler);
    const double share = std::min(left_[first], 1.0);
    filler = share < 1 ? take(large_, small_, first) : first;
    columns_.push_back(
        {static_cast<uint32_t>(std::clamp(share * 0x1p32, 0.0, double{UINT32_MAX})), {filler, first}});
    left_[filler] -= filler == first ? 1 : 1 - share;
    if (left_[filler] > 0) (left_[filler] < 1 ? small_ : large_).push_back(filler);
  }
}

Belief Belief::uniform(Support support) {
  Belief belief;
  belief.probabilities_.resize(support.size());
  belief.support_ = std::move(support);
  belief.normalise();
  return belief;
}

void Belief::normalise() {
  const double sum = std::accumulate(probabilities_.begin(), probabilities_.end(), 0.0);
  // A sum of 0 means that what happened was thought impossible. The support still holds the true state.
  for (double& probability : probabilities_)
    probability = sum > 0 ? probability / sum : 1 / static_cast<double>(support_.size());
}

Belief Belief::after(const Task& task, ActionId action, ObservationId observation) const {
  const Pomdp& pomdp = task.pomdp;
  std::vector<std::pair<StateId, double>> arrivals;
  for (size_t i = 0; i < support_.size(); ++i) {
    const ChoiceId choice = pomdp.find_choice(support_[i], action);
    if (choice == kNo<ChoiceId>) continue;
    const double* probability = pomdp.probabilities(choice).data();
    for (const StateId target : pomdp.targets(choice)) {
      const double mass = probabilities_[i] * *probability++;
      if (pomdp.observation(target) == observation && !task.is_goal(target))
        arrivals.emplace_back(target, mass);
    }
  }
  std::ranges::sort(arrivals);
  Belief next;
  for (const auto& [state, mass] : arrivals) {
    if (next.support_.empty() || next.support_.back() != state) {
      next.support_.push_back(state);
      next.probabilities_.push_back(0);
    }
    next.probabilities_.back() += mass;
  }
  next.normalise();
  return next;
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

}  // namespace pomshield
