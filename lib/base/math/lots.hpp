// Under a constraint, the best policy may have to draw lots once, before its first step.
#pragma once

#include <vector>

namespace pomshield {

template <class Start>
struct Lot {
  bool operator==(const Lot&) const = default;

  double probability;  // Above 0. Those of one controller are divided by their sum.
  Start start;
};

/// The lots, or else the one start.
template <class Start>
std::vector<Lot<Start>> starts_of(const Start& start, const std::vector<Lot<Start>>& lots) {
  return lots.empty() ? std::vector<Lot<Start>>{{1, start}} : lots;
}

template <class Start>
double total_of(const std::vector<Lot<Start>>& lots) {
  double total = 0;
  for (const Lot<Start>& lot : lots) total += lot.probability;
  return total;
}

/// The position of the lot that `unit` picks, which is uniform in [0, 1).
template <class Start>
std::size_t lot_at(const std::vector<Lot<Start>>& lots, double unit) {
  double rest = unit * total_of(lots);
  std::size_t position = 0;
  while (position + 1 < lots.size() && (rest -= lots[position].probability) >= 0) ++position;
  return position;
}

}  // namespace pomshield
