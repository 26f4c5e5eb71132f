// Systems of equations: Martínez and Santos (1995), chapter 5. The book's methods are local. Here
// their steps are damped, and where that fails, the residual is minimized instead. So all the
// constants are ours, unless a source is named.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>

#include "thalweg/equations/inverses.hpp"
#include "thalweg/equations/levenberg_marquardt.hpp"

namespace thalweg::detail {

enum class RootMethod : std::uint8_t { newton, chord, broyden, sr1, newton_krylov };

class RootSearch {
 public:
  /// Above this many unknowns, a dense Jacobian by differences is not formed unless asked for.
  static constexpr Index most_differenced = 1000;

  RootSearch(RootRun& run, RootMethod method)
      : run_(run),
        evaluator_(run.evaluator),
        point_(run.point),
        trial_(run.trial),
        method_(method),
        secant_(method == RootMethod::broyden || method == RootMethod::sr1),
        krylov_(run) {
    const bool krylov = method == RootMethod::newton_krylov;
    const bool known = evaluator_.has_jac() || evaluator_.has_pattern() ||
                       (krylov && run.options.inner == Krylov::cgnr);
    matrix_free_ = krylov || (secant_ && run.options.memory && !known);
    forms_jacobian_ = known || !matrix_free_;
  }

  void loop() {
    constexpr double clearly_lower = 0.999, nearly_least = 1.001;  // as ratios of two norms
    start();
    bool at_minimum = false;  // of the norm, at the best point so far
    for (const Attempt& attempt : attempts) {
      const double record = run_.least_norm();
      if (!run_.proceed() || !open(attempt)) break;
      const bool stationary = run_.proceed() && minimize_residual(attempt.by_columns);
      if (run_.least_norm() < clearly_lower * record) at_minimum = false;
      if (stationary && run_.norm() <= nearly_least * run_.least_norm()) at_minimum = true;
      if (!stationary && !can_minimize()) break;
    }
    if (at_minimum && !run_.ended())
      run_.end({Status::infeasible, "The residual has a local minimum here that is not a root"});
  }

 private:
  enum class Opening : std::uint8_t { damped_newton, restart, undamped_newton };

  /// An opening, followed by a minimization of the residual.
  struct Attempt {
    Opening opening;
    int undamped_steps;
    bool by_columns;  // the trust region follows the Jacobian's columns, not the variables' sizes
  };

  // Each way of searching is drawn to its own false minima, so they take turns.
  static constexpr std::array<Attempt, 4> attempts{{{Opening::damped_newton, 0, false},
                                                    {Opening::restart, 0, true},
                                                    {Opening::undamped_newton, 20, false},
                                                    {Opening::undamped_newton, 40, true}}};

  // A step is compared with the least norm so far, so the watch's own record plays no part.
  static constexpr StallRule newton_stall{/*gain=*/0, /*patience=*/29};
  static constexpr StallRule minimization_stall{/*gain=*/0, /*patience=*/2};

  void start() {
    if (run_.plainly_solved()) return;
    if (forms_jacobian_) evaluator_.differentiate_start(point_);
    run_.update_tolerances(jacobian());
  }

  /// Returns false if the attempt has no point to start from.
  bool open(const Attempt& attempt) {
    if (attempt.opening == Opening::restart) return run_.return_to_start();
    if (attempt.opening == Opening::undamped_newton) run_.return_to_best();
    follow_newton(attempt.undamped_steps);
    if (attempt.opening == Opening::damped_newton && run_.proceed()) run_.return_to_best();
    return true;
  }

  /// Takes the book's steps until one fails. The first `undamped_steps` are taken whatever they do
  /// to the residual.
  void follow_newton(int undamped_steps) {
    constexpr double progress = 0.99;  // the ratio of norms that counts as such
    StallWatch stall(newton_stall);
    bool has_inverse = false;
    Index age = 0;  // the steps that the last Jacobian has served
    for (Index k = 0; run_.proceed(); ++k) {
      const bool undamped = k < undamped_steps;
      const double record = run_.least_norm();
      const bool reused = has_inverse && !undamped && quasi_newton_step();  // section 5.2
      if (!reused && !newton_step(undamped)) return;                        // sections 5.1 and 5.3
      const bool fell = run_.least_norm() < progress * record;
      if (stall.watch(run_.norm(), fell || undamped) == Stall::give_up) return;
      age = reused ? age + 1 : 1;
      has_inverse = keep_inverse(age);
    }
  }

