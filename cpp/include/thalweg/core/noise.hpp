// Measuring how far rounding moves a function's value and its gradient. Measured rather than
// assumed, it covers cancellation, single precision and inner solvers alike.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "thalweg/core/lengths.hpp"

namespace thalweg::detail {

using ValueFunction = std::function<double(const Vector&)>;
using GradientFunction = std::function<Vector(const Vector&)>;

/// A bound on the error in f near x, from fourth differences along a short line, after Moré and
/// Wild, "Estimating computational noise" (2011). Zero if f is flat or undefined there.
inline double measure_value_noise(const ValueFunction& f, const Vector& x, double fx,
                                  const Lengths& lengths, bool may_move = true) {
  constexpr int intervals = 6;
  constexpr double singular = 8;  // ours: how far the first difference may exceed the others
  double tread = infinity;        // the least change seen
  for (int power = -9; power <= -1; ++power) {
    const Vector step = lengths.displacement(x, std::pow(10.0, power), 0) / intervals;
    std::array<double, intervals + 1> table{fx};
    int repeats = 0;
    // Repeated values mean that the line is too short for f to resolve.
    for (int k = 1; k <= intervals && repeats < std::min(k / 2 + 1, 3); ++k) {
      table[k] = f(lengths.moved(x, k * step));
      if (!std::isfinite(table[k])) return 0;
      if (table[k] == table[k - 1]) {
        ++repeats;
      } else {
        tread = std::min(tread, std::abs(table[k] - table[k - 1]));
      }
      if (k < intervals || repeats >= 3) continue;
      double largest = 0, beyond_x = 0;
      for (int j = intervals - 4; j >= 0; --j) {
        const double fourth = (table[j] - table[j + 2]) + (table[j + 4] - table[j + 2]) -
                              4 * ((table[j + 1] - table[j + 2]) + (table[j + 3] - table[j + 2]));
        beyond_x = std::exchange(largest, std::max(largest, std::abs(fourth)));
      }
      // Noise is the same all along the line, but a cusp at x shows only at its start.
      if (may_move && repeats == 0 && largest > singular * beyond_x)
        return measure_value_noise(f, lengths.moved(x, intervals * step), table.back(), lengths,
                                   false);
      // A fourth difference has 8.4 standard deviations, but is blind to an even staircase.
      return std::max(largest / 4, power > -9 || repeats > 0 ? tread / 2 : 0);
    }
  }
  return tread < infinity ? tread / 2 : 0;
}

/// For each entry of the gradient, how much it changes when x moves by a few roundings.
inline Vector measure_gradient_noise(const GradientFunction& gradient, const Vector& x,
                                     const Vector& g, const Lengths& lengths) {
  Vector noise = Vector::Zero(x.size());
  double fraction = 0;  // of the lengths, should the roundings of x itself change nothing
  for (int stream = 1, samples = 0; samples < 2 && fraction < 1e-5; ++stream) {
    Vector step = lengths.displacement(x, std::max(fraction, 4 * epsilon), stream);
    for (Index i = 0; i < x.size() && fraction == 0; ++i) step[i] *= std::abs(x[i]) / lengths(x, i);
    const Vector change = gradient(lengths.moved(x, step)) - g;
    if (!change.allFinite()) break;
    if (change.isZero(0)) {
      fraction = std::max(32 * fraction, 4 * epsilon);  // the gradient works at a coarser precision
    } else {
      noise = noise.cwiseMax(change.cwiseAbs());
      ++samples;
    }
  }
  return noise;
}

/// The most that a gradient's noise can be. At a kink, or at the edge of the domain, the gradient
/// jumps as much over a rounding as over a real step, and that is no noise.
inline double most_gradient_noise(const GradientFunction& gradient, const Vector& x,
                                  const Vector& g, const Lengths& lengths) {
  constexpr double real_step = 1e-2, noise_share = 1e-3;  // ours: of the lengths, and of the change
  const Vector step = lengths.displacement(x, real_step, 0);
  for (const double side : {1.0, -1.0}) {
    const Vector change = gradient(lengths.moved(x, side * step)) - g;
    if (change.allFinite()) return noise_share * max_abs(change);
  }
  return 0;
}

}  // namespace thalweg::detail
