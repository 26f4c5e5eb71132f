#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/core/text.hpp"
#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg {

/// lower <= x <= upper. Entries may be infinite; with both vectors empty, x is free.
struct Bounds {
  Vector lower, upper;

  [[nodiscard]] bool empty() const { return lower.size() == 0 && upper.size() == 0; }
};

namespace detail {

inline double lower_of(const Bounds& bounds, Index i) {
  return bounds.empty() ? -infinity : bounds.lower[i];
}

inline double upper_of(const Bounds& bounds, Index i) {
  return bounds.empty() ? infinity : bounds.upper[i];
}

/// Whether every variable is bounded on both sides, so that no iterate can run off.
inline bool confining(const Bounds& bounds) {
  return !bounds.empty() && bounds.lower.allFinite() && bounds.upper.allFinite();
}

inline void project(const Bounds& bounds, Vector& x) {
  if (!bounds.empty()) x = x.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
}

/// Whether x sits on a bound that blocks descent.
inline bool binding(double x, double g, double lower, double upper) {
  return (x <= lower && g >= 0) || (x >= upper && g <= 0);
}

inline bool binding(const Bounds& bounds, const Vector& x, const Vector& g, Index i) {
  return !bounds.empty() && binding(x[i], g[i], bounds.lower[i], bounds.upper[i]);
}

/// The largest entry of g that no bound blocks.
THALWEG_CLONES inline double projected_max_abs(Index n, const double* x, const double* g,
                                               const double* lower, const double* upper) noexcept {
  double largest = 0;
  THALWEG_SIMD(reduction(max : largest))
  for (Index i = 0; i < n; ++i) {
    const double gi = g[i], minus_gi = -gi;
    const double down = x[i] > lower[i] ? gi : 0, up = x[i] < upper[i] ? minus_gi : 0;
    const double size = down > up ? down : up;
    largest = largest > size ? largest : size;
  }
  return largest;
}

/// x + step, cut at the bounds. A step that is exactly the distance to one lands exactly on it.
inline double step_within(double x, double step, double lower, double upper) {
  if (step <= lower - x) return lower;
  return step >= upper - x ? upper : std::min(std::max(x + step, lower), upper);
}

/// A step of about this length that stays in the box: as given, else reversed, else shortened.
inline double step_with_room(const Bounds& bounds, Index i, double x, double step) {
  const double below = lower_of(bounds, i) - x, above = upper_of(bounds, i) - x;
  if (step >= below && step <= above) return step;
  if (-step >= below && -step <= above) return -step;
  return above >= -below ? above : below;
}

/// The way the iterates went from x0 to x, less any part that a bound would stop.
inline Vector escape_ray(const Bounds& bounds, const Vector& x0, const Vector& x) {
  Vector d = x - x0;
  for (Index i = 0; i < x.size(); ++i) {
    if (std::isfinite(d[i] > 0 ? upper_of(bounds, i) : lower_of(bounds, i))) d[i] = 0;
  }
  return d.stableNormalized();
}

/// Checks a start and its bounds.
inline void validate(const Vector& x0, const Bounds& bounds) {
  if (x0.size() == 0) throw std::invalid_argument("x0 is empty, but it needs at least one entry.");
  if (!bounds.empty()) {
    require_size("bounds.lower", bounds.lower.size(), x0.size());
    require_size("bounds.upper", bounds.upper.size(), x0.size());
  }
  for (Index i = 0; i < x0.size(); ++i) {
    const double lower = lower_of(bounds, i), upper = upper_of(bounds, i);
    if (!std::isfinite(x0[i])) {
      throw std::invalid_argument(
          format("x0[%td] is %g, but the start must be finite. Give it a number.", i, x0[i]));
    }
    if (lower > upper) {
      throw std::invalid_argument(
          format("bounds[%td] is (%.17g, %.17g), but a lower bound cannot exceed its upper bound. "
                 "To fix x[%td], make the two equal.",
                 i, lower, upper, i));
    }
    if (!(lower < infinity && upper > -infinity)) {
      throw std::invalid_argument(
          format("bounds[%td] is (%g, %g), but no number lies there. For a side with no bound, "
                 "use -inf below and inf above.",
                 i, lower, upper));
    }
  }
}

}  // namespace detail
}  // namespace thalweg