  /// Prepares the inverse for another step. Returns false if that needs a new Jacobian.
  bool keep_inverse(Index age) {
    constexpr Index least_memory = 20;
    const RootOptions& options = run_.options;
    if (secant_) {
      const Index memory = options.memory.value_or(std::max(least_memory, 2 * run_.size()));
      return age < memory && secant_update();
    }
    return method_ == RootMethod::chord && factored_ &&
           (!options.refresh || age < *options.refresh);
  }

  /// Broyden's w is s. That of the symmetric update is y - B s, where B s is -t F.
  bool secant_update() {
    const Vector s = point_.x - trial_.x, y = point_.F - trial_.F;
    if (inverse_unset_) {
      inverse_unset_ = false;
      const double scale = dot(s, y) / dot(y, y);
      inverse_.start_from(scale != 0 && std::isfinite(scale) ? scale : 1);
      inverse_.update(s, y, s);
      return true;
    }
    return inverse_.update(s, y, method_ == RootMethod::sr1 ? Vector(y + t_ * trial_.F) : s);
  }

  /// A whole step from the inverse at hand, which must lower the residual well.
  bool quasi_newton_step() {
    // A secant update learns from a poor step, while the chord method would only repeat it.
    constexpr double secant_contraction = 0.95, chord_contraction = 0.7;
    t_ = 1;
    if (!evaluator_.try_step(point_.x, -inverse_.solve(point_.F), trial_)) return false;
    const double contraction = secant_ ? secant_contraction : chord_contraction;
    if (!(trial_.F.norm() <= contraction * run_.norm())) return false;
    run_.accept();
    return true;
  }

  /// A step from a new Jacobian, which is factored or else solved with inexactly.
  bool newton_step(bool undamped) {
    constexpr Index noise_period = 4;       // iterations between estimates of the rounding
    constexpr Index most_made_dense = 200;  // the order up to which an operator is factored
    constexpr double most_forcing = 0.999;  // an inner solve that leaves more has failed
    if (forms_jacobian_ && !differentiate()) return false;
    const LinearMap& J = jacobian();
    const bool due = (run_.monitor.nit() + 1) % noise_period == 0;
    if (due || (J.has_entries() && run_.near_rounding())) run_.update_tolerances(J);
    if (!run_.proceed()) return false;

    factored_ = !matrix_free_ && (J.has_entries() || run_.size() <= most_made_dense);
    inverse_unset_ = !factored_;
    if (factored_)
      return inverse_.factor(J, run_.monitor) && backtrack(-inverse_.solve(point_.F), 0, undamped);
    Vector d;
    const double forcing = krylov_.solve(J, d);
    return forcing < most_forcing && backtrack(d, forcing, undamped);
  }

  /// A factored step is judged by the length of the next one, which does not depend on how the
  /// equations are scaled or mixed: Deuflhard, "Newton Methods for Nonlinear Problems" (2004).
  /// An inexact one, which left the share `forcing` of the linear residual, is judged by the norm.
  bool backtrack(const Vector& d, double forcing, bool undamped) {
    constexpr double natural_decrease = 0.25, armijo_decrease = 1e-4;  // for each unit of t
    constexpr double least_t = 1e-4;
    constexpr double overflow_ratio = 1e100;            // even an undamped step stays below this
    constexpr double steep_ratio = 4, steep_cut = 0.2;  // after such a rise, halving is too slow
    const Vector units = factored_ ? lengths() : Vector();
    const auto size = [&](const Vector& v) { return v.cwiseQuotient(units).norm(); };
    const double whole = factored_ ? size(d) : run_.norm();
    const double decrease = factored_ ? natural_decrease : armijo_decrease * (1 - forcing);
    double t = 1;
    while (t > least_t && evaluator_.place(point_.x, t * d, trial_)) {
      double ratio = infinity;
      if (evaluator_.evaluate(trial_))
        ratio = (factored_ ? size(inverse_.solve(trial_.F)) : trial_.F.norm()) / whole;
      if (ratio <= 1 - decrease * t || (undamped && ratio < overflow_ratio)) {
        t_ = t;
        run_.accept();
        return true;
      }
      t *= ratio < steep_ratio ? 0.5 : steep_cut;
    }
    return false;
  }

