// The best weighted sum of some points is a convex, piecewise linear function of the weights. A new point can
// beat it by the most only at one of its corners (Roijers, Whiteson and Oliehoek, 2015).
#pragma once

#include <span>
#include <vector>

namespace pomshield {

/// Of two or three objectives.
using Point = std::vector<double>;
/// None is negative, and they sum to 1.
using Weights = std::vector<double>;

/// Minus infinity without a point.
double best_sum(std::span<const Point> points, const Weights& weights);

std::vector<Weights> corner_weights(std::span<const Point> points, size_t dimension);

/// The positions of the points that no lottery among the others matches.
std::vector<size_t> extreme_points(std::span<const Point> points, size_t dimension);

bool are_near(const Weights& one, const Weights& other);

}  // namespace pomshield
