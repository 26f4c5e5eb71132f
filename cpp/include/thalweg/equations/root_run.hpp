#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "thalweg/core/termination/termination.hpp"
#include "thalweg/equations/evaluator.hpp"
#include "thalweg/equations/options.hpp"

namespace thalweg::detail {

/// One search for a root. It owns the iterate and its test, and remembers the best point;
/// docs/tolerances.md states the test for users.
class RootRun {
 public:
  const RootOptions& options;
  Monitor monitor;
  ResidualEvaluator evaluator;
  ResidualPoint point, trial;  // just after `accept`, the trial is the previous point

  /// The references must outlive this object.
  RootRun(const Residuals& residuals, const Vector& x0, const Bounds& bounds,
          const RootOptions& given)
      : options(given),
        monitor(given, default_maxiter),
        evaluator(residuals, x0, bounds, monitor, given.difference_step),
        x0_(x0) {}

  [[nodiscard]] Index size() const { return x0_.size(); }
  [[nodiscard]] bool ended() const { return termination_.ended(); }
  [[nodiscard]] double norm() const { return norm_; }
  [[nodiscard]] double least_norm() const { return least_norm_; }

  /// Whether the residual is so far below the start's that rounding may begin to matter.
  [[nodiscard]] bool near_rounding() const { return norm_ < default_tolerance * max_abs(first_); }

  /// Whether the point is a root by a test that needs no Jacobian.
  [[nodiscard]] bool plainly_solved() const { return max_abs(point.F) <= options.tol.value_or(0); }

  /// The least residual that any entry is held to.
  [[nodiscard]] double least_tolerance() const {
    return allowed_.size() > 0 ? allowed_.minCoeff() : 0;
  }

  /// Takes the rounding of each equation from a Jacobian at the present point. The first call also
  /// sets the tolerances.
  void update_tolerances(const LinearMap& J) {
    const Vector noise = root_margins.usual * evaluator.noise(ResidualEvaluator::terms(point, J));
    if (wanted_.size() == 0)
      wanted_ = options.tol ? Vector(Vector::Constant(size(), *options.tol)) : usual_tolerances(J);
    allowed_ = wanted_.cwiseMax(noise);
    noise_taken_at_ = point.x;
  }

  /// Whether to try another step. The test is repeated even at an old iterate, since its
  /// tolerances may have changed.
  bool proceed() {
    if (!ended() && reported_ < monitor.nit()) report();
    if (!ended()) converge_within(root_margins.usual);
    return termination_.proceed();
  }

  /// Moves to the trial point, which must have finite values.
  void accept() {
    std::swap(point, trial);
    const double before = norm_;
    moved();
    if (norm_ > before && before < best_norm_) {
      best_ = {trial.x, trial.F, {}};
      best_norm_ = before;
    }
  }

  /// The same, after a method has moved the point itself to a better one.
  void moved() {
    norm_ = point.F.blueNorm();
    least_norm_ = std::min(least_norm_, norm_);
    termination_.advance();
  }

  void return_to_best() {
    if (norm_ <= best_norm_) return;
    trial = best_;
    if (evaluator.has_jac()) evaluator.evaluate(trial);  // it may come with the values
    accept();
  }

  bool return_to_start() {
    trial.x = x0_;
    project(evaluator.bounds(), trial.x);
    if (!evaluator.evaluate(trial)) return false;
    accept();
    return true;
  }

  /// Where no step helps: ends the solve if what is left is noise, and returns whether it did.
  bool end_within_noise() {
    converge_within(root_margins.last_chance);
    return ended();
  }

  void end(Ending ending) { termination_.end(std::move(ending)); }

  /// Evaluates the start, runs `loop` and returns the result.
  template <class Loop>
  ResidualResult solve(const char* method, const Loop& loop) {
    termination_.guard([&] {
      start();
      loop();
    });
    return finish(method);
  }

 private:
  static constexpr Index default_maxiter = 2000;
  static constexpr double default_tolerance = 1e-8;

