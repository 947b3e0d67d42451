#include "lib/plan/pomcp/alias_sampler.hpp"

#include <numeric>

namespace pomshield {

void AliasSampler::assign(const Transitions& transitions, size_t column_count) {
  weights_.clear();
  for (const Transition transition : transitions) weights_.push_back(transition.probability);
  assign(weights_, column_count);
}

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

Belief resampled(const Belief& belief, uint64_t particles, Random& random) {
  if (belief.support().size() <= 1) return belief;
  AliasSampler sampler;
  sampler.assign(belief.probabilities());
  std::vector<double> counts(belief.support().size());
  for (uint64_t i = 0; i < particles; ++i) ++counts[sampler.draw(random)];
  Belief result;
  for (size_t i = 0; i < counts.size(); ++i) result.append(belief.support()[i], counts[i]);
  result.normalise();
  return result;
}

}  // namespace pomshield
