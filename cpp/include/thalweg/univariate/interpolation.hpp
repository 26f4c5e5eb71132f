// Minimizers of simple curves through samples of a function of one variable. Each is NaN or
// infinite where its curve has no minimum.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/types.hpp"

namespace thalweg::detail {

struct Sample {
  double t = 0;
  double value = 0;
  double slope = not_a_number;  // if unknown
};

/// The shares of a bracket between which an interpolated point is kept, so that the bracket
/// shrinks: Martínez and Santos, "Métodos Computacionais de Otimização" (1995), Alg. 6.1.5.
struct BracketShare {
  static constexpr double least = 0.1, most = 0.9;
};

/// From both values and the slope at a.
inline double parabola_minimizer(const Sample& a, const Sample& b) {
  const double h = b.t - a.t, rise = b.value - a.value - h * a.slope;
  return rise > 0 ? a.t - h * (h * a.slope / (2 * rise)) : not_a_number;
}

/// The step from b to the minimizer of the parabola through three values, in any order.
inline double parabola_step(const Sample& a, const Sample& b, const Sample& c) {
  const double left = (a.value - b.value) / (a.t - b.t), right = (c.value - b.value) / (c.t - b.t);
  if (!((right - left) * (c.t - a.t) > 0)) return not_a_number;
  return 0.5 * (a.t - b.t - (c.t - a.t) * (left / (right - left)));
}

/// From both values and both slopes, in either order.
inline double cubic_minimizer(const Sample& a, const Sample& b) {
  const double h = b.t - a.t, sum = a.slope + b.slope - 3 * (b.value - a.value) / h;
  const double scale = std::max({std::abs(sum), std::abs(a.slope), std::abs(b.slope)});
  const double radicand = (sum / scale) * (sum / scale) - (a.slope / scale) * (b.slope / scale);
  if (!(radicand >= 0)) return not_a_number;
  const double root = std::copysign(scale * std::sqrt(radicand), h);
  return a.t + h * ((root + sum - a.slope) / (b.slope - a.slope + 2 * root));
}

/// Fits the rise above the tangent at a by a power of the distance, if that power is above three.
/// This follows a steep wall, where a cubic barely shortens the step.
inline double power_minimizer(const Sample& a, const Sample& b) {
  const double h = b.t - a.t, turn = b.slope - a.slope;
  const double power = h * turn / (b.value - a.value - h * a.slope);
  if (!(power > 3)) return not_a_number;
  return a.t + h * std::pow(-a.slope / turn, 1 / (power - 1));
}

}  // namespace thalweg::detail
