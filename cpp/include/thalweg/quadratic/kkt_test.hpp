#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "thalweg/quadratic/predictor_corrector.hpp"

namespace thalweg::detail {

/// The sums of magnitudes behind a point's products, to which their rounding is proportional.
struct TermSizes {
  Vector values, residual;

  TermSizes() = default;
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
      : program_(program), units_(units), offset_(offset / units.cost), given_(tol) {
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
    const Polytope& polytope = program_.polytope;
    const Index n = x.size();
    const TermSizes terms = roundings > 0 ? TermSizes(program_, point) : TermSizes();
    const double noise = roundings * epsilon, tol = given_.value_or(1e-8);
    // Where the answer is zero, the sizes that the scaling expected stand in for its own.
    const double length = std::max(max_abs(x), 1e-4);
    const double slope = std::max({max_abs(Px), max_abs(program_.q), 1e-4});
    const double bend = x.dot(Px), linear = x.dot(program_.q);

    double worst = 0, gap = 0, gap_noise = 0;
    const auto compare = [&](double error, double allowed) {
      if (error > worst * allowed) worst = error / allowed;
    };
    for (Index k = 0; k < y.size(); ++k) {
      const double rounding =
          noise > 0 ? noise * terms.values[k] + (given_ ? 0.1 * epsilon * length : 0) : 0;
      const double size = given_ ? one_[k] : std::max(limits_[k], std::min(one_[k], length));
      compare(polytope.violation(k, values[k]), tol * size + rounding);
      if (y[k] == 0) continue;
      gap += std::abs(y[k] * (values[k] - polytope.limit(k, y[k])));
      gap_noise += std::abs(y[k]) * rounding;
    }
    for (Index j = 0; j < n; ++j) {
      // Multipliers that grow and cancel must not excuse any error at all.
      const double rounding =
          noise > 0 ? std::min(noise * std::max(terms.residual[j], 1e-2 * slope), 1e-6 * slope) : 0;
      const double one = units_.item[j] / units_.cost;
      const double own = std::max(std::abs(program_.q[j]), std::abs(Px[j]));
      compare(std::abs(residual[j]),
              tol * (given_ ? one : std::max(own, std::min(one, slope))) + rounding);
      if (!given_) gap += std::abs(residual[j] * x[j]);
      gap_noise += std::abs(x[j]) * rounding;
    }
    const double cost = std::max({std::abs(bend), std::abs(linear), 1e-4 * length * slope});
    // A large offset excuses no error, but one that cancels the cost calls for more digits.
    const double value = std::min(std::abs(0.5 * bend + linear + offset_), cost);
    const double size = given_ ? 1 / units_.cost : std::max(value, std::min(1 / units_.cost, cost));
    compare(gap, tol * size + std::min(gap_noise, 1e-6 * cost));
    return std::isfinite(gap + bend + residual.sum()) ? worst : infinity;
  }

 private:
  const PolytopeProgram& program_;
  const ProgramUnits& units_;
  double offset_;
  std::optional<double> given_;
  Vector one_, limits_;  // of each item: the user's unit, and the size of its lesser limit
};

}  // namespace thalweg::detail
