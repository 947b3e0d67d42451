#include "lib/policy/multi/front.hpp"

#include "lib/policy/multi/corners.hpp"
#include "lib/policy/multi/tuning.hpp"

namespace pomshield {

namespace {

class FrontSearch {
 public:
  FrontSearch(Candidates& candidates, double precision) : candidates_(candidates), precision_(precision) {
    for (size_t i = 0; i < candidates.criteria().size(); ++i) {
      if (!candidates.criteria()[i]->is_bounded()) asked_.push_back(i);
    }
  }

  Front run() && {
    // A search of beliefs may use up its work, so the whole front is first found roughly.
    const double wanted = precision_;
    precision_ = candidates_.is_exact() ? wanted : std::max(wanted, kFirstPrecisionOfAFront);
    for (;; precision_ = std::max(wanted, precision_ / kStepInPrecisionOfAFront)) {
      while (refine()) {
      }
      if (precision_ == wanted) break;
    }
    const auto is_closed = [&](const Weights& corner) { return is_within_precision(corner); };
    front_.is_closed =
        front_.is_empty || std::ranges::all_of(corner_weights(points_, asked_.size()), is_closed);
    std::vector<size_t> kept = extreme_points(points_, asked_.size());
    std::ranges::sort(kept, {}, [&](size_t position) -> const Point& { return points_[position]; });
    for (const size_t position : kept) front_.points.push_back(candidates_.certified(lots_[position]));
    return std::move(front_);
  }

 private:
  struct Query {
    Weights corner;
    double precision;
    double upper;
  };

  bool is_within_precision(const Weights& corner) const {
    return std::ranges::any_of(queries_, [&](const Query& query) {
      return are_near(query.corner, corner) &&
             query.upper - best_sum(points_, lifted(corner)) <= tolerance_at(corner);
    });
  }

  bool was_asked(const Weights& corner) const {
    return std::ranges::any_of(queries_, [&](const Query& query) {
      return query.precision == precision_ && are_near(query.corner, corner);
    });
  }

  /// Asks at each new corner. False if there is no more to do.
  bool refine() {
    const std::vector<Point> before = points_;
    for (const Weights& corner : corner_weights(before, asked_.size())) {
      if (candidates_.is_spent() || front_.is_empty || points_.size() >= kMostPointsOfAFront) return false;
      const bool is_axis = std::ranges::max(corner) == 1;
      const bool is_covered =
          !is_axis && best_sum(points_, corner) > best_sum(before, corner) + tolerance_at(corner);
      if (!is_covered && !was_asked(corner) && !is_within_precision(corner)) ask(corner);
    }
    return points_.size() > before.size();
  }

  Weights lifted(Weights weights) const {
    for (size_t j = 0; j < asked_.size(); ++j) {
      if (candidates_.loops().may_be_ruined[asked_[j]])
        weights[j] = std::max(weights[j], kLeastWeightOfATotal);
    }
    return weights;
  }

  /// As for one objective, the precision is relative to a value above 1.
  double tolerance_at(const Weights& weights) const {
    const auto sum_of_point = [&](const Point& point) { return best_sum({&point, 1}, weights); };
    const auto best = std::ranges::max_element(points_, {}, sum_of_point);
    double size = 0;
    for (size_t j = 0; j < weights.size(); ++j)
      size += weights[j] * std::max(1.0, best == points_.end() ? 0 : std::abs((*best)[j]));
    return precision_ * size;
  }

  void ask(const Weights& corner) {
    const Weights weights = lifted(corner);
    std::vector<double> aim(candidates_.criteria().size());
    for (size_t j = 0; j < asked_.size(); ++j) aim[asked_[j]] = weights[j];
    // Half is for the search, and half for the points that are not worth adding.
    const double half = tolerance_at(corner) / 2;
    const auto [mixture, upper] = candidates_.optimise(aim, [&](double /*value*/) { return half; });
    queries_.push_back({corner, precision_, upper});
    front_.is_empty = upper == -HUGE_VAL;
    if (std::isfinite(upper)) add_half_plane(weights, upper);
    if (!mixture.is_feasible || mixture.values[0] <= best_sum(points_, weights) + half) return;
    Point& point = points_.emplace_back(asked_.size());
    for (const auto& [probability, position] : mixture.lots) {
      for (size_t j = 0; j < asked_.size(); ++j)
        point[j] += probability * candidates_.values()[position][asked_[j]];
    }
    lots_.push_back(mixture.lots);
  }

  void add_half_plane(const Weights& weights, double upper) {
    HalfPlane& plane = front_.outer.emplace_back();
    RoundedSum bound;
    bound.add({upper});
    for (size_t j = 0; j < asked_.size(); ++j) {
      const Quantity& quantity = candidates_.criteria()[asked_[j]]->quantity;
      plane.weights.push_back((quantity.is_negated ? -weights[j] : weights[j]) + 0.0);
      bound.add(plane.weights.back(), quantity.offset.value);
      bound.add({0, weights[j] * quantity.offset.error});
    }
    plane.bound = bound.total().above();
  }

  Candidates& candidates_;
  double precision_;
  std::vector<size_t> asked_;
  std::vector<Point> points_;
  std::vector<std::vector<Lot<size_t>>> lots_;  // Of each point.
  std::vector<Query> queries_;
  Front front_;
};

}  // namespace

Front find_front(Candidates& candidates, double precision) {
  return FrontSearch(candidates, precision).run();
}

}  // namespace pomshield
