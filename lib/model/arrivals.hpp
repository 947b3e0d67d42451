#pragma once

#include <bit>

#include "lib/model/pomdp.hpp"

namespace pomshield {

/// Adds up weights by state, and gives them back in order without sorting.
class Arrivals {
 public:
  /// This thread's own, which is empty and has room for the states of the model.
  static Arrivals& for_model(const Pomdp& pomdp) {
    thread_local Arrivals arrivals;
    arrivals.drain([](StateId /*state*/, double /*weight*/) {});
    const size_t words = std::max(arrivals.reached_.size(), pomdp.state_count() / 64 + 1);
    arrivals.reached_.resize(words);
    arrivals.weights_.resize(64 * words);
    return arrivals;
  }

  void add(StateId state, double weight) {
    uint64_t& word = reached_[raw(state) / 64];
    if (word == 0) words_.push_back(raw(state) / 64);
    word |= uint64_t{1} << (raw(state) % 64);
    weights_[state] += weight;
  }

  /// Calls `visit(state, weight)` for each state that was added, even with a weight of 0, and forgets it.
  template <class Visit>
  void drain(const Visit& visit) {
    std::ranges::sort(words_);
    for (const uint32_t word : words_) {
      for (uint64_t& bits = reached_[word]; bits != 0; bits &= bits - 1) {
        const auto state = to_id<StateId>(size_t{64} * word + std::countr_zero(bits));
        visit(state, std::exchange(weights_[state], 0));
      }
    }
    words_.clear();
  }

 private:
  IdVector<StateId, double> weights_;
  std::vector<uint64_t> reached_;
  std::vector<uint32_t> words_;
};

}  // namespace pomshield
