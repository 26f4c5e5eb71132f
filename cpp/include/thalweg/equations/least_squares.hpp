#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "thalweg/core/termination/termination.hpp"
#include "thalweg/equations/api.hpp"
#include "thalweg/equations/levenberg_marquardt.hpp"

namespace thalweg {
namespace detail {

/// One fit. docs/tolerances.md states its optimality test for users.
class Fit {
 public:
  Fit(const Residuals& residuals, const Vector& x0, const Bounds& bounds,
      const LeastSquaresOptions& options)
      : x0_(x0),
        options_(options),
        monitor_(options, default_maxiter),
        evaluator_(residuals, x0, bounds, monitor_, options.difference_step),
        cost_(options),
        steps_(evaluator_, point_, monitor_, cost_, options.x_scale) {}

  ResidualResult solve() {
    termination_.guard([this] {
      start();
      while (termination_.proceed([this] { examine(); })) iterate();
    });
    return finish();
  }

 private:
  static constexpr Index default_maxiter = 10'000;
  // Ours. A step whose gain is only noise is idle, unless it leaves clearly less to remove.
  static constexpr StallRule stall_rule{/*gain=*/0.98, /*patience=*/2};

  void start() {
    evaluator_.start(x0_, point_);
    evaluator_.differentiate_start(point_);
    steps_.linearize();
    first_norm_ = steps_.r.norm();
    require_squares();
  }

  /// Every test and step of a fit squares the residuals and their slopes.
  void require_squares() const {
    const double largest = max_abs(point_.F);
    const bool overflow =
        !std::isfinite(first_norm_ + cost_(point_.F)) || !all_finite(steps_.norms);
    const bool underflow =
        largest > 0 && largest < std::sqrt(least_divisor) && steps_.norms.isZero(0);
    if (!overflow && !underflow) return;
    throw Ending{
        Status::not_finite,
        format("The squares of the residuals or of their slopes %s at the start, where the "
               "largest residual is %.1e. Rescale them, or start nearer to the data",
               overflow ? "overflow" : "underflow", largest)};
  }

  void examine() {
    const bool passed = passes_beyond_doubt();
    if (monitor_.watched()) {
      monitor_.set_values(point_.F, not_a_number);
      if (termination_.report(point_.x, cost_(point_.F), optimality())) return;
    }
    if (passed) termination_.converge();
  }

  /// Takes a step, or ends the solve.
  void iterate() {
    const Stall stall = termination_.watch(removable_, !steps_.gained_only_noise());
    if (stall != Stall::give_up && steps_.advance()) return termination_.advance();
    if (sharpen() && !passes() && steps_.advance()) {
      termination_.stall().restart();
      return termination_.advance();
    }
    if (passes()) return termination_.converge();
    if (degenerate() && steps_.leave_stationary_point()) return termination_.advance();
    give_up();
  }

  void give_up() {
    termination_.give_up(steps_.stationary(fit_margins.last_chance));
    if (!termination_.converged()) return;
    allowed_ = steps_.removable_noise(fit_margins.last_chance);
    if (!options_.tol) removable_ = steps_.model.removable();  // it may have been a lower bound
  }

  /// Differences are trusted only once they are central, with steps that suit the noise, and a
  /// degenerate point only once no lower one is found beside it.
  bool passes_beyond_doubt() {
    constexpr double rough_share = 1e-6;  // ours: forward differences tell no less from zero
    bool passed = passes();
    const bool close = passed || (removable_ <= rough_share * steps_.r.norm() && !sharp_);
    if (close && evaluator_.differenced() && steps_.r.norm() > rounding() && sharpen())
      passed = passes();
    while (passed && degenerate() && !monitor_.limit() && steps_.leave_stationary_point())
      passed = passes();
    return passed;
  }

  bool sharpen() {
    // Ours. Differences far too short or too long leave false sizes, and a collapsed radius.
    constexpr double misleading_error = 1e-7;
    sharp_ = true;
    const LinearMap rough = point_.J;
    const double unit = evaluator_.lengths().unit();
    if (!evaluator_.sharpen(point_)) return false;
    if (!evaluator_.differentiate(point_)) point_.J = rough;
    if (evaluator_.relative_error() > misleading_error || evaluator_.lengths().unit() < unit) {
      steps_.forget_sizes();
    } else {
      steps_.linearize();
    }
    return true;
  }

  /// A residual below this is zero, to rounding.
  [[nodiscard]] double rounding() const {
    return fit_margins.usual * steps_.noise.norm() + epsilon * std::min(1.0, first_norm_);
  }

  /// Whether a variable has no effect, so that a zero gradient may belong to a maximum.
  [[nodiscard]] bool degenerate() const {
    if (!(steps_.r.norm() > rounding())) return false;
    for (Index j = 0; j < point_.x.size(); ++j) {
      const bool fixed = lower_of(evaluator_.bounds(), j) == upper_of(evaluator_.bounds(), j);
      if (!fixed && steps_.has_no_effect(j)) return true;
    }
    return false;
  }

