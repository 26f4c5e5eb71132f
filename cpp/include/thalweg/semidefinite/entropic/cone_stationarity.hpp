// The optimality test for a smooth function of U >= 0; docs/tolerances.md states it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/core/termination/assessment.hpp"
#include "thalweg/semidefinite/entropic/entropic_point.hpp"

namespace thalweg::detail {

/// The largest entry of U - P(U - G), with P the projection on the cone. It is zero just when U and
/// G are semidefinite and UG = 0.
inline double cone_residual(Matrix U, Matrix G) {
  // It also equals G - P(G - U). Subtracting from the smaller matrix loses less of it.
  if (max_abs(G) < max_abs(U)) U.swap(G);
  Matrix Q = U - G;
  Vector values;
  if (!syevd(Q, values)) return not_a_number;
  return max_abs(U - from_spectrum(Q, values.cwiseMax(0.0)));
}

/// The residual mixes the units of U with those of G. So by default it must be small twice: as it
/// stands, and with each matrix divided by its own unit.
class ConeStationarity {
 public:
  static constexpr double default_tolerance = 1e-8;

  explicit ConeStationarity(std::optional<double> tol) : given_(tol) {}

  void mark_start(const EntropicPoint& start) {
    start_norm_ = start.norm();
    start_gradient_ = max_abs(start.g);
  }

  /// A smaller U is measured in this unit, so that a solve can end at U = 0.
  [[nodiscard]] double least_unit() const { return default_tolerance * std::min(1.0, start_norm_); }

  /// The residual in the problem's own units.
  [[nodiscard]] double relative(const EntropicPoint& point, double curvature) const {
    const auto [length, slope] = units(point, curvature);
    if (slope == 0) return 0;
    return cone_residual(as_square(point.x, point.order()) / length,
                         as_square(point.g, point.order()) / slope);
  }

  [[nodiscard]] bool meets_given_tolerance(double optimality) const {
    return given_ && optimality <= *given_;
  }

  [[nodiscard]] bool meets_default_tolerance(const EntropicPoint& point, double optimality,
                                             double curvature) const {
    return !given_ && optimality <= default_tolerance &&
           relative(point, curvature) <= default_tolerance;
  }

  /// Notes that the point passes because its relative residual is within `limit`, the noise of
  /// rounding. The residual as it stands is then within that limit in the larger of the two units.
  void excuse(const EntropicPoint& point, double curvature, double limit) {
    const auto [length, slope] = units(point, curvature);
    excused_ = limit * std::max(length, slope);
  }

  [[nodiscard]] Assessment assess(double optimality) const {
    Assessment found{optimality, given_.value_or(default_tolerance)};
    if (excused_ && optimality > found.tolerance)
      found.raise(std::max(optimality, *excused_), Noise::rounding);
    return found;
  }

 private:
  /// Those of U and of G. That of G is the size that goes with being far from the solution, unless
  /// U has grown so much that a real slope would pass for rounding. Its floor lets a solve end on
  /// an asymptote.
  [[nodiscard]] std::pair<double, double> units(const EntropicPoint& point,
                                                double curvature) const {
    const double length = std::max(point.norm(), least_unit());
    const double distant =
        std::min(curvature * length, std::max(start_gradient_, curvature * start_norm_));
    const double floor =
        default_tolerance * std::min(1.0, start_gradient_) * std::min(1.0, start_norm_ / length);
    return {length, std::max({max_abs(point.g), distant, floor})};
  }

  std::optional<double> given_, excused_;
  double start_norm_ = 1, start_gradient_ = 1;
};

}  // namespace thalweg::detail