  void start() {
    evaluator.start(x0_, point);
    if (point.F.size() != size()) {
      throw std::invalid_argument(
          format("fun returned %td values for %td variables, but root needs as many equations as "
                 "unknowns. For other systems, use least_squares.",
                 point.F.size(), size()));
    }
    first_ = point.F;
    norm_ = point.F.blueNorm();
    least_norm_ = norm_;
  }

  /// Each equation is held to a share of what it would be if it were as far from its root as the
  /// worst one was at the start.
  [[nodiscard]] Vector usual_tolerances(const LinearMap& J) const {
    Vector sizes = Vector::Constant(size(), J.has_entries() ? 0 : max_abs(first_));
    J.each([&](Index i, Index j, double slope) {
      sizes[i] = std::max(sizes[i], std::abs(slope) * evaluator.lengths()(point.x, j));
    });
    sizes = sizes.cwiseMax(first_.cwiseAbs()).cwiseMax(least_divisor);
    return default_tolerance * (max_abs(first_.cwiseQuotient(sizes)) * sizes).cwiseMin(1);
  }

  void report() {
    reported_ = monitor.nit();
    if (!monitor.watched()) return;
    monitor.set_values(point.F, not_a_number);
    termination_.report(point.x, 0.5 * norm_ * norm_, max_abs(point.F));
  }

  [[nodiscard]] bool within(const Vector& limits, double factor) const {
    return limits.size() > 0 && (point.F.array().abs() <= factor * limits.array()).all() &&
           all_finite(limits);
  }

  /// Ours. The rounding where the Jacobian was taken says nothing of a point far from there, and
  /// it excuses no residual that has hardly fallen.
  [[nodiscard]] bool noise_applies() const {
    constexpr double nearby = 1e-2, least_fall = 1e-3, least_first_norm = 1e-3;
    return max_abs(point.x - noise_taken_at_) <= nearby * max_abs(point.x) &&
           norm_ <= least_fall * std::max(first_.blueNorm(), least_first_norm);
  }

  /// Ends the solve if each residual is within its tolerance, or within `margin` times its noise.
  void converge_within(double margin) {
    if (plainly_solved() || within(wanted_, 1)) return termination_.converge();
    const double factor = margin / root_margins.usual;
    if (!within(allowed_, factor) || !noise_applies()) return;
    raised_ = factor * allowed_.maxCoeff();
    termination_.converge();
  }

  [[nodiscard]] Assessment assess() const {
    Assessment found;
    if (point.F.size() > 0) found.optimality = checked_max_abs(point.F.size(), point.F.data());
    const bool known = wanted_.size() > 0 && all_finite(wanted_);
    found.tolerance = known ? wanted_.maxCoeff() : options.tol.value_or(default_tolerance);
    found.noise = raised_ > 0 ? Noise::rounding : Noise::none;
    found.raised = raised_;
    return found;
  }

  ResidualResult finish(const char* method) {
    if (!termination_.converged() && norm_ > best_norm_) point = std::move(best_);
    ResidualResult result;
    result.method = method;
    termination_.finish(result, assess(), stall_advice(evaluator.has_jac()));
    if (result.status == Status::infeasible) result.message += " Another start may find a root.";
    result.fun = 0.5 * point.F.squaredNorm();
    if (point.J.has_entries()) result.slopes = std::move(point.J);
    result.x = std::move(point.x);
    result.values = std::move(point.F);
    monitor.finish(result);
    return result;
  }

  const Vector& x0_;
  Termination termination_{monitor};
  ResidualPoint best_;       // the least of the points that the iterates rose from
  Vector first_;             // the residuals at the start
  Vector wanted_, allowed_;  // each equation's tolerance, and the larger of that and its noise
  Vector noise_taken_at_;
  double norm_ = infinity, least_norm_ = infinity, best_norm_ = infinity;
  double raised_ = 0;    // the largest limit, if the point passed only by its noise
  Index reported_ = -1;  // the last iteration that was reported
};

}  // namespace thalweg::detail
