// The first-order conditions, from the user's own functions and in the user's units. This shares
// no code with ConstrainedTest, so that a fault in either shows as a disagreement.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/constrained/api.hpp"
#include "thalweg/constrained/program/rows.hpp"

namespace thalweg::detail {

/// Each error may be `tol` times a size, plus its noise. With a given `tol` all sizes are one;
/// docs/tolerances.md lists the default ones. All of the constants are ours.
class KktAudit {
 public:
  static constexpr double default_tol = 1e-6;

  /// Calls the rows at the point. `units` holds a guess at the unit of each variable and row.
  KktAudit(const Point& point, ConstraintRows& rows, const Vector& units, std::optional<double> tol)
      : point_(point), units_(units), tol_(tol), n_(point.x.size()), limits_(rows.limits()) {
    const Vector c = rows.values(point.x);
    rows.jacobian(point.x, c).swap(J_);
    values_.resize(n_ + c.size());
    values_ << point.x, c;
    for (Index j = 0; j < n_; ++j) {
      const double slope = std::abs(point.g[j]);
      change_ = std::max(change_, slope * std::max(std::abs(point.x[j]), std::min(1.0, units[j])));
      unit_change_ = std::max(unit_change_, slope * units[j]);
    }
  }

  /// The most that the Hessian predicts over the units. It sets the scale if the gradient vanishes.
  void note_curvature(double change) { curvature_ = change; }

  [[nodiscard]] double slope_size(Index j) const {
    if (tol_) return 1;
    const double x = std::abs(point_.x[j]);
    const double typical =
        std::min({1.0, large_size / x, std::max(change_, curvature_) / std::max(x, units_[j]),
                  std::max(unit_change_, curvature_) / units_[j]});
    return std::max(std::abs(point_.g[j]), typical);
  }

  /// For a multiplier times its slack.
  [[nodiscard]] double product_size() const {
    if (tol_) return 1;
    return std::max(std::min(change_, std::abs(point_.f)) / large_size,
                    std::min(1.0, std::max(change_, curvature_)));
  }

  /// Judges the rows' multipliers y, with the bounds' best ones. The point is x moved into the
  /// bounds. `slope_errors` are those that differences leave in the Lagrangian's gradient.
  void judge(const Vector& x, const Vector& y, const Vector& slope_errors,
             KktReport& report) const {
    Condition primal, dual;
    primal.add(max_abs(x - point_.x), tol() * violation_size(units_.head(n_).maxCoeff()), 0);
    const bool harmless = judge_rows(y, primal, dual);
    report.bound_multipliers = judge_gradient(y, slope_errors, dual);
    report.constr_violation = primal.error;
    report.optimality = dual.error;
    report.feasible = primal.holds;
    report.stationary = dual.holds && harmless;
    const double limit = std::max(primal.limit, dual.limit);
    const double raised = std::max(primal.raised, dual.raised);
    report.noise_limited = report.feasible && report.stationary && raised > limit;
    report.tolerance = report.noise_limited ? raised : limit;
  }

 private:
  static constexpr double large_size = 100;          // from which the limits are relative
  static constexpr double rounding = 400 * epsilon;  // allowed in a sum, relative to its terms

  /// The largest of some errors, of their limits, and of the limits that noise had to raise.
  struct Condition {
    double error = 0, limit = 0, raised = 0;
    bool holds = true;

    void add(double found, double allowed, double noise) {
      error = std::max(error, found);
      limit = std::max(limit, allowed);
      if (found > allowed) raised = std::max(raised, allowed + noise);
      holds = holds && found <= allowed + noise && std::isfinite(allowed + noise);
    }
  };

  [[nodiscard]] double tol() const { return tol_.value_or(default_tol); }
  [[nodiscard]] double violation_size(double unit) const { return tol_ ? 1 : std::min(1.0, unit); }

  /// Infinite, if the item has no limit on the side that the multiplier's sign names.
  [[nodiscard]] double slack(Index k, double multiplier) const {
    if (multiplier == 0 || limits_.lower[k] == limits_.upper[k]) return 0;
    return std::max(0.0,
                    multiplier > 0 ? values_[k] - limits_.lower[k] : limits_.upper[k] - values_[k]);
  }

  /// Returns whether the violations together are worth little in f. Only the default asks that.
  bool judge_rows(const Vector& y, Condition& primal, Condition& dual) const {
    constexpr double products_in_sum = 100;
    const double product_limit = tol() * product_size();
    const Vector noise =
        rounding * (values_.tail(y.size()).cwiseAbs() + times(J_.cwiseAbs(), point_.x.cwiseAbs()));
    double worth = 0;
    for (Index i = 0; i < y.size(); ++i) {
      const Index k = n_ + i;
      const double violation = limits_.violation(k, values_[k]), size = std::abs(y[i]);
      primal.add(violation, tol() * violation_size(units_[k]), noise[i]);
      if (size != 0) dual.add(size * slack(k, y[i]), product_limit, size * noise[i]);
      worth += size * (violation - noise[i]);
    }
    return tol_ || worth <= products_in_sum * product_limit +
                                tol() * point_.g.cwiseAbs().dot(point_.x.cwiseAbs());
  }

  /// Each entry of g - J'y is an error, unless it does better as a bound's multiplier. Returns
  /// those.
  Vector judge_gradient(const Vector& y, const Vector& slope_errors, Condition& dual) const {
    // The fit carries a share of the steepest entry's rounding into the others. However large the
    // multipliers, their rounding excuses no large share of the gradient.
    constexpr double carried_share = 0.1, most_share = 1e-5;
    const double product_limit = tol() * product_size();
    const Vector r = point_.g - transposed_times(J_, y);
    const Vector terms = point_.g.cwiseAbs() + transposed_times(J_.cwiseAbs(), y.cwiseAbs());
    Vector z = Vector::Zero(n_);
    for (Index j = 0; j < n_; ++j) {
      const double steepest = unit_change_ / units_[j];
      const double noise =
          slope_errors[j] +
          std::min(rounding * std::max(terms[j], carried_share * steepest), most_share * steepest);
      const double slope = std::abs(r[j]), allowed = tol() * slope_size(j), room = slack(j, r[j]);
      const double product_noise = rounding * std::abs(point_.x[j]) * slope;
      if (room == 0 ||
          (slope > allowed + noise && room * (allowed + noise) < product_limit + product_noise)) {
        z[j] = r[j];
        dual.add(slope * room, product_limit, product_noise);
      } else {
        dual.add(slope, allowed, noise);
      }
    }
    return z;
  }

  const Point& point_;
  const Vector& units_;
  std::optional<double> tol_;
  Index n_;
  Polytope limits_;
  Vector values_;  // of the variables and then the rows
  SparseMatrix J_;
  // The largest change in f that the gradient predicts: over a variable's size, and over its unit.
  double change_ = 0, unit_change_ = 0;
  double curvature_ = 0;
};

}  // namespace thalweg::detail
