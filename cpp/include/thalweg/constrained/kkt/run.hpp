#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/constrained/kkt/infeasibility.hpp"
#include "thalweg/constrained/kkt/kkt_test.hpp"
#include "thalweg/constrained/kkt/runaway.hpp"
#include "thalweg/constrained/program/curvature.hpp"
#include "thalweg/constrained/program/linearization.hpp"
#include "thalweg/core/termination/termination.hpp"

namespace thalweg::detail {

/// A solve that outgrows its units goes on in a new run, from where the last one ended.
struct Leg {
  bool resumed = false;  // so its start has been reported
  bool last = true;
  bool far_limits = false;  // whether those of 1e20 and more are needed
};

/// One minimization within constraints. It owns the iterate and its test, leaving a method only its
/// steps, and the multipliers that go with each point. All of its constants are ours.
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
  [[nodiscard]] bool clearly_infeasible() const { return errors_.primal_excess > clear_excess; }
  [[nodiscard]] bool outgrown() const { return outgrown_; }
  [[nodiscard]] bool needs_far_limits() const { return leg_.far_limits; }
  [[nodiscard]] bool ended() const { return termination_.ended(); }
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

  /// Evaluates the start, `margin` inside its bounds, runs `method` and returns the result.
  template <class Method>
  Result solve(double margin, const Method& method) {
    termination_.guard([&] {
      start(margin);
      method(*this);
      review();
    });
    return finish();
  }

  /// Whether to try another step.
  bool proceed() {
    return termination_.proceed([this] { examine(); });
  }

  /// Moves to the trial point, which must have its derivatives and multipliers.
  void accept() {
    keep_if_best();
    check_gradient();
    point.swap(trial);
    termination_.advance();
    leg_.resumed = false;
    recovered_ = false;
    remeasure();
  }

  /// After a method has changed the point's multipliers.
  void remeasure() { errors_ = test_.measure(point); }

  /// For a step too short for the values to judge: whether the trial has smaller errors, or, by the
  /// trapezoid rule on the gradients, a lower Lagrangian.
  [[nodiscard]] bool trial_is_nearer() const {
    constexpr double most_growth = 10;  // of the errors, where the Lagrangian falls
    const KktErrors errors = test_.measure(trial);
    if (errors.excess() < errors_.excess()) return true;
    const Vector slopes = point.lagrangian_gradient(trial.y) + trial.lagrangian_gradient(trial.y);
    return errors.primal_excess <= 1 && errors.dual_excess < most_growth * errors_.dual_excess &&
           slopes.dot(trial.x() - point.x()) < 0;
  }

  /// After a failed step, looks for noise or a poor secant matrix as the cause. Returns true if
  /// that settled the solve or makes the step worth trying again.
  bool recover() {
    if (recovered_) return false;
    recovered_ = true;
    const bool sharpened = problem.differenced() && sharpen();
    if (converges_with_best_multipliers(ConstrainedTest::usual)) return true;
    return sharpened || problem.evaluator().measure_noise(point.user) ||
           (curvature_ && curvature_->forget());
  }

  /// Ends a solve that can make no more progress.
  void give_up() {
    constexpr double beyond_noise = 1e6;  // no noise explains so many default tolerances
    if (wants_new_units(mild_misfit)) return;
    if (errors_.primal_excess < beyond_noise || options_.tol) {
      measure_kkt_noise(problem, point, test_.noise);
      if (converges_with_best_multipliers(ConstrainedTest::last_chance)) return;
    }
    if (!runs_off(stalled_horizon)) termination_.end(no_progress());
  }

  void end(Ending ending) { termination_.end(std::move(ending)); }

  /// Counts a solved subproblem, and ends the solve at the user's limit on those.
  bool next_subproblem() {
    termination_.stall().restart(termination_.stall().record());
    ++subproblems_;
    if (subproblems_ != options_.max_outer) return true;
    best_.reset();
    end({Status::iteration_limit,
         format("Reached the limit of %td subproblems (max_outer)", subproblems_)});
    return false;
  }

  /// Where no step of the linearized rows lowers their violation: accepts a nearby point that has
  /// less, or ends the solve. Returns true for the former.
  bool leave_or_end_infeasible() {
    if (wants_new_units(mild_misfit)) return false;
    if (clearly_infeasible() && find_less_violation(problem, point, trial)) {
      accept();
      return true;
    }
    if (clearly_infeasible() && !best_ && violation_is_stationary(problem, point)) {
      end_infeasible();
    } else {
      give_up();
    }
    return false;
  }

