#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/constrained/kkt/noise.hpp"
#include "thalweg/constrained/program/curvature.hpp"
#include "thalweg/constrained/program/linearization.hpp"
#include "thalweg/core/escape.hpp"
#include "thalweg/core/termination/verdict.hpp"

namespace thalweg::detail {

/// A solve that outgrows its units goes on in a new run, from where the last one ended.
struct Leg {
  bool resumed = false;  // so its start has been reported
  bool last = true;
  bool far_limits = false;  // whether those of 1e20 and more are needed
};

/// One minimization within constraints. It owns the iterate and decides when to stop, leaving a
/// method only its steps, and the multipliers that go with each point:
///
///     while (run.proceed()) {
///       if (find_a_better(run.trial)) run.accept();
///       else if (!run.recover()) run.give_up();
///     }
class ConstrainedRun {
 public:
  ScaledProblem problem;
  NlpPoint point, trial;  // just after `accept`, the trial is the previous point

  /// The references must outlive this object.
  ConstrainedRun(const Objective& objective, const Vector& x0, const Constraints& constraints,
                 const ConstrainedOptions& options, Monitor& monitor, Leg leg = {})
      : problem(objective, x0, constraints, options, monitor),
        x0_(x0),
        options_(options),
        monitor_(monitor),
        leg_(leg),
        test_(problem, options.tol) {
    if (leg.far_limits) problem.keep_far_limits();
  }

  [[nodiscard]] const ConstrainedOptions& options() const { return options_; }
  [[nodiscard]] const ConstrainedTest& test() const { return test_; }
  [[nodiscard]] const KktErrors& errors() const { return errors_; }
  [[nodiscard]] bool feasible() const { return errors_.primal_excess <= 1; }
  [[nodiscard]] bool outgrown() const { return outgrown_; }
  [[nodiscard]] bool needs_far_limits() const { return leg_.far_limits; }
  [[nodiscard]] bool ended() const { return ending_.has_value(); }
  [[nodiscard]] bool warm() const { return warm_; }  ///< whether the start came with multipliers
  Monitor& monitor() { return monitor_; }

  /// The Lagrangian's Hessian. The first call chooses its kind: `usual`, unless the user named one.
  LagrangianCurvature& curvature(LagrangianHessian usual) {
    if (curvature_) return *curvature_;
    LagrangianCurvature& made =
        curvature_.emplace(problem, options_.hessian.value_or(usual), options_.memory);
    if (options_.warm_start != nullptr) made.resume(*options_.warm_start);
    return made;
  }

  /// Whether to try another step.
  bool proceed() {
    if (!ending_ && std::exchange(unseen_, false)) examine();
    if (!ending_) ending_ = monitor_.limit();
    return !ending_;
  }

  /// Moves to the trial point, which must have its derivatives and multipliers.
  void accept() {
    if (feasible() && !(best_.fun <= point.user.f) &&
        (trial.f > point.f || max_abs(problem.shortfalls(trial.c())) > 1e-8))
      best_ = describe(point, errors_);
    check_gradient();
    point.swap(trial);
    monitor_.count_iteration();
    leg_.resumed = false;
    errors_ = test_.measure(point);
    unseen_ = true, recovered_ = false;
  }

  /// After a method has changed the point's multipliers.
  void remeasure() { errors_ = test_.measure(point); }

  /// For a step too short for the values to judge: whether the trial has smaller errors, or, by the
  /// trapezoid rule on the gradients, a lower Lagrangian.
  [[nodiscard]] bool trial_is_nearer() const {
    const KktErrors errors = test_.measure(trial);
    if (errors.excess() < errors_.excess()) return true;
    const Vector slopes = point.lagrangian_gradient(trial.y) + trial.lagrangian_gradient(trial.y);
    return errors.primal_excess <= 1 && errors.dual_excess < 10 * errors_.dual_excess &&
           slopes.dot(trial.x() - point.x()) < 0;
  }

  /// After a failed step, looks for noise or a poor secant matrix as the cause. Returns true if
  /// that settled the solve or makes the step worth trying again.
  bool recover() {
    if (std::exchange(recovered_, true)) return false;
    const bool sharpened = problem.differenced() && sharpen();
    if (passes_with_best_multipliers(1)) return true;
    return sharpened || problem.evaluator().measure_noise(point.user) ||
           (curvature_ && curvature_->forget());
  }

