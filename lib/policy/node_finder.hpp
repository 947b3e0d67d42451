#pragma once

#include <cmath>

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/controller.hpp"

namespace pomshield {

struct Valued {
  NodeId node = kNo<NodeId>;
  double value = -HUGE_VAL;
};

template <TypedId State>
struct Weighted {
  State state;
  double weight;
};

/// How many nodes are worth trying for a belief that follows a step with this probability. Three times as
/// many found no better policies.
inline size_t candidates_for(double probability) {
  return static_cast<size_t>(3 + 100 * std::sqrt(probability));
}

/// Finds a good node for a belief among nodes that each hold few states: it tries those that are best for the
/// likeliest state. A belief need not sum to 1, and its value is in proportion.
template <TypedId State>
class NodeFinder {
  /// Values are kept as what they fall short of the state's best, which a float holds well.
  template <class Id>
  struct Shortfall {
    Id id;
    float amount;
  };

 public:
  /// One caller's view of one belief at a time.
  class Query {
   public:
    /// The states may come in any order, and with repeats.
    void begin(const NodeFinder& finder, std::span<const Weighted<State>> belief);

    double total() const { return total_; }
    /// If each state had the node that is best for it.
    double ideal() const { return ideal_; }
    double value_of(NodeId node, Budget& budget) const;
    /// `known`, unless one of the first `most` candidates is better. It tries more until one has a value.
    Valued best(Valued known, size_t most, Budget& budget) const;
    /// Up to `most` others that are about as good as `node` in the likeliest state, which it must hold. The
    /// best for the belief come first.
    std::vector<Valued> rivals_of(NodeId node, size_t most, Budget& budget) const;

   private:
    struct Share {
      float weight = 0;
      float at_stake = 0;  // What is lost if the node does not hold the state. 1 where that is not allowed.
    };

    const NodeFinder* finder_ = nullptr;
    IdVector<State, Share> shares_;
    std::vector<State> support_;
    State likeliest_{};
    double total_ = 0;
    double ideal_ = 0;
    double at_stake_ = 0;
  };

  /// Each node has `states` in order, all below `state_count`, and their `values`. Any other is worth
  /// `given_up`.
  template <class Nodes>
  NodeFinder(const Nodes& nodes, size_t state_count, double given_up, Budget& budget);

  /// Of any node.
  double best_value(State state) const { return best_[state]; }

