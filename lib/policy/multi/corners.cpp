#include "lib/policy/multi/corners.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace pomshield {

namespace {

/// Certified values are a hair low, and each by its own hair.
constexpr double kTie = 1e-9;

double sum_at(const Point& point, const Weights& weights) {
  return std::inner_product(point.begin(), point.end(), weights.begin(), 0.0);
}

/// Whether the other point is visibly better.
bool is_beaten(const Point& point, const Point& other, const Weights& weights) {
  double lead = 0;
  double size = 0;
  for (size_t i = 0; i < weights.size(); ++i) {
    lead += weights[i] * (other[i] - point[i]);
    size += weights[i] * (std::abs(other[i]) + std::abs(point[i]));
  }
  return lead > kTie * size;
}

bool is_best(const Point& point, std::span<const Point> points, const Weights& weights) {
  return std::ranges::none_of(points, [&](const Point& other) { return is_beaten(point, other, weights); });
}

/// Those at right angles to both directions, or in a plane to the first. Nothing if their signs differ.
std::optional<Weights> weights_across(const Point& one, const Point& other) {
  Weights weights =
      one.size() == 2 ? Weights{one[1], -one[0]}
                      : Weights{one[1] * other[2] - one[2] * other[1], one[2] * other[0] - one[0] * other[2],
                                one[0] * other[1] - one[1] * other[0]};
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (sum == 0) return std::nullopt;
  for (double& weight : weights) weight = weight / sum + 0.0;
  return std::ranges::min(weights) >= 0 ? std::optional(weights) : std::nullopt;
}

std::vector<Point> axes_of(size_t dimension) {
  std::vector<Point> axes(dimension, Point(dimension));
  for (size_t i = 0; i < dimension; ++i) axes[i][i] = 1;
  return axes;
}

}  // namespace

double best_sum(std::span<const Point> points, const Weights& weights) {
  double best = -HUGE_VAL;
  for (const Point& point : points) best = std::max(best, sum_at(point, weights));
  return best;
}

bool are_near(const Weights& one, const Weights& other) {
  return std::ranges::equal(one, other, [](double a, double b) { return std::abs(a - b) <= kTie * (a + b); });
}

std::vector<Weights> corner_weights(std::span<const Point> points, size_t dimension) {
  std::vector<Weights> corners = axes_of(dimension);
  for (size_t first = 0; first < points.size(); ++first) {
    // At a corner a point ties with a later one, or a weight is 0, in each direction but one.
    std::vector<Point> directions = axes_of(dimension);
    for (const Point& later : points.subspan(first + 1)) {
      Point& direction = directions.emplace_back(dimension);
      std::ranges::transform(later, points[first], direction.begin(), std::minus());
    }
    for (size_t one = dimension; one < directions.size(); ++one) {
      for (size_t other = 0; other < (dimension == 2 ? 1 : one); ++other) {
        const std::optional<Weights> weights = weights_across(directions[one], directions[other]);
        if (!weights || !is_best(points[first], points, *weights)) continue;
        if (std::ranges::none_of(corners, [&](const Weights& known) { return are_near(known, *weights); }))
          corners.push_back(*weights);
      }
    }
  }
  return corners;
}

std::vector<size_t> extreme_points(std::span<const Point> points, size_t dimension) {
  const std::vector<Weights> corners = corner_weights(points, dimension);
  std::vector<bool> is_dropped(points.size());
  std::vector<size_t> kept;
  for (size_t position = 0; position < points.size(); ++position) {
    // If it is the only best anywhere, then amid the corners at which it is among the best.
    Weights middle(dimension);
    for (const Weights& corner : corners) {
      if (is_best(points[position], points, corner))
        std::ranges::transform(middle, corner, middle.begin(), std::plus());
    }
    for (size_t other = 0; other < points.size() && !is_dropped[position]; ++other)
      is_dropped[position] =
          other != position && !is_dropped[other] && !is_beaten(points[other], points[position], middle);
    if (!is_dropped[position]) kept.push_back(position);
  }
  return kept;
}

}  // namespace pomshield