  /// Ends a solve that can make no more progress.
  void give_up() {
    if (wants_new_units(30)) return;
    if (errors_.primal_excess < 1e6 || options_.tol) {
      measure_kkt_noise(problem, point, test_);
      if (passes_with_best_multipliers(100)) return;
    }
    if (!runs_off(1e11)) ending_ = no_progress();
  }

  void end(Ending ending) { ending_ = std::move(ending); }

  /// Counts a solved subproblem, and ends the solve at the user's limit on those.
  bool next_subproblem() {
    idle_ = 0;
    if (++subproblems_ != options_.max_outer) return true;
    best_ = Result();
    end({Status::iteration_limit,
         format("Reached the limit of %td subproblems (max_outer)", subproblems_)});
    return false;
  }

  /// Where no step of the linearized rows lowers their violation: accepts a nearby point that has
  /// less, as there is beside a saddle, or ends the solve. Returns true for the former.
  bool leave_or_end_infeasible() {
    if (wants_new_units(30)) return false;
    const Index n = problem.variables();
    const Vector missing = problem.shortfalls(point.c());
    for (int probe = 0; probe < 6 && errors_.primal_excess > 100; ++probe) {
      const Vector step =
          (probe % 2 == 0 ? 1 : -1) * (probe < 4 ? 0.1 : 1e-3) *
          scattered_vector(n, probe / 2).cwiseProduct(point.x().cwiseAbs().cwiseMax(1));
      if (!problem.place(point, step, trial) || !problem.evaluate_rows(trial)) continue;
      if (!(problem.shortfalls(trial.c()).norm() < (1 - 1e-9) * missing.norm())) continue;
      if (problem.evaluate_objective(trial) && problem.differentiate(trial)) return accept(), true;
    }
    const double slope = problem.nearly_unblocked(point, -transposed_times(point.J, missing));
    const bool least = slope <= 1e-3 * max_abs(missing) * std::max(1.0, max_abs(missing)) &&
                       errors_.primal_excess > 100;
    if (!least || best_.x.size() > 0) return give_up(), false;
    point.y = missing / max_abs(missing);
    end({Status::infeasible,
         "No point near x meets the constraints: the violation is locally least here. At fault: " +
             culprits(missing)});
    return false;
  }

  /// A point in the user's terms.
  Result describe(const NlpPoint& at, const KktErrors& errors) {
    const ProgramUnits& units = problem.units;
    Result result;
    result.x = at.user.x, result.fun = at.user.f, result.jac = at.user.g;
    result.optimality = errors.optimality(), result.constr_violation = errors.violation;
    result.bound_multipliers =
        units.cost * errors.z.cwiseQuotient(units.item.head(errors.z.size()));
    problem.constraints().split(
        units.cost * errors.y.cwiseQuotient(units.item.tail(errors.y.size())), result);
    return result;
  }

  /// Evaluates the start, `margin` inside its bounds, runs `method` and returns the result.
  template <class Method>
  Result solve(double margin, const Method& method) {
    try {
      start(margin);
      method(*this);
      review();
      if (ending_ && ending_->status == Status::unbounded && problem.has_limits_aside())
        take_up_far_limits();
    } catch (Ending& ending) {
      ending_ = std::move(ending);
    }
    return finish();
  }

 private:
  void start(double margin) {
    problem.start(x0_, margin, point);
    const Result* earlier = options_.warm_start;
    if (earlier != nullptr && !leg_.resumed && earlier->status != Status::infeasible) {
      const Vector y = problem.constraints().join(*earlier);
      warm_ = y.size() == point.y.size() && earlier->bound_multipliers.size() > 0;
      if (warm_) point.y = y.cwiseProduct(problem.units.item.tail(y.size())) / problem.units.cost;
    }
    test_.mark_size(test_.size(point));
    errors_ = test_.measure(point);
    start_value_ = point.f;
    first_values_ = point.values;
    started_ = true;
  }

  void examine() {
    // Differences are trusted only with errors measured close by.
    const bool close =
        errors_.dual_excess <= 1 ||
        (sharpened_at_.size() == 0 && (errors_.dual_excess < 1e3 || errors_.residual < 1e-6));
    if (problem.differenced() && close && max_abs(problem.shortfalls(point.c())) < 1e-5) sharpen();
    if (monitor_.watched() && !leg_.resumed)
      ending_ =
          monitor_.report(point.user.x, point.user.f, errors_.optimality(), errors_.violation);
    if (!ending_ && problem.nears_limit_aside(point)) take_up_far_limits();
    if (ending_ || escapes()) return;
    if (problem.misjudged_zero_start(point) && wants_new_units(1e4)) return;
    if (errors_.excess() <= 1) {
      converge();
    } else if (!runs_off(1e14) && !wants_new_units(monitor_.nit() % 50 == 49 ? 30 : 1e4)) {
      watch_progress();
    }
  }