 private:
  double given_up_;
  IdVector<State, double> best_;
  Rows<NodeId, Shortfall<State>> by_node_;
  Rows<State, Shortfall<NodeId>> by_state_;  // The least first.
};

template <TypedId State>
template <class Nodes>
NodeFinder<State>::NodeFinder(const Nodes& nodes, size_t state_count, double given_up, Budget& budget)
    : given_up_(given_up), best_(state_count, given_up) {
  constexpr double kLargest = 1e30;  // Leaves room for sums.
  for (const auto& node : nodes) {
    for (size_t i = 0; i < node.states.size(); ++i)
      best_[node.states[i]] = std::max(best_[node.states[i]], node.values[i]);
  }
  for (const auto& node : nodes) {
    for (size_t i = 0; i < node.states.size(); ++i)
      by_node_.append(
          {node.states[i], static_cast<float>(std::min(kLargest, best_[node.states[i]] - node.values[i]))});
    by_node_.close_row();
  }
  const auto unsorted = Rows<State, Shortfall<NodeId>>::grouped(state_count, [&](const auto& emit) {
    for (const NodeId node : by_node_.ids()) {
      for (const auto [state, amount] : by_node_[node]) emit(state, Shortfall<NodeId>{node, amount});
    }
  });
  std::vector<Shortfall<NodeId>> row;
  for (const State state : unsorted.ids()) {
    row.assign(unsorted[state].begin(), unsorted[state].end());
    std::ranges::sort(row, {}, [](Shortfall<NodeId> one) { return std::pair(one.amount, one.id); });
    for (const Shortfall<NodeId> one : row) by_state_.append(one);
    by_state_.close_row();
  }
  budget.spend(state_count + 6 * by_node_.item_count());
}

template <TypedId State>
void NodeFinder<State>::Query::begin(const NodeFinder& finder, std::span<const Weighted<State>> belief) {
  constexpr float kLeastWeight = 1e-30F;  // A state that is unlikely is still there.
  constexpr double kLargest = 1e30;
  for (const State state : support_) shares_[state] = {};
  support_.clear();
  finder_ = &finder;
  shares_.resize(std::max(shares_.size(), finder.best_.size()));
  total_ = kLeastNormal;
  ideal_ = at_stake_ = 0;
  for (const Weighted<State> mass : belief) total_ += mass.weight;
  likeliest_ = belief[0].state;
  for (const auto [state, weight] : belief) {
    Share& share = shares_[state];
    if (share.weight == 0) support_.push_back(state);
    share.weight += std::max(static_cast<float>(weight / total_), kLeastWeight);
    if (share.weight > shares_[likeliest_].weight) likeliest_ = state;
  }
  for (const State state : support_) {
    Share& share = shares_[state];
    const double best = finder.best_[state];
    ideal_ += total_ * share.weight * best;
    share.at_stake = finder.given_up_ == -HUGE_VAL
                         ? 1
                         : static_cast<float>(share.weight * std::min(kLargest, best - finder.given_up_));
    at_stake_ += share.at_stake;
  }
  if (std::isnan(ideal_)) ideal_ = -HUGE_VAL;
}

template <TypedId State>
double NodeFinder<State>::Query::value_of(NodeId node, Budget& budget) const {
  constexpr size_t kStepsOfASearch = 16;
  const auto held = node == kNo<NodeId> ? std::span<const Shortfall<State>>() : finder_->by_node_[node];
  const bool must_cover = finder_->given_up_ == -HUGE_VAL;
  if (must_cover && held.size() < support_.size()) return -HUGE_VAL;
  float shortfall = 0;
  double covered = 0;
  const auto count = [&](Shortfall<State> one) {
    shortfall += shares_[one.id].weight * one.amount;
    covered += shares_[one.id].at_stake;
  };
  if (held.size() > kStepsOfASearch * support_.size()) {
    for (const State state : support_) {
      const auto found = std::ranges::lower_bound(held, state, {}, &Shortfall<State>::id);
      if (found != held.end() && found->id == state) count(*found);
    }
  } else {
    std::ranges::for_each(held, count);
  }
  budget.spend(1 + std::min(held.size(), kStepsOfASearch * support_.size()) / 8);
  if (must_cover) return covered == at_stake_ ? ideal_ - total_ * shortfall : -HUGE_VAL;
  return ideal_ - total_ * (shortfall + (at_stake_ - covered));
}

template <TypedId State>
Valued NodeFinder<State>::Query::best(Valued known, size_t most, Budget& budget) const {
  const double weight = total_ * shares_[likeliest_].weight;
  for (const auto [node, shortfall] : finder_->by_state_[likeliest_]) {
    if (ideal_ - weight * shortfall <= known.value || (most == 0 && known.value > -HUGE_VAL)) break;
    most -= most > 0 ? 1 : 0;
    if (const double value = node == known.node ? known.value : value_of(node, budget); value > known.value)
      known = {node, value};
  }
  return known;
}

template <TypedId State>
std::vector<Valued> NodeFinder<State>::Query::rivals_of(NodeId node, size_t most, Budget& budget) const {
  const auto row = finder_->by_state_[likeliest_];
  const float own =
      std::ranges::lower_bound(finder_->by_node_[node], likeliest_, {}, &Shortfall<State>::id)->amount;
  const auto key_of = [](Shortfall<NodeId> one) { return std::pair(one.amount, one.id); };
  const size_t at = std::ranges::lower_bound(row, std::pair(own, node), {}, key_of) - row.begin();
  const size_t count = std::min(most, row.size());
  std::vector<Valued> rivals;
  for (const Shortfall<NodeId> one :
       row.subspan(std::min(at - std::min(at, count / 2), row.size() - count), count)) {
    if (const double value = one.id == node ? -HUGE_VAL : value_of(one.id, budget); value > -HUGE_VAL)
      rivals.push_back({one.id, value});
  }
  std::ranges::stable_sort(rivals, std::greater(), &Valued::value);
  budget.spend(2 * count);
  return rivals;
}

}  // namespace pomshield