 private:
  static constexpr StallRule stall_rule{/*gain=*/0.9, /*patience=*/40,
                                        /*patience_per_iteration=*/0, /*recover_after=*/8};
  static constexpr double clear_excess = 100;  // a smaller violation may be rounding
  // The factors by which the units may be off: always, and in a solve that is slow or stuck.
  static constexpr double gross_misfit = 1e4, mild_misfit = 30;
  // The lengths beyond which iterates have run off: always, and if they are stuck.
  static constexpr double usual_horizon = 1e14, stalled_horizon = 1e11;

  struct Candidate {
    Point user;
    KktErrors errors;
  };

  void start(double margin) {
    problem.start(x0_, margin, point);
    const Result* earlier = options_.warm_start;
    if (earlier != nullptr && !leg_.resumed && earlier->status != Status::infeasible) {
      const Vector y = problem.constraints().join(*earlier);
      warm_ = y.size() == point.y.size() && earlier->bound_multipliers.size() > 0;
      if (warm_) point.y = y.cwiseProduct(problem.units.item.tail(y.size())) / problem.units.cost;
    }
    test_.mark_start(point);
    remeasure();
    runaway_.mark_start(point);
    started_ = true;
  }

  void examine() {
    constexpr Index slow_iterations = 50;
    if (problem.differenced() && nearly_solved()) sharpen();
    if (!leg_.resumed &&
        termination_.report(point.user.x, point.user.f, errors_.optimality, errors_.violation))
      return;
    if (problem.nears_limit_aside(point)) return take_up_far_limits();
    if (termination_.end_if(runaway_.watch(monitor_.nit(), point, feasible()))) return;
    if (problem.misjudged_zero_start(point) && ask_for_new_units()) return;
    if (errors_.excess() <= 1) return converge();
    const bool slow = (monitor_.nit() + 1) % slow_iterations == 0;
    if (runs_off(usual_horizon) || wants_new_units(slow ? mild_misfit : gross_misfit)) return;
    watch_progress();
  }

  /// Far enough down an endless valley, the noise of rounding would excuse any errors.
  void review() {
    const bool doubtful =
        termination_.converged() ? errors_.raised : termination_.status() == Status::stalled;
    if (doubtful && !outgrown_) termination_.end_if(runaway_.look(point));
    if (termination_.status() == Status::unbounded && problem.has_limits_aside())
      take_up_far_limits();
  }

  void converge() {
    constexpr Index most_contradictions = 1;  // in a row; one may be chance
    if (contradictions_ <= most_contradictions) return termination_.converge();
    end({Status::stalled,
         "The values of fun rise where jac says that they fall. Is jac right? check_derivatives "
         "can tell",
         true});
  }

  bool converges_with_best_multipliers(KktMargins margins) {
    constexpr Index most_items = 5000;  // beyond which the fit is too slow
    KktErrors errors = test_.measure(point, margins);
    if (errors.excess() > 1 && errors.primal_excess <= 1 && point.values.size() < most_items) {
      Vector own = point.y;
      Linearization fit(monitor_);
      fit_multipliers(problem, point, fit);
      errors = test_.measure(point, margins);
      if (errors.excess() > 1) point.y.swap(own);
    }
    if (errors.excess() > 1) return false;
    errors_ = std::move(errors);
    converge();
    return true;
  }

  void end_infeasible() {
    const Vector missing = problem.shortfalls(point.c());
    point.y = missing / max_abs(missing);
    errors_.y = point.y;
    errors_.z = certificate_of_bounds(problem, point);
    end(local_infeasibility(problem.constraints(), point.y, errors_.violation));
  }

  /// Keeps the lowest feasible point, if the trial is higher or may be infeasible.
  void keep_if_best() {
    if (!feasible() || (best_ && best_->user.f <= point.user.f)) return;
    if (trial.f > point.f || max_abs(problem.shortfalls(trial.c())) > ConstrainedTest::default_tol)
      best_ = Candidate{point.user, errors_};
  }

  /// With the gradient's sign wrong, a maximum would pass the test, and the rows can lead there.
  void check_gradient() {
    // A step counts if its change stands this far above rounding, and above the effect of
    // curvature.
    constexpr double above_rounding = 1e4, above_curvature = 10;
    constexpr double mismatch = 0.2;  // within which the change is the opposite of that expected
    if (!problem.evaluator().has_jac()) return;
    const auto step = trial.x() - point.x();
    const double before = point.g.dot(step), after = trial.g.dot(step);
    const double expected = 0.5 * (before + after), change = trial.f - point.f;
    const double blur = above_rounding * problem.resolution(point) +
                        above_curvature * std::abs(after - before) * std::min(1.0, max_abs(step));
    if (std::abs(expected) <= blur) return;
    const bool opposite = std::abs(change + expected) < mismatch * std::abs(expected);
    contradictions_ = opposite ? contradictions_ + 1 : 0;
  }