  void converge() {
    ending_ = contradictions_ < 2
                  ? convergence()
                  : Ending{Status::stalled, "The values of fun rise where jac says that they fall"};
  }

  /// With the gradient's sign wrong, a maximum would pass the test, and the rows can lead there.
  void check_gradient() {
    if (!problem.evaluator().has_jac()) return;
    const double before = point.g.dot(trial.x() - point.x()),
                 after = trial.g.dot(trial.x() - point.x());
    const double expected = 0.5 * (before + after), change = trial.f - point.f;
    if (std::abs(expected) <=
        1e4 * problem.resolution(point) +
            10 * std::abs(after - before) * std::min(1.0, max_abs(trial.x() - point.x())))
      return;
    contradictions_ =
        std::abs(change + expected) < 0.2 * std::abs(expected) ? contradictions_ + 1 : 0;
  }

  bool wants_new_units(double factor) {
    return problem.outgrown(point, factor) && ask_for_new_units();
  }

  /// Ends this run, unless no other could follow it or it has not moved.
  bool ask_for_new_units() {
    outgrown_ = !leg_.last && !leg_.resumed;
    if (outgrown_) best_ = Result(), ending_ = no_progress();
    return outgrown_;
  }

  /// Ends this run, so that the next one goes on with the limits that were set aside.
  void take_up_far_limits() {
    outgrown_ = leg_.far_limits = true;
    best_ = Result();
    ending_ = no_progress();
  }

  /// Ends the solve if the iterates are feasible, falling, and this many lengths from the start.
  bool runs_off(double horizon) {
    const double distance = std::min(max_abs(point.x()), max_abs(point.user.x));
    if (!(distance > horizon || point.f < -1e100) || !(point.f < start_value_ - 10)) return false;
    if (heads_for_limit()) return ask_for_new_units();
    if (confining(problem.evaluator().bounds())) return false;
    if (test_.measure(point, 1e8).primal_excess > 1) return false;
    ending_ = divergence(point.user.f, max_abs(point.user.x));
    return true;
  }

  /// Whether an item has come a real part of the way with the iterates, and has a limit ahead.
  [[nodiscard]] bool heads_for_limit() const {
    const Vector moved = point.values - first_values_;
    const double least = ScaledProblem::in_sight * max_abs(moved.head(problem.variables()));
    for (Index k = 0; k < moved.size(); ++k) {
      const double ahead = problem.limits.limit(k, -moved[k]) - first_values_[k];
      if (std::isfinite(ahead) && std::abs(ahead) > least && std::abs(moved[k]) > least)
        return true;
    }
    return false;
  }

  /// The line is drawn from the first feasible iterate.
  bool escapes() {
    if (!escape_.anchored() && feasible()) escape_.anchor(origin_ = point.user.x, point.user.f);
    ending_ = escape_.watch(monitor_.nit(), problem.evaluator().value_function(), point.user.x,
                            point.user.f, rows_met());
    return ended();
  }

  /// Far enough down an endless valley, the noise of rounding would excuse any errors.
  void review() {
    const Status status = ending_ ? ending_->status : Status::stalled;
    if (outgrown_ || (status == Status::converged ? !errors_.raised : status != Status::stalled))
      return;
    if (auto ending = escape_.look(problem.evaluator().value_function(), point.user.x, point.user.f,
                                   rows_met()))
      ending_ = std::move(ending);
  }

  /// To the rounding of a point far beyond the present one.
  Escape::Feasible rows_met() {
    return [this](const Vector& x) {
      NlpPoint ahead;
      problem.place(point, (x - point.user.x).cwiseQuotient(problem.units.item.head(x.size())),
                    ahead);
      if (!problem.evaluate_rows(ahead)) return false;
      const Vector allowed =
          1e5 * max_abs(ahead.x()) / max_abs(point.x()) * problem.row_noise(point);
      return (problem.shortfalls(ahead.c()).array().abs() <= allowed.array()).all();
    };
  }

