#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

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

/// The optimality test on a polytope, for a scaled program; docs/quadratic.md states it for users.
class PolytopeTest {
 public:
  PolytopeTest(const PolytopeProgram& program, const ProgramUnits& units, double offset,
               std::optional<double> tol)
      : program_(program),
        units_(units),
        offset_(offset / units.cost),
        tol_(tol.value_or(1e-8)),
        given_(tol.has_value()) {
    one_ = units.item.cwiseInverse();
    const Polytope& polytope = program.polytope;
    const auto size = [](const Vector& v) {
      return v.array().isFinite().select(v.array().abs(), infinity);
    };
    limits_ = size(polytope.lower).min(size(polytope.upper));
    limits_ = (limits_.array() < infinity).select(limits_, 0);
  }

  /// The largest ratio of an error to what is allowed, with `roundings` units in the last place
  /// added to that. So one or less passes.
  [[nodiscard]] double excess(const PolytopePoint& point, double roundings = 0) const {
    const auto& [x, y, values, Px, residual] = point;
    const Index n = x.size();
    // Where the answer is zero, the sizes that the scaling expected stand in for its own.
    const double length = std::max(max_abs(x), 1e-4);
    const double slope = std::max({max_abs(Px), max_abs(program_.q), 1e-4});
    const double bend = x.dot(Px), linear = x.dot(program_.q);

    Vector room;  // for rounding, of the items and then of the residual
    if (roundings > 0) {
      const TermSizes terms(program_, point);
      const double noise = roundings * epsilon;
      room.resize(y.size() + n);
      room.head(y.size()) = noise * terms.values.array() + (given_ ? 0.1 * epsilon * length : 0);
      // Multipliers that grow and cancel must not excuse any error at all.
      room.tail(n) = (noise * terms.residual.cwiseMax(1e-2 * slope)).cwiseMin(1e-6 * slope);
    }
    const bool rounded = room.size() > 0;
    const Errors errors = rounded ? measure<true>(point, length, slope, room.data())
                                  : measure<false>(point, length, slope, nullptr);
    const double gap_noise =
        rounded ? y.cwiseAbs().dot(room.head(y.size())) + x.cwiseAbs().dot(room.tail(n)) : 0;
    const double cost = std::max({std::abs(bend), std::abs(linear), 1e-4 * length * slope});
    // A large offset excuses no error, but one that cancels the cost calls for more digits.
    const double value = std::min(std::abs(0.5 * bend + linear + offset_), cost);
    const double size = given_ ? 1 / units_.cost : std::max(value, std::min(1 / units_.cost, cost));
    const double allowed = tol_ * size + std::min(gap_noise, 1e-6 * cost);
    if (!std::isfinite(errors.gap + bend + residual.sum())) return infinity;
    return errors.gap > errors.worst * allowed ? errors.gap / allowed : errors.worst;
  }

 private:
  struct Errors {
    double worst, gap;  // the first is over what is allowed
  };

  /// With no branches, as it runs at every iteration.
  template <bool Rounded>
  [[nodiscard]] Errors measure(const PolytopePoint& point, double length, double slope,
                               const double* room) const {
    const Index n = point.x.size(), items = point.y.size();
    const double *x = point.x.data(), *y = point.y.data(), *values = point.values.data();
    const double *lower = program_.polytope.lower.data(), *upper = program_.polytope.upper.data();
    const double *one = one_.data(), *limits = limits_.data(), *unit = units_.item.data();
    const double *q = program_.q.data(), *Px = point.Px.data(), *residual = point.residual.data();
    const auto larger = [](double a, double b) { return a > b ? a : b; };
    const auto smaller = [](double a, double b) { return a < b ? a : b; };
    // A given tolerance is in the user's units alone.
    const double own = given_ ? 0 : 1, tol = tol_, per_cost = 1 / units_.cost;
    if (given_) length = slope = infinity;
    double worst = 0, gap = 0;
    THALWEG_SIMD(reduction(max : worst) reduction(+ : gap))
    for (Index k = 0; k < items; ++k) {
      const double above = values[k] - lower[k], below = upper[k] - values[k];
      const double size = larger(own * limits[k], smaller(one[k], length));
      worst = larger(-smaller(above, below) / (tol * size + (Rounded ? room[k] : 0)), worst);
      gap += std::abs(y[k] * (y[k] > 0 ? above : y[k] < 0 ? below : 0));
    }
    THALWEG_SIMD(reduction(max : worst) reduction(+ : gap))
    for (Index j = 0; j < n; ++j) {
      const double size =
          larger(own * larger(std::abs(q[j]), std::abs(Px[j])), smaller(unit[j] * per_cost, slope));
      worst = larger(std::abs(residual[j]) / (tol * size + (Rounded ? room[items + j] : 0)), worst);
      gap += own * std::abs(residual[j] * x[j]);
    }
    return {worst, gap};
  }

  const PolytopeProgram& program_;
  const ProgramUnits& units_;
  double offset_, tol_;
  bool given_;
  Vector one_, limits_;  // of each item: the user's unit, and the size of its lesser limit
};

}  // namespace thalweg::detail
