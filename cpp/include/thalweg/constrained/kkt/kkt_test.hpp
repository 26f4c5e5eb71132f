#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/constrained/program/scaled_problem.hpp"

namespace thalweg::detail {

/// How nearly a point and its rows' multipliers meet the first-order conditions.
struct KktErrors {
  Vector y, z;  // the multipliers with signs that their limits allow, and the bounds' best ones
  double stationarity = not_a_number, complementarity = not_a_number,
         violation = 0;                                     // user's units
  double dual_excess = infinity, primal_excess = infinity;  // as multiples of what is allowed
  double residual = 0;  // the largest slope left unexplained, in scaled units
  bool raised = false;  // some error passed only by the allowance for noise

  [[nodiscard]] double optimality() const { return std::max(stationarity, complementarity); }
  [[nodiscard]] double excess() const { return std::max(dual_excess, primal_excess); }
};

/// The optimality test for a problem with constraints; docs/constrained.md states it for users.
///
/// The default tolerance is relative to the sizes at the point, and where those vanish, to the
/// start's. The latter never count for more than the user's own unit, so a poor guess at the scales
/// can cost iterations, but cannot grant a false success.
class ConstrainedTest {
 public:
  Vector slope_noise, value_noise;  // measured, in the Lagrangian's gradient and in the rows

  ConstrainedTest(const ScaledProblem& problem, std::optional<double> tol, double usual = 1e-8)
      : problem_(problem), given_(tol.has_value()), tol_(tol.value_or(usual)) {}

  /// Notes a change in f that is typical of this problem.
  void mark_size(double size) { first_size_ = std::max(first_size_, size); }

  [[nodiscard]] double size(const NlpPoint& point) const {
    double largest = 0;
    for (Index j = 0; j < point.g.size(); ++j) {
      const double length =
          std::max(std::abs(point.values[j]), std::min(1.0, 1 / problem_.units.item[j]));
      largest = std::max(largest, std::abs(point.g[j]) * length);
    }
    return largest;
  }

  /// For the product of a multiplier and its slack.
  [[nodiscard]] double allowed_gap(const NlpPoint& point) const {
    // One steep variable at its bound must not excuse the others, so |f| caps the size.
    const double one = 1 / problem_.units.cost, now = size(point);
    return tol_ * (given_ ? one
                          : std::max(0.01 * std::min(now, std::abs(point.f)),
                                     std::min(one, std::max(now, first_size_))));
  }

  [[nodiscard]] double allowed_violation(Index item) const {
    const double one = 1 / problem_.units.item[item];
    return tol_ * (given_ ? one : std::min(one, 1.0));
  }

  /// With an allowance for noise that is `leniency` times the usual.
  [[nodiscard]] KktErrors measure(const NlpPoint& point, double leniency = 1) const {
    const Polytope& limits = problem_.limits;
    const ProgramUnits& units = problem_.units;
    const Index n = problem_.variables(), m = problem_.rows();
    const double gap = allowed_gap(point), reach = std::max(size(point), first_size_);
    KktErrors e{point.y, Vector::Zero(n), 0, 0, 0, 0, 0};
    const auto compare = [&](double error, double allowed, double noise, double& excess) {
      if (error > excess * (allowed + noise)) excess = error / (allowed + noise);
      if (!std::isfinite(error + allowed + noise)) excess = infinity;
      e.raised = e.raised || error > allowed;
    };
    const auto slack = [&](Index k, double y) {
      return problem_.equality(k)
                 ? 0
                 : std::max(0.0, std::copysign(1.0, y) * (point.values[k] - limits.limit(k, y)));
    };
    const auto complement = [&](double product, double noise) {
      e.complementarity = std::max(e.complementarity, units.cost * product);
      e.residual = std::max(e.residual, product);
      compare(product, gap, noise, e.dual_excess);
    };
    Vector noise =
        (given_ ? 4 * leniency : std::max(100.0, 4 * leniency)) * problem_.row_noise(point);
    double bought = 0, bought_noise = 0;  // what the violations are worth in f
    if (value_noise.size() > 0) noise = noise.cwiseMax(value_noise);
    for (Index i = 0, k = n; i < m; ++i, ++k) {
      const double violation = limits.violation(k, point.values[k]);
      e.violation = std::max(e.violation, units.item[k] * violation);
      compare(violation, allowed_violation(k), noise[i], e.primal_excess);
      if (std::isinf(limits.limit(k, e.y[i]))) e.y[i] = 0;
      bought += std::abs(e.y[i]) * violation, bought_noise += std::abs(e.y[i]) * noise[i];
      if (e.y[i] != 0) complement(std::abs(e.y[i]) * slack(k, e.y[i]), std::abs(e.y[i]) * noise[i]);
    }
    // Over many rows, as in a differential equation, small violations add up.
    if (!given_ && bought > 100 * gap)
      compare(bought, 100 * gap + tol_ * point.g.cwiseAbs().dot(point.x().cwiseAbs()), bought_noise,
              e.dual_excess);
    const double steepest = max_abs(point.g);
    for (Index j = 0; j < n; ++j) {
      double r = point.g[j], terms = std::abs(r);
      each_entry(point.J, j,
                 [&](Index i, double a) { r -= a * e.y[i], terms += std::abs(a * e.y[i]); });
      const double x = std::abs(point.values[j]), one = units.item[j] / units.cost;
      // By default a variable in large units is held to a proportionally smaller slope.
      const double unit = std::min({one / std::max(1.0, 0.01 * x * units.item[j]),
                                    reach / std::max(1.0, x), std::max(steepest, first_size_)});
      const double allowed = tol_ * (given_ ? one : std::max(std::abs(point.g[j]), unit));
      // However large the multipliers, their rounding excuses no large share of the gradient.
      double rounding = std::min(
          8 * leniency * epsilon * std::max(terms, 0.1 * std::min(steepest, 1e3 * first_size_)),
          1e-5 * steepest);
      if (slope_noise.size() > 0) rounding += slope_noise[j];
      const double room = slack(j, r);
      if (room == 0 || (std::abs(r) > allowed + rounding &&
                        room * (allowed + rounding) < gap + 4 * epsilon * x * std::abs(r))) {
        e.z[j] = r;
        complement(std::abs(r) * room, 4 * leniency * epsilon * x * std::abs(r));
      } else {
        e.stationarity = std::max(e.stationarity, std::abs(r) / one);
        e.residual = std::max(e.residual, std::abs(r));
        compare(std::abs(r), allowed, rounding, e.dual_excess);
      }
    }
    if (!point.y.allFinite()) e.dual_excess = infinity;
    return e;
  }

 private:
  const ScaledProblem& problem_;
  bool given_;
  double tol_, first_size_ = 0;
};

}  // namespace thalweg::detail