  /// Returns false if the differences were already tuned here.
  bool sharpen() {
    if (sharpened_at_.size() > 0 &&
        max_abs(point.x() - sharpened_at_) <= 1e-4 * std::max(1e-2, max_abs(sharpened_at_)))
      return false;
    sharpened_at_ = point.x();
    sharpen_derivatives(problem, point, test_);
    errors_ = test_.measure(point);
    return true;
  }

  bool passes_with_best_multipliers(double leniency) {
    KktErrors errors = test_.measure(point, leniency);
    if (errors.excess() > 1 && errors.primal_excess <= 1 && point.values.size() < 5000) {
      Vector own = point.y;
      Linearization fit(monitor_);
      fit_multipliers(problem, point, fit);
      errors = test_.measure(point, leniency);
      if (errors.excess() > 1) point.y.swap(own);
    }
    if (errors.excess() > 1) return false;
    errors_ = std::move(errors);
    return converge(), true;
  }

  /// Steps that change neither the value nor the errors may be steps through noise.
  void watch_progress() {
    const bool moved = std::abs(point.f - marked_value_) >
                       100 * problem.resolution(point) + 1e-10 * std::abs(point.f);
    const bool nearer = errors_.excess() < 0.9 * marked_excess_;
    if (moved || nearer) {
      marked_value_ = point.f, marked_excess_ = errors_.excess(), idle_ = 0;
    } else if (++idle_ == 8) {
      recover();
    } else if (idle_ > 40) {
      give_up();
    }
  }

  std::string culprits(const Vector& missing) {
    std::string names;
    int count = 0;
    for (Index i = 0; i < missing.size(); ++i) {
      if (std::abs(missing[i]) < 1e-4 * max_abs(missing) || ++count > 5) continue;
      names += (count > 1 ? ", " : "") + problem.constraints().describe(i);
    }
    return count > 5 ? names + format(" and %d more rows", count - 5) : names;
  }

  Result finish() {
    const Ending ending = ending_.value_or(no_progress());
    Result result;
    if (!started_) {
      result.x = point.user.x, result.fun = point.user.f, result.constr_violation = not_a_number;
      result.status = ending.status, result.message = ending.reason + ".";
      return result;
    }
    const Status status = ending.status;
    if (status == Status::infeasible) {
      const Vector pull = -transposed_times(point.J, errors_.y = point.y);
      for (Index j = 0; j < pull.size(); ++j) {
        const double room = std::abs(point.values[j] - problem.limits.limit(j, pull[j]));
        errors_.z[j] = room <= 1e-6 * std::max(1.0, std::abs(point.values[j])) ? pull[j] : 0;
      }
    }
    const bool final =
        status == Status::converged || status == Status::unbounded || status == Status::infeasible;
    const bool worse =
        !final && best_.x.size() > 0 && (best_.fun < point.user.f || errors_.primal_excess > 1e4);
    result = worse ? std::move(best_) : describe(point, errors_);
    result.status = status;
    result.message = ending.reason + verdict(result);
    if (status == Status::unbounded)
      result.ray = escape_ray(problem.evaluator().bounds(), x0_, result.x);
    if (curvature_) curvature_->release(result);
    return result;
  }

  std::string verdict(const Result& result) {
    if (result.status == Status::unbounded) return ".";
    if (result.status == Status::infeasible)
      return ". The violation is " + brief(result.constr_violation) + ".";
    const char* noise = errors_.raised ? noise_source(problem.differenced()) : nullptr;
    return describe_errors(result, options_.tol, noise) +
           (result.status != Status::stalled ? ""
            : problem.differenced() ? " Are the functions smooth here? Exact derivatives may help."
                                    : " Are the functions smooth here, and their derivatives "
                                      "right? check_derivatives can tell.");
  }

  const Vector& x0_;
  const ConstrainedOptions& options_;
  Monitor& monitor_;
  Leg leg_;
  ConstrainedTest test_;
  Escape escape_{problem.evaluator().lengths()};
  Vector origin_;  // of its line
  KktErrors errors_;
  std::optional<LagrangianCurvature> curvature_;
  Result best_;  // the lowest feasible point, kept only once the iterates have left it
  std::optional<Ending> ending_;
  Vector first_values_, sharpened_at_;
  double start_value_ = 0, marked_value_ = infinity, marked_excess_ = infinity;
  Index contradictions_ = 0, idle_ = 0, subproblems_ = 0;
  bool outgrown_ = false, started_ = false, warm_ = false, unseen_ = true, recovered_ = false;
};

}  // namespace thalweg::detail
