#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/termination/verdict.hpp"
#include "thalweg/equations/evaluator.hpp"
#include "thalweg/equations/options.hpp"

namespace thalweg::detail {

/// One search for a root. It owns the iterate, remembers the best one, and decides when to stop;
/// docs/equations.md states its test for users.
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
        monitor(given, 2000),
        evaluator(residuals, x0, bounds, monitor, given.difference_step),
        x0_(x0) {}

  [[nodiscard]] Index size() const { return x0_.size(); }
  [[nodiscard]] bool ended() const { return ending_.has_value(); }
  [[nodiscard]] double norm() const { return norm_; }
  [[nodiscard]] double least_norm() const { return least_norm_; }

  /// Whether the residual is so far below the start's that rounding may begin to matter.
  [[nodiscard]] bool far_fallen() const { return norm_ < 1e-8 * max_abs(first_); }

  /// The least residual that any entry is held to.
  [[nodiscard]] double tolerance() const { return allowed_.size() > 0 ? allowed_.minCoeff() : 0; }

  /// Sets the tolerances from a Jacobian at the present point. Each equation is held to 1e-8 of
  /// what it would be if it were as far from its root as the worst one was at the start.
  void gauge(const LinearMap& J) {
    const Vector noise = 8 * evaluator.noise(ResidualEvaluator::terms(point, J));
    if (wanted_.size() == 0 && options.tol) wanted_.setConstant(size(), *options.tol);
    if (wanted_.size() == 0) {
      Vector sizes = Vector::Constant(size(), J.has_entries() ? 0 : max_abs(first_));
      J.each([&](Index i, Index j, double slope) {
        sizes[i] = std::max(sizes[i], std::abs(slope) * evaluator.lengths()(point.x, j));
      });
      sizes = sizes.cwiseMax(first_.cwiseAbs()).cwiseMax(1e-300);
      wanted_ = 1e-8 * (max_abs(first_.cwiseQuotient(sizes)) * sizes).cwiseMin(1);
    }
    allowed_ = wanted_.cwiseMax(noise);
    gauged_at_ = point.x;
  }

  /// Whether to try another step.
  bool proceed() {
    if (!ending_ && std::exchange(unseen_, false) && monitor.watched()) {
      monitor.set_values(point.F, not_a_number);
      ending_ = monitor.report(point.x, 0.5 * norm_ * norm_, max_abs(point.F));
    }
    if (!ending_ && passes(1)) ending_ = convergence();
    if (!ending_) ending_ = monitor.limit();
    return !ending_;
  }

  /// Moves to the trial point, which must have finite values.
  void accept() { std::swap(point, trial), moved(&trial); }

  /// The same, after a method has moved the point itself to a better one.
  void moved(const ResidualPoint* previous = nullptr) {
    const double before = std::exchange(norm_, point.F.blueNorm());
    if (previous != nullptr && norm_ > before && before < best_norm_)
      best_ = {previous->x, previous->F, {}}, best_norm_ = before;
    least_norm_ = std::min(least_norm_, norm_);
    monitor.count_iteration();
    unseen_ = true;
  }

  void return_to_best() {
    if (norm_ <= best_norm_) return;
    trial = best_;
    if (evaluator.has_jac()) evaluator.evaluate(trial);  // it may come with the values
    accept();
  }

  bool return_to_start() {
    project(evaluator.bounds(), trial.x = x0_);
    return evaluator.evaluate(trial) && (accept(), true);
  }

  /// Where no step helps: ends the solve if what is left is noise, and returns whether it did.
  bool end_within_noise() {
    if (passes(30)) ending_ = convergence();
    return ended();
  }

  void end(Ending ending) { ending_ = std::move(ending); }

  template <class Method>
  ResidualResult solve(const char* name, const Method& method) {
    try {
      evaluator.start(x0_, point);
      if (point.F.size() != size()) {
        throw std::invalid_argument(
            format("fun returned %td values for %td variables, but root needs as many equations as "
                   "unknowns. For other systems, use least_squares.",
                   point.F.size(), size()));
      }
      first_ = point.F, least_norm_ = norm_ = point.F.blueNorm();
      method(*this);
    } catch (Ending& ending) {
      ending_ = std::move(ending);
    }
    return finish(name);
  }

 private:
  bool passes(double leniency) {
    if (max_abs(point.F) <= options.tol.value_or(0)) return true;
    if (allowed_.size() == 0) return false;
    // The rounding where the Jacobian was taken says nothing of a point far from there.
    const auto within = [&](const Vector& limit, double factor) {
      return (point.F.array().abs() <= factor * limit.array()).all() && all_finite(limit);
    };
    raised_ = !within(wanted_, 1);
    return !raised_ || (within(allowed_, leniency) &&
                        max_abs(point.x - gauged_at_) <= 1e-2 * max_abs(point.x) &&
                        norm_ <= 1e-3 * std::max(first_.blueNorm(), 1e-3));
  }

  ResidualResult finish(const char* name) {
    ResidualResult result;
    const Ending ending = ending_.value_or(no_progress());
    result.method = name, result.status = ending.status, result.message = ending.reason;
    if (!result.success() && norm_ > best_norm_) point = std::move(best_);
    result.optimality = checked_max_abs(point.F.size(), point.F.data());
    result.fun = 0.5 * point.F.squaredNorm();
    if (result.status != Status::not_finite && point.F.size() > 0) {
      const bool raised = raised_ && result.optimality > options.tol.value_or(0);
      result.message += ": the largest residual is " + brief(result.optimality) +
                        describe_tolerance(result.success(), tolerance_text(options.tol),
                                           raised ? rounding_noise : nullptr);
    }
    result.message += '.';
    if (result.status == Status::stalled)
      result.message += std::string(" ") + stall_advice(evaluator.has_jac());
    if (result.status == Status::infeasible) result.message += " Another start may find a root.";
    if (point.J.has_entries()) result.slopes = std::move(point.J);
    result.x = std::move(point.x), result.values = std::move(point.F);
    monitor.finish(result);
    return result;
  }

  const Vector& x0_;
  ResidualPoint best_;  // the least of the points that the iterates rose from
  Vector first_, wanted_, allowed_, gauged_at_;
  double norm_ = infinity, least_norm_ = infinity, best_norm_ = infinity;
  std::optional<Ending> ending_;
  bool unseen_ = true, raised_ = false;
};

}  // namespace thalweg::detail
