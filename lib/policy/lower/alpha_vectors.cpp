#include "lib/policy/lower/alpha_vectors.hpp"

#include <bit>

#include "lib/base/math/vectors.hpp"

namespace pomshield {

namespace {

constexpr float kNoValue = -HUGE_VALF;

using Lanes = float __attribute__((vector_size(32)));

using Indices = int32_t __attribute__((vector_size(32)));

struct WeightedRow {
  uint32_t offset;  // In halves of a row.
  float weight;
};

/// The position of the alpha vector with the largest weighted sum of its rows, or -1 if none has a
/// value.
POMSHIELD_WIDEST_VECTORS int32_t best_position(const Lanes* const* blocks, int32_t block_count,
                                               const WeightedRow* rows, size_t count, size_t* rows_read) {
  constexpr size_t kFirstLook = 4;  // Most blocks that cannot serve a belief fail in its first few states.
  constexpr size_t kBetweenLooks = 32;  // Later looks rarely succeed, so they must cost little.
  Lanes most = Lanes{} + kNoValue;
  Indices best = Indices{} - 1;
  for (int32_t block = 0; block < block_count; ++block) {
    const Lanes* halves = blocks[block];
    Lanes low{};
    Lanes high{};
    size_t read = 0;
    for (size_t until = count <= 2 * kFirstLook ? count : kFirstLook;;
         until = std::min(count, until + kBetweenLooks)) {
      for (; read < until; ++read) {
        low += rows[read].weight * halves[rows[read].offset];
        high += rows[read].weight * halves[rows[read].offset + 1];
      }
      if (read == count) break;
      const auto has_value = std::bit_cast<std::array<uint64_t, 4>>((low > kNoValue) | (high > kNoValue));
      if ((has_value[0] | has_value[1] | has_value[2] | has_value[3]) == 0) break;
    }
    *rows_read += read + 2;
    const Indices positions = Indices{0, 1, 2, 3, 4, 5, 6, 7} + 16 * block;
    best = low > most ? positions : best;
    most = low > most ? low : most;
    best = high > most ? positions + 8 : best;
    most = high > most ? high : most;
  }
  // Of equals the oldest wins, so that choices do not flicker.
  int top = 0;
  for (int lane = 1; lane < 8; ++lane) {
    if (most[lane] > most[top] || (most[lane] == most[top] && best[lane] < best[top])) top = lane;
  }
  return best[top];
}

}  // namespace

void AlphaVectors::add(NodeId node, std::span<const double> values, double scale) {
  constexpr double kLargest = 1e30;  // Leaves room for sums.
  const size_t lane = nodes_.size() % kWidth;
  if (lane == 0) {
    Row empty{};
    empty.values.fill(kNoValue);
    blocks_.emplace_back(values.size(), empty);
  }
  Row* row = blocks_.back().data();
  const double factor = 1 / scale;
  for (const double value : values)
    (row++)->values[lane] =
        value == -HUGE_VAL ? kNoValue : static_cast<float>(std::clamp(value * factor, -kLargest, kLargest));
  nodes_.push_back(node);
}

NodeId AlphaVectors::best(BeliefView belief, Budget& budget) const {
  constexpr double kLeastWeight = 1e-25;  // So that a minus infinity is never lost.
  thread_local std::vector<WeightedRow> rows;
  thread_local std::vector<const Lanes*> blocks;
  rows.resize(belief.masses.size());
  std::ranges::transform(belief.masses, rows.begin(), [&](Mass mass) {
    return WeightedRow{2 * mass.position, static_cast<float>(std::max(mass.weight, kLeastWeight))};
  });
  blocks.resize(blocks_.size());
  std::ranges::transform(blocks_, blocks.begin(), [](const std::vector<Row>& block) {
    return reinterpret_cast<const Lanes*>(block.data());
  });
  size_t rows_read = 0;
  const int32_t position =
      best_position(blocks.data(), static_cast<int32_t>(blocks.size()), rows.data(), rows.size(), &rows_read);
  budget.spend(6 + rows_read / 2);
  return position < 0 ? kNo<NodeId> : nodes_[position];
}

}  // namespace pomshield
