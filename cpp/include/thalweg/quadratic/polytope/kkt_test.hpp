#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/quadratic/polytope/predictor_corrector.hpp"

namespace thalweg::detail {

/// The sums of magnitudes behind a point's products, to which their rounding is proportional.
struct TermSizes {
  Vector values, residual;

  TermSizes(const PolytopeProgram& program, const PolytopePoint& point) {
    const Index n = point.x.size();
    values.setZero(point.y.size());
    values.head(n) = point.x.cwiseAbs();
    residual = program.q.cwiseAbs() + point.y.head(n).cwiseAbs();
    for (Index j = 0; j < n; ++j) {
      each_entry(program.P, j, [&](Index i, double p) { residual[j] += std::abs(p * point.x[i]); });
      each_entry(program.polytope.A, j, [&](Index i, double a) {
        values[n + i] += std::abs(a * point.x[j]);
        residual[j] += std::abs(a * point.y[n + i]);
      });
    }
  }
};

/// The optimality test on a polytope, for a scaled program; docs/tolerances.md states it for users.
/// Each limit may be raised by `roundings` units in the last place of the terms behind its error.
class PolytopeTest {
 public:
  PolytopeTest(const PolytopeProgram& program, const ProgramUnits& units, double offset,
               std::optional<double> tol)
      : program_(program), units_(units), offset_(offset / units.cost), tol_(tol) {
    const Polytope& polytope = program.polytope;
    const auto size = [](const Vector& v) {
      return v.array().isFinite().select(v.array().abs(), infinity);
    };
    lesser_limit_ = size(polytope.lower).min(size(polytope.upper));
    lesser_limit_ = (lesser_limit_.array() < infinity).select(lesser_limit_, 0);
    unit_value_ = units.item.cwiseInverse();
    unit_slope_ = units.multiplier.head(polytope.variables()).cwiseInverse();
  }

  /// The largest ratio of an error to its limit. So one or less passes.
  [[nodiscard]] double excess(const PolytopePoint& point, double roundings = 0) const {
    set_limits(point, roundings);
    const Index n = point.x.size(), items = point.y.size();
    const double *x = point.x.data(), *y = point.y.data(), *values = point.values.data();
    const double *lower = program_.polytope.lower.data(), *upper = program_.polytope.upper.data();
    const double* residual = point.residual.data();
    const double *of_violation = limits_.violation.data(), *of_residual = limits_.residual.data();
    // With no branches, as these run at every iteration.
    const auto larger = [](double a, double b) { return a > b ? a : b; };
    const double residual_in_gap = tol_ ? 0 : 1;
    double worst = 0, gap = 0;
    THALWEG_SIMD(reduction(max : worst) reduction(+ : gap))
    for (Index k = 0; k < items; ++k) {
      const double above = values[k] - lower[k], below = upper[k] - values[k];
      worst = larger(larger(-above, -below) / of_violation[k], worst);
      gap += std::abs(y[k] * (y[k] > 0 ? above : y[k] < 0 ? below : 0));
    }
    THALWEG_SIMD(reduction(max : worst) reduction(+ : gap))
    for (Index j = 0; j < n; ++j) {
      worst = larger(std::abs(residual[j]) / of_residual[j], worst);
      gap += residual_in_gap * std::abs(residual[j] * x[j]);
    }
    if (!std::isfinite(gap + point.x.dot(point.Px) + point.residual.sum())) return infinity;
    return gap > worst * limits_.gap ? gap / limits_.gap : worst;
  }

  /// The largest limit in the user's units. Those of the bounds do not count, since x keeps them.
  [[nodiscard]] double tolerance(const PolytopePoint& point, double roundings = 0) const {
    if (tol_ && roundings == 0) return *tol_;
    set_limits(point, roundings);
    return std::max(
        {max_abs(limits_.violation.cwiseProduct(units_.item).tail(program_.polytope.rows())),
         max_abs(limits_.residual.cwiseQuotient(unit_slope_)), limits_.gap * units_.cost});
  }

 private:
  static constexpr double default_tolerance = 1e-8;
  // Ours. Rounding excuses at most this share of the gradient or of the cost, since multipliers
  // that grow and cancel would excuse any error at all.
  static constexpr double most_excused = 1e-6;
  // Ours. A solve spreads its errors: these shares of the rounding of the largest entries of x and
  // of the gradient reach every entry.
  static constexpr double spread_of_x = 0.1, spread_of_gradient = 1e-2;

  struct Limits {
    Vector violation, residual;
    double gap = 0;
  };

  void set_limits(const PolytopePoint& point, double roundings) const {
    constexpr double least_size = PolytopeProgram::least_size;
    const Vector &x = point.x, &Px = point.Px, &q = program_.q;
    const double length = std::max(max_abs(x), least_size);
    const double slope = std::max({max_abs(Px), max_abs(q), least_size});
    const double curvature = x.dot(Px), linear = x.dot(q), unit_cost = 1 / units_.cost;
    const double cost =
        std::max({std::abs(curvature), std::abs(linear), least_size * length * slope});
    if (tol_) {  // it is in the user's units alone
      limits_.violation = *tol_ * unit_value_;
      limits_.residual = *tol_ * unit_slope_;
      limits_.gap = *tol_ * unit_cost;
    } else {
      // A large offset excuses no error, but one that cancels the cost calls for more digits.
      const double value = std::min(std::abs(0.5 * curvature + linear + offset_), cost);
      limits_.violation = default_tolerance * lesser_limit_.cwiseMax(unit_value_.cwiseMin(length));
      limits_.residual = default_tolerance *
                         q.cwiseAbs().cwiseMax(Px.cwiseAbs()).cwiseMax(unit_slope_.cwiseMin(slope));
      limits_.gap = default_tolerance * std::max(value, std::min(unit_cost, cost));
    }
    if (roundings == 0) return;

    TermSizes noise(program_, point);
    const double share = roundings * epsilon;
    noise.values = share * noise.values.array() + (tol_ ? spread_of_x * epsilon * length : 0);
    noise.residual = (share * noise.residual.cwiseMax(spread_of_gradient * slope))
                         .cwiseMin(most_excused * slope);
    limits_.violation += noise.values;
    limits_.residual += noise.residual;
    limits_.gap += std::min(point.y.cwiseAbs().dot(noise.values) + x.cwiseAbs().dot(noise.residual),
                            most_excused * cost);
  }

  const PolytopeProgram& program_;
  const ProgramUnits& units_;
  double offset_;
  std::optional<double> tol_;
  Vector lesser_limit_;             // of each item, in magnitude
  Vector unit_value_, unit_slope_;  // the user's 1, for each item and each entry of the gradient
  mutable Limits limits_;           // kept for its memory
};

}  // namespace thalweg::detail