  [[nodiscard]] double optimality() const {
    double largest = 0;
    for (Index j = 0; j < steps_.g.size(); ++j)
      largest = std::max(largest, steps_.blocked(j) ? 0 : std::abs(steps_.g[j]));
    return largest;
  }

  bool passes() {
    allowed_ = options_.rtol * steps_.r.norm() + rounding();
    // The gradient bounds what is removable from below, and costs nothing.
    const double least = max_abs(steps_.g.cwiseProduct(steps_.columns()));
    removable_ = point_.J.has_entries() || least <= allowed_ ? steps_.model.removable() : least;
    if (options_.tol) return optimality() <= *options_.tol;
    return removable_ <= allowed_ && allowed_ < infinity;
  }

  /// With `tol` the measure is the gradient, and otherwise the share of the residual that a step
  /// could remove.
  [[nodiscard]] Assessment assess(bool measured) const {
    Assessment found;
    found.tolerance = options_.tol.value_or(options_.rtol);
    if (!measured) return found;
    found.optimality = optimality();
    const Noise source = noise_of(evaluator_.differenced() && sharp_);
    if (options_.tol) {
      if (termination_.converged() && found.optimality > found.tolerance)
        found.raise(max_abs(steps_.gradient_noise(fit_margins.last_chance)), source);
      return found;
    }
    const double norm = std::max(steps_.r.norm(), least_divisor), share = removable_ / norm;
    found.other_measure = "a step could remove " + brief(share) + " of the residual";
    // The last chance limits each variable's own share, and together they may remove more.
    if (share > found.tolerance)
      found.raise(std::max(share, std::min(1.0, allowed_ / norm)), source);
    return found;
  }

  /// s^2 inverse(J'J), for the variables that are not at a bound. Returns a remark if there is
  /// none.
  const char* estimate_covariance(ResidualResult& result) {
    // Ours: the largest Jacobian that is made dense for this, and the margin for its rank.
    constexpr Index most_columns = 100, most_entries = 1'000'000;
    constexpr double rank_margin = 10;
    const Index m = point_.F.size(), n = point_.x.size();
    if (point_.J.dense() == nullptr && (n > most_columns || m * n > most_entries)) return "";
    const LinearMap J = point_.J.to_dense();
    Vector columns(n);
    for (Index j = 0; j < n; ++j) {
      const bool held = point_.x[j] == lower_of(evaluator_.bounds(), j) ||
                        point_.x[j] == upper_of(evaluator_.bounds(), j);
      columns[j] = held ? 0 : steps_.columns()[j] > 0 ? steps_.columns()[j] : 1;
    }
    const Index spare = m - (columns.array() > 0).count();
    if (spare <= 0)
      return " The covariance is undefined, since no residual is left to estimate the noise.";
    if (point_.J.dense() == nullptr || columns != steps_.columns())
      steps_.model.set(J, steps_.weights, columns, steps_.r);
    const Matrix inverse = steps_.model.inverse_gram(rank_margin * evaluator_.relative_error());
    if (inverse.size() == 0)
      return " The covariance is undefined, since the Jacobian is rank-deficient: the data do not "
             "determine every parameter.";
    result.covariance = 2 * result.fun / static_cast<double>(spare) * columns.asDiagonal() *
                        inverse * columns.asDiagonal();
    return "";
  }

  ResidualResult finish() {
    ResidualResult result;
    result.method = "levenberg-marquardt";
    result.fun = all_finite(point_.F) && point_.F.size() > 0 ? cost_(point_.F) : not_a_number;
    const bool measured =
        steps_.columns().size() > 0 && termination_.status() != Status::not_finite;
    termination_.finish(result, assess(measured), stall_advice(evaluator_.has_jac()));
    if (result.success()) result.message += estimate_covariance(result);
    if (measured)
      result.bound_multipliers = Vector::NullaryExpr(
          steps_.g.size(), [&](Index j) { return steps_.blocked(j) ? steps_.g[j] : 0.0; });
    result.jac = steps_.g;
    if (point_.J.has_entries()) result.slopes = std::move(point_.J);
    result.x = std::move(point_.x);
    result.values = std::move(point_.F);
    monitor_.finish(result);
    return result;
  }

  const Vector& x0_;
  const LeastSquaresOptions& options_;
  Monitor monitor_;
  Termination termination_{monitor_, stall_rule};
  ResidualEvaluator evaluator_;
  ResidualPoint point_;
  ResidualCost cost_;
  LevenbergMarquardt steps_;
  double first_norm_ = 0;
  double removable_ = infinity;  // the norm of the residual's part that a step could remove
  double allowed_ = 0;           // the most of that which passes, noise included
  bool sharp_ = false;           // the noise has been measured
};

}  // namespace detail

THALWEG_API ResidualResult least_squares(const Residuals& residuals, const Vector& x0,
                                         const Bounds& bounds, const LeastSquaresOptions& options) {
  using namespace detail;
  const Vector& start = start_of(options, x0);
  validate(options, x0.size());
  return Fit(residuals, start, bounds, options).solve();
}

}  // namespace thalweg