  /// Steps that change neither the value nor the errors may be steps through noise.
  void watch_progress() {
    constexpr double above_rounding = 100, least_change = 1e-10;
    const bool moved =
        std::abs(point.f - marked_value_) >
        above_rounding * problem.resolution(point) + least_change * std::abs(point.f);
    const Stall stall = termination_.watch(errors_.excess(), moved);
    if (termination_.stall().idle() == 0) marked_value_ = point.f;
    if (stall == Stall::recover) recover();
    if (stall == Stall::give_up) give_up();
  }

  /// Differences are trusted only with errors measured close by. The first tuning comes early,
  /// since forward differences may be too coarse to get any closer.
  [[nodiscard]] bool nearly_solved() const {
    constexpr double early_excess = 1e3, early_residual = 1e-6, most_violation = 1e-5;
    const bool early = sharpened_at_.size() == 0 &&
                       (errors_.dual_excess < early_excess || errors_.residual < early_residual);
    return (errors_.dual_excess <= 1 || early) &&
           max_abs(problem.shortfalls(point.c())) < most_violation;
  }

  /// Returns false if the differences were already tuned here.
  bool sharpen() {
    constexpr double same_place = 1e-4, least_size = 1e-2;
    if (sharpened_at_.size() > 0 && max_abs(point.x() - sharpened_at_) <=
                                        same_place * std::max(least_size, max_abs(sharpened_at_)))
      return false;
    sharpened_at_ = point.x();
    test_.noise.slopes = sharpen_derivatives(problem, point, test_.allowed_gap(point));
    remeasure();
    return true;
  }

  /// Ends the run if the iterates are feasible, falling, and this many lengths from the start.
  bool runs_off(double horizon) {
    constexpr KktMargins runaway_margins{4e8, 0};  // such long steps keep half the rows' digits
    if (!runaway_.beyond(point, horizon)) return false;
    if (runaway_.heads_for_limit(point)) return ask_for_new_units();
    if (confining(problem.evaluator().bounds())) return false;
    if (test_.measure(point, runaway_margins).primal_excess > 1) return false;
    end(divergence(point.user.f, max_abs(point.user.x)));
    return true;
  }

  bool wants_new_units(double misfit) {
    return problem.outgrown(point, misfit) && ask_for_new_units();
  }

  /// Ends this run, unless no other could follow it or it has not moved.
  bool ask_for_new_units() {
    if (leg_.last || leg_.resumed) return false;
    hand_over();
    return true;
  }

  /// Ends this run, so that the next one goes on with the limits that were set aside.
  void take_up_far_limits() {
    leg_.far_limits = true;
    hand_over();
  }

  void hand_over() {
    outgrown_ = true;
    best_.reset();
    end(no_progress());
  }

  [[nodiscard]] bool best_is_better() const {
    constexpr double gross_excess = 1e4;  // a lower value is worth nothing at such a violation
    const Status status = termination_.status();
    if (status == Status::converged || status == Status::unbounded || status == Status::infeasible)
      return false;
    return best_ && (best_->user.f < point.user.f || errors_.primal_excess > gross_excess);
  }

  Result finish() {
    if (best_ && best_is_better()) {
      point.user = std::move(best_->user);
      errors_ = std::move(best_->errors);
    }
    Result result;
    result.x = point.user.x;
    result.fun = point.user.f;
    if (!started_) {
      termination_.finish(result,
                          {not_a_number, options_.tol.value_or(not_a_number), not_a_number});
      return result;
    }
    const ProgramUnits& units = problem.units;
    result.jac = point.user.g;
    result.bound_multipliers = units.cost * errors_.z.cwiseQuotient(units.item.head(x0_.size()));
    problem.constraints().split(
        units.cost * errors_.y.cwiseQuotient(units.item.tail(problem.rows())), result);
    termination_.finish(result, test_.assess(errors_),
                        problem.differenced()
                            ? "Are the functions smooth here? Exact derivatives may help."
                            : "Are the functions smooth here, and their derivatives right? "
                              "check_derivatives can tell.");
    if (result.status == Status::unbounded)
      result.ray = escape_ray(problem.evaluator().bounds(), x0_, result.x);
    if (curvature_) curvature_->release(result);
    return result;
  }

  const Vector& x0_;
  const ConstrainedOptions& options_;
  Monitor& monitor_;
  Termination termination_{monitor_, stall_rule};
  Leg leg_;
  ConstrainedTest test_;
  RunawayWatch runaway_{problem};
  KktErrors errors_;
  std::optional<LagrangianCurvature> curvature_;
  std::optional<Candidate> best_;  // the lowest feasible point, once the iterates have left it
  Vector sharpened_at_;
  double marked_value_ = infinity;  // of the last iterate that was not idle
  Index contradictions_ = 0, subproblems_ = 0;
  bool outgrown_ = false, started_ = false, warm_ = false, recovered_ = false;
};

}  // namespace thalweg::detail
