#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/core/bounds.hpp"

namespace thalweg::detail {

/// The share of a length that a first step covers. Ours: a whole length leads from any start to
/// exactly zero, and a round share leads from one round number to another. Those are the places
/// where users' functions are singular.
inline constexpr double first_step_share = 0.7603;

/// A guess at each variable's unit, from the start and the bounds: what "a small change" is
/// relative to. It is the variable's own size, unless that is near zero.
class Lengths {
 public:
  /// Both arguments must outlive this object.
  Lengths(const Vector& x0, const Bounds& bounds)
      : x0_(x0), bounds_(bounds), start_size_(checked_max_abs(x0.size(), x0.data())) {}

  [[nodiscard]] const Bounds& bounds() const { return bounds_; }
  [[nodiscard]] double start_size() const { return start_size_; }

  /// What stands in for the size of a start at zero, which says nothing of the units.
  [[nodiscard]] double unit() const { return unit_; }

  void assume_unit(double unit) {
    if (start_size_ == 0) unit_ = unit;
  }

  /// Whether x is so near a start at zero that the units must be far smaller than was assumed.
  [[nodiscard]] bool too_long_for(const Vector& x) const {
    if (start_size_ > 0) return false;
    const double size = max_abs(x);
    return size > 1e-100 && size < 1e-3 * unit_;
  }

  /// After a start at zero, takes the unit from an iterate. Returns whether it fell.
  bool follow(const Vector& x) {
    if (too_long_for(x)) return unit_ = max_abs(x), true;
    if (unit_ < 1) unit_ = std::clamp(max_abs(x), unit_, 1.0);
    return false;
  }

  double operator()(const Vector& x, Index i) const {
    double typical = x0_[i] != 0 ? std::abs(x0_[i]) : start_size_;
    if (!(typical > 1e-100 && typical < 1)) typical = unit_;
    const double width = upper_of(bounds_, i) - lower_of(bounds_, i);
    return std::max(std::abs(x[i]), width > 0 ? std::min(typical, width) : typical);
  }

  /// The largest change that a step d makes in a variable, relative to its length.
  [[nodiscard]] double relative(const Vector& x, const Vector& d) const {
    double largest = 0;
    for (Index i = 0; i < x.size(); ++i)
      largest = std::max(largest, std::abs(d[i]) / (*this)(x, i));
    return largest;
  }

  /// The curvature for which a step against the gradient g is as long as a first step should be.
  [[nodiscard]] double first_curvature(const Vector& x, const Vector& g) const {
    return relative(x, g) / first_step_share;
  }

  /// A displacement of about `fraction` of every length, in no special direction, within the box.
  [[nodiscard]] Vector displacement(const Vector& x, double fraction, int stream) const {
    Vector step(x.size());
    for (Index i = 0; i < x.size(); ++i) {
      const double r = scattered(i, stream), size = 0.5 * (r + std::copysign(1.0, r));
      step[i] = step_with_room(bounds_, i, x[i], size * fraction * (*this)(x, i));
    }
    return step;
  }

  /// x + step, kept within the box despite rounding.
  [[nodiscard]] Vector moved(const Vector& x, const Vector& step) const {
    Vector result = x + step;
    project(bounds_, result);
    return result;
  }

 private:
  const Vector& x0_;
  const Bounds& bounds_;
  double start_size_, unit_ = 1;
};

}  // namespace thalweg::detail
