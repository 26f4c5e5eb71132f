// Measuring how far rounding moves a function's value and its gradient. Measured rather than
// assumed, it covers cancellation, single precision and inner solvers alike.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>

#include "thalweg/core/lengths.hpp"

namespace thalweg::detail {

using ValueFunction = std::function<double(const Vector&)>;
using GradientFunction = std::function<Vector(const Vector&)>;

/// The largest fourth difference of evenly spaced values, of those that start at `first` or later.
template <std::size_t count>
double largest_fourth_difference(const std::array<double, count>& values, std::size_t first) {
  double largest = 0;
  for (std::size_t j = first; j + 4 < count; ++j) {
    const auto rise = [&](std::size_t k) { return values[j + k] - values[j + 2]; };
    largest = std::max(largest, std::abs(rise(0) + rise(4) - 4 * (rise(1) + rise(3))));
  }
  return largest;
}

/// A bound on the error in f near x, from fourth differences along a short line, after Moré and
/// Wild, "Estimating computational noise" (2011). Zero if f is flat or undefined there.
inline double measure_value_noise(const ValueFunction& f, const Vector& x, double fx,
                                  const Lengths& lengths, bool may_move = true) {
  constexpr int shortest = -9, longest = -1;  // ours: the lines, as powers of ten of the lengths
  constexpr double singular = 8;  // ours: how far the first difference may exceed the others
  constexpr int intervals = 6, most_repeats = 2;  // ours
  double least_change = infinity;
  for (int power = shortest; power <= longest; ++power) {
    const Vector step = lengths.displacement(x, std::pow(10, power), 0) / intervals;
    std::array<double, intervals + 1> table{fx};
    int repeats = 0;
    bool resolved = true;  // repeated values mean that the line is too short for f
    for (int k = 1; k <= intervals && resolved; ++k) {
      table[k] = f(lengths.moved(x, k * step));
      if (!std::isfinite(table[k])) return 0;
      if (table[k] == table[k - 1]) {
        ++repeats;
      } else {
        least_change = std::min(least_change, std::abs(table[k] - table[k - 1]));
      }
      resolved = repeats <= std::min((k + 1) / 2, most_repeats);
    }
    if (!resolved) continue;
    const double largest = largest_fourth_difference(table, 0);
    // Noise is the same all along the line, but a cusp at x shows only at its start.
    if (may_move && repeats == 0 && largest > singular * largest_fourth_difference(table, 1))
      return measure_value_noise(f, lengths.moved(x, intervals * step), table.back(), lengths,
                                 false);
    // A fourth difference has 8.4 standard deviations, but is blind to an even staircase.
    return std::max(largest / 4, power > shortest || repeats > 0 ? least_change / 2 : 0);
  }
  return least_change < infinity ? least_change / 2 : 0;
}

/// For each entry of the gradient, how much it changes when x moves by a few roundings.
inline Vector measure_gradient_noise(const GradientFunction& gradient, const Vector& x,
                                     const Vector& g, const Lengths& lengths) {
  // Ours. A gradient that works at a coarser precision does not change, so the move then grows.
  constexpr double first_move = 4 * epsilon, growth = 32, longest_move = 1e-5;
  constexpr int samples_wanted = 2;
  Vector noise = Vector::Zero(x.size());
  double fraction = 0;  // of the lengths, should the roundings of x itself change nothing
  int samples = 0;
  for (int stream = 1; samples < samples_wanted && fraction < longest_move; ++stream) {
    Vector step = lengths.displacement(x, std::max(fraction, first_move), stream);
    for (Index i = 0; i < x.size() && fraction == 0; ++i) step[i] *= std::abs(x[i]) / lengths(x, i);
    const Vector change = gradient(lengths.moved(x, step)) - g;
    if (!change.allFinite()) break;
    if (change.isZero(0)) {
      fraction = std::max(growth * fraction, first_move);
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
