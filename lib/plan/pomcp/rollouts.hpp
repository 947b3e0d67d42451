#pragma once

#include <array>
#include <vector>

#include "lib/base/math/random.hpp"
#include "lib/plan/pomcp/decision_process.hpp"

namespace pomshield {

/// The Markov chain of uniformly random usable actions. Each column names the columns of its successors,
/// so a step is a single load. Column 0 is the end of a run: it earns nothing and leads to itself.
class RolloutTable {
 public:
  struct Cursor {
    uint32_t first = 0;
    uint32_t count = 1;
  };
  struct Column {
    uint32_t threshold;
    float reward;
    std::array<Cursor, 2> next;
  };

  RolloutTable(const DecisionProcess& process, double scale);

  Cursor start(StateId state) const { return starts_[state]; }
  const Column* columns() const { return columns_.data(); }

 private:
  IdVector<StateId, Cursor> starts_;
  std::vector<Column> columns_;
};

/// Runs rollouts side by side. One rollout is a chain of dependent loads that leaves the processor idle;
/// sixteen interleaved, without a branch, keep it busy.
class RolloutLanes {
 public:
  static constexpr size_t kLanes = 16;  // Enough to hide each other's loads, and two vectors of floats.
  static constexpr size_t kStride = 8;  // Steps between looks at which lanes have finished.
  using LaneMask = uint32_t;

  bool is_idle() const { return busy_ == 0; }
  bool is_full() const { return busy_ == (LaneMask{1} << kLanes) - 1; }

  /// Returns the lane. There must be a free one.
  size_t start(RolloutTable::Cursor from, uint32_t steps);
  /// Takes `kStride` steps in each lane. Returns the lanes that finished, which are free again.
  LaneMask advance(const RolloutTable& table, float discount, Random& random, uint64_t& step_count);
  /// The discounted return of a lane that has just finished.
  float result(size_t lane) const { return lanes_.totals[lane]; }

  struct Lanes {
    std::array<RolloutTable::Cursor, kLanes> cursors{};
    std::array<float, kLanes> totals{};
    std::array<float, kLanes> weights{};
    std::array<int32_t, kLanes> steps_left{};
  };

 private:
  Lanes lanes_;
  LaneMask busy_ = 0;
};

}  // namespace pomshield