  /// Returns true if it ends at a local minimum that is no root.
  bool minimize_residual(bool by_columns) {
    if (!can_minimize()) {
      retry_with_finer_differences();
      return false;
    }
    if (!differentiate()) return false;
    const Vector units = lengths();
    LevenbergMarquardt steps(
        evaluator_, point_, run_.monitor, {},
        by_columns ? Vector() : Vector(units.cwiseMax(std::min(1.0, units.maxCoeff()))));
    steps.linearize();
    return descend(steps);
  }

  bool descend(LevenbergMarquardt& steps) {
    // A crawl, which fails to halve the norm in so many steps, gives the other attempts their turn.
    constexpr int crawl_period = 100, scaling_period = 20;
    // These margins only tell a local minimum from a stall, and never grant a success.
    constexpr double crawl_margin = 1e6, stall_margin = 1e4;
    StallWatch stall(minimization_stall);
    double earlier_norm = run_.norm(), record = run_.norm();
    for (int k = 1;; ++k) {
      run_.update_tolerances(point_.J);
      if (!run_.proceed()) return false;
      if (k % crawl_period == 0) {
        if (run_.norm() > 0.5 * earlier_norm) return steps.stationary(crawl_margin);
        earlier_norm = run_.norm();
      }
      if (k % scaling_period == 0 && steps.has_faded_column()) steps.forget_sizes();

      if (stall.idle() <= minimization_stall.patience && steps.advance()) {
        const double norm = point_.F.norm();
        stall.watch(norm, norm < record && !steps.gained_only_noise());
        record = std::min(record, norm);
        run_.moved();
      } else if (run_.end_within_noise()) {
        return false;
      } else if (evaluator_.sharpen(point_)) {
        if (!evaluator_.differentiate(point_)) return false;
        steps.linearize();
        stall.restart();
      } else if (steps.leave_stationary_point()) {
        run_.moved();
      } else {
        return steps.stationary(stall_margin);
      }
    }
  }

  /// All that is left to try without the Jacobian's transpose.
  void retry_with_finer_differences() {
    if (evaluator_.sharpen(point_)) follow_newton(0);
    if (!run_.proceed()) return;
    run_.update_tolerances(jacobian());
    run_.end_within_noise();
  }

  /// Where the Jacobian is not finite, as a square root's is at zero, goes part of the way back.
  bool differentiate() {
    constexpr int most_retreats = 5;
    constexpr double retreat = 0.1;  // of the last step
    const Vector back =
        trial_.x.size() > 0 ? Vector(trial_.x - point_.x) : Vector::Zero(run_.size());
    for (int retreats = 0; !evaluator_.differentiate(point_); ++retreats) {
      if (retreats == most_retreats || !run_.proceed()) return false;
      if (!evaluator_.try_step(point_.x, retreat * back, trial_)) return false;
      run_.accept();
    }
    return true;
  }

  /// The point's own, or else products by differences.
  const LinearMap& jacobian() {
    if (point_.has_jacobian()) return point_.J;
    products_ = evaluator_.products(point_);
    return products_;
  }

  [[nodiscard]] Vector lengths() const {
    return Vector::NullaryExpr(run_.size(),
                               [&](Index j) { return evaluator_.lengths()(point_.x, j); });
  }

  [[nodiscard]] bool can_minimize() const {
    if (point_.has_jacobian()) return point_.J.has_transpose();
    return forms_jacobian_ || run_.size() <= most_differenced;
  }

  RootRun& run_;
  ResidualEvaluator& evaluator_;
  ResidualPoint &point_, &trial_;
  RootMethod method_;
  bool secant_;
  bool matrix_free_ = false;     // Newton's steps come from a Krylov method
  bool forms_jacobian_ = false;  // or else only its products are differenced
  SecantInverse inverse_;
  KrylovSteps krylov_;
  LinearMap products_;
  double t_ = 1;                // the last step, as a share of the whole
  bool factored_ = false;       // the last Jacobian was
  bool inverse_unset_ = false;  // after a Krylov step, the secant updates have nothing to build on
};

}  // namespace thalweg::detail
