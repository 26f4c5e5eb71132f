#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/termination/verdict.hpp"
#include "thalweg/equations/api.hpp"
#include "thalweg/equations/levenberg_marquardt.hpp"

namespace thalweg {
namespace detail {

/// One fit. docs/least-squares.md states its optimality test for users.
class Fit {
 public:
  Fit(const Residuals& residuals, const Vector& x0, const Bounds& bounds,
      const LeastSquaresOptions& options)
      : x0_(x0),
        options_(options),
        monitor_(options, 10'000),
        evaluator_(residuals, x0, bounds, monitor_, options.difference_step),
        cost_(options),
        steps_(evaluator_, point_, monitor_, cost_, options.x_scale) {}

  ResidualResult solve() {
    try {
      evaluator_.start(x0_, point_);
      evaluator_.differentiate_start(point_);
      steps_.linearize();
      first_norm_ = steps_.r.norm();
      require_squares();
      ending_ = iterate();
    } catch (Ending& ending) {
      ending_ = std::move(ending);
    }
    return finish();
  }

 private:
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

  Ending iterate() {
    for (double record = infinity, idle = 0;; monitor_.count_iteration()) {
      bool passed = passes();
      // Differences are trusted only once they are central, with steps that suit the noise.
      const bool close = passed || (left_ <= 1e-6 * steps_.r.norm() && !sharp_);
      if (close && evaluator_.differenced() && steps_.r.norm() > floor() && sharpen())
        passed = passes();
      while (passed && degenerate() && !monitor_.limit() && steps_.leave_stationary_point())
        passed = passes();
      if (monitor_.watched()) {
        monitor_.set_values(point_.F, not_a_number);
        if (auto ending = monitor_.report(point_.x, cost_(point_.F), optimality())) return *ending;
      }
      if (passed) return convergence();
      if (auto ending = monitor_.limit()) return *ending;
      idle = steps_.faint() && !(left_ < 0.98 * record) ? idle + 1 : 0;
      record = idle > 0 ? record : left_;
      if (idle < 3 && steps_.advance()) continue;
      if (sharpen() && !passes() && steps_.advance()) {
        record = infinity, idle = 0;
        continue;
      }
      if (passes()) return convergence();
      if (degenerate() && steps_.leave_stationary_point()) continue;
      raised_ = steps_.flat(100);
      return raised_ ? convergence() : no_progress();
    }
  }

  bool sharpen() {
    sharp_ = true;
    const LinearMap rough = point_.J;
    const double unit = evaluator_.lengths().unit();
    if (!evaluator_.sharpen(point_)) return false;
    if (!evaluator_.differentiate(point_)) point_.J = rough;
    // Differences that were far too short or too long leave false sizes, and a collapsed radius.
    if (evaluator_.relative_error() > 1e-7 || evaluator_.lengths().unit() < unit)
      return steps_.forget_sizes(), true;
    return steps_.linearize(), true;
  }

  /// A residual below this is zero, to rounding.
  [[nodiscard]] double floor() const {
    return 4 * steps_.noise.norm() + epsilon * std::min(1.0, first_norm_);
  }

  /// Whether a variable has no effect, so that a zero gradient may belong to a maximum.
  [[nodiscard]] bool degenerate() const {
    for (Index j = 0; j < point_.x.size() && steps_.r.norm() > floor(); ++j) {
      const bool fixed = lower_of(evaluator_.bounds(), j) == upper_of(evaluator_.bounds(), j);
      if (!fixed && steps_.idle(j)) return true;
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
    // The gradient bounds what is removable from below, and costs nothing.
    const double norm = steps_.r.norm(), least = max_abs(steps_.g.cwiseProduct(steps_.columns()));
    const bool cheap = point_.J.has_entries() || least <= options_.rtol * norm + floor();
    left_ = cheap ? steps_.model.removable() : least;
    if (options_.tol) return optimality() <= *options_.tol;
    raised_ = left_ > options_.rtol * norm;
    const double allowed = options_.rtol * norm + floor();
    return left_ <= allowed && allowed < infinity;
  }

  /// s^2 inverse(J'J), for the variables that are not at a bound. Returns a remark if there is
  /// none.
  const char* estimate_covariance(ResidualResult& result) {
    const Index m = point_.F.size(), n = point_.x.size();
    if (point_.J.dense() == nullptr && (n > 100 || m * n > 1'000'000)) return "";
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
    const Matrix inverse = steps_.model.inverse_gram(10 * evaluator_.relative_error());
    if (inverse.size() == 0)
      return " The covariance is undefined, since the Jacobian is rank-deficient: the data do not "
             "determine every parameter.";
    result.covariance = 2 * result.fun / static_cast<double>(spare) * columns.asDiagonal() *
                        inverse * columns.asDiagonal();
    return "";
  }

  [[nodiscard]] std::string verdict(const ResidualResult& result) const {
    const bool raised = result.success() && raised_;
    std::string text = ": optimality is " + brief(result.optimality);
    if (!raised && !options_.tol) {
      text += ", and a step could remove " + brief(left_ / std::max(steps_.r.norm(), 1e-300)) +
              " of the residual";
    }
    text += describe_tolerance(result.success(), brief(options_.tol.value_or(options_.rtol)),
                               raised ? noise_source(evaluator_.differenced() && sharp_) : nullptr);
    return text + "." +
           (result.status == Status::stalled ? std::string(" ") + stall_advice(evaluator_.has_jac())
                                             : "");
  }

  ResidualResult finish() {
    ResidualResult result;
    result.method = "levenberg-marquardt";
    result.status = ending_.status, result.message = std::move(ending_.reason);
    const bool measured = steps_.columns().size() > 0 && result.status != Status::not_finite;
    result.fun = all_finite(point_.F) && point_.F.size() > 0 ? cost_(point_.F) : not_a_number;
    result.optimality = measured ? optimality() : not_a_number;
    result.message += measured ? verdict(result) : ".";
    if (result.success()) result.message += estimate_covariance(result);
    if (measured)
      result.bound_multipliers = Vector::NullaryExpr(
          steps_.g.size(), [&](Index j) { return steps_.blocked(j) ? steps_.g[j] : 0.0; });
    result.jac = steps_.g;
    if (point_.J.has_entries()) result.slopes = std::move(point_.J);
    result.x = std::move(point_.x), result.values = std::move(point_.F);
    monitor_.finish(result);
    return result;
  }

  const Vector& x0_;
  const LeastSquaresOptions& options_;
  Monitor monitor_;
  ResidualEvaluator evaluator_;
  ResidualPoint point_;
  ResidualCost cost_;
  LevenbergMarquardt steps_;
  Ending ending_{Status::stalled, ""};
  double first_norm_ = 0, left_ = infinity;  // the second is the norm that a step could remove
  bool sharp_ = false, raised_ = false;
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
