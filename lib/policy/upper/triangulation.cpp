#include "lib/policy/upper/triangulation.hpp"

namespace pomshield {

namespace {

// A smaller probability would lose digits in a running sum, so its state becomes a point of its own.
constexpr double kLeastShared = 1e-4;
constexpr double kRoundingOfASum = 1e-14;

}  // namespace

double Triangulation::error_of(BeliefView belief) {
  if (belief.masses.size() == 1) return 0;
  const double least = std::max(std::ranges::min(belief.masses, {}, &Mass::weight).weight, kLeastShared);
  // A weight lies between two borders, and each may be moved once to a whole number and once to the next
  // level.
  return 4 * kRoundingOfASum / least + static_cast<double>(belief.masses.size()) * kEpsilon;
}

void Triangulation::visit_counts(CellId cell, double weight, const Visit& visit) {
  point_.assign(1, raw(cell));
  for (size_t i = 0; i < counts_.size(); ++i) {
    if (counts_[i] > 0)
      point_.insert(point_.end(), {shares_[i].mass.position, static_cast<uint32_t>(counts_[i])});
  }
  visit(point_, weight);
}

// Lay the probabilities end to end on a line of length `resolution`, and round every border between two of
// them up if its fraction is above a level u, and down otherwise. For u uniform in [0, 1), the mean is the
// belief.
uint64_t Triangulation::split(BeliefView belief, uint32_t resolution, const Visit& visit) {
  const double rounding = kRoundingOfASum * resolution;
  const SupportView states = belief_mdp_.cells().states(belief.cell);
  shares_.clear();
  double total = 0;
  for (const Mass mass : belief.masses) {
    if (mass.weight < kLeastShared) {
      visit(std::array{raw(belief.cell), mass.position, resolution}, mass.weight);
      continue;
    }
    shares_.push_back({belief_mdp_.mdp().bound(states[mass.position]), mass});
    total += mass.weight;
  }
  if (shares_.empty()) return belief.masses.size();
  // With states of like value side by side, each point is worth about what the belief is, and tells less.
  std::ranges::sort(shares_, {},
                    [](const Share& share) { return std::pair(share.bound, share.mass.position); });
  counts_.clear();
  borders_.clear();
  double sum = 0;
  int64_t before = 0;
  for (const Share& share : shares_) {
    const double border = (sum += share.mass.weight) / total * resolution;
    const auto whole = static_cast<int64_t>(border + rounding);
    if (const double fraction = border - static_cast<double>(whole); fraction > rounding)
      borders_.push_back({fraction, static_cast<uint32_t>(counts_.size())});
    counts_.push_back(whole - std::exchange(before, whole));
  }
  std::ranges::sort(borders_, std::greater(), &Border::fraction);
  double level = 1;
  for (const auto [fraction, after] : borders_) {
    if (level - fraction > rounding)
      visit_counts(belief.cell, total * (std::exchange(level, fraction) - fraction), visit);
    ++counts_[after];
    --counts_[after + 1];
  }
  visit_counts(belief.cell, total * level, visit);
  constexpr uint64_t kWorkOfAPoint = 12;  // Mostly looking it up.
  return belief.masses.size() + (1 + borders_.size()) * (kWorkOfAPoint + shares_.size() / 4);
}

}  // namespace pomshield
