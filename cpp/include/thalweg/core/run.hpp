#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/escape.hpp"
#include "thalweg/core/stationarity.hpp"

namespace thalweg::detail {

/// One minimization of a smooth function in a box. It owns the iterate and decides when to stop,
/// leaving a method only its steps:
///
///     while (run.proceed()) {
///       if (find_a_better(run.trial())) run.accept();
///       else if (!run.recover()) run.give_up();
///     }
class Run {
 public:
  Run(const Objective& objective, const Vector& x0, const Bounds& bounds, const Options& options,
      Index default_maxiter, double difference_step = 0)
      : x0_(start_of(options, x0)),
        monitor_(options, default_maxiter),
        evaluator_(objective, x0_, bounds, monitor_, difference_step),
        test_(evaluator_, options.tol) {}

  [[nodiscard]] Index size() const { return x0_.size(); }
  [[nodiscard]] Index nit() const { return monitor_.nit(); }
  [[nodiscard]] const Bounds& bounds() const { return evaluator_.bounds(); }
  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] double optimality() const { return optimality_; }
  [[nodiscard]] bool converged() const { return ending_ && ending_->status == Status::converged; }
  Monitor& monitor() { return monitor_; }
  Evaluator& evaluator() { return evaluator_; }

  /// Room for the next point. Just after `accept` it holds the previous one.
  Point& trial() { return trial_; }

  /// Replaces the optimality test by a source text's: a gradient whose 2-norm is below `tol`.
  void use_text_test(double usual) { text_tolerance_ = monitor_.options().tol.value_or(usual); }

  [[nodiscard]] bool passes_text_test(const Point& point) const {
    return text_tolerance_ >= 0 && point.g.norm() <= text_tolerance_;
  }

  /// For a method whose iterates meet their bounds in another way than by landing on them.
  void use_residual(std::unique_ptr<const BoxResidual> residual) { test_.use(std::move(residual)); }

  /// For a nonsmooth term: `at_start` adds it to the first point, and the method to the others.
  /// If its values are unknown, no iterate can be told to be better than the last.
  void add_term(std::function<void(Point&)> at_start, bool valued) {
    at_start_ = std::move(at_start);
    comparable_ = valued;
  }

  /// A sentence for the end of the message.
  void remark(const std::string& sentence) { remarks_ += " " + sentence; }

  /// Evaluates the start, runs `loop` and returns the result.
  template <class Loop>
  Result solve(const char* method, Loop&& loop) {
    try {
      start();
      loop();
      review();
    } catch (Ending& ending) {
      ending_ = std::move(ending);
    }
    return finish(method);
  }

  /// Whether to try another step.
  bool proceed() {
    if (!ending_ && unseen_) examine();
    if (!ending_) ending_ = monitor_.limit();
    return !ending_;
  }

  /// Moves to the trial point, which must have a finite value and gradient. `steepest` is the
  /// gradient's largest entry, from a method whose steps are so cheap that each pass counts.
  void accept(double steepest = not_a_number) {
    const double value = point_.total();
    const double tolerated = std::min(value + evaluator_.resolution(value), start_value_);
    if (comparable_ && trial_.total() > tolerated && !(best_.total() <= value)) best_ = point_;
    std::swap(point_, trial_);
    evaluator_.mark_iterate(point_);
    evaluator_.follow_units(point_.x);
    monitor_.count_iteration();
    brisk_ = steepest >= 0;
    const bool known = brisk_ && bounds().empty() && point_.h_slope.size() == 0;
    optimality_ = known ? steepest : test_.optimality(point_);
    ending_.reset();
    unseen_ = true;
    recovered_ = false;
  }

  /// After a failed step, looks for noise as the cause. Returns true if that settled the solve or
  /// makes the step worth trying again.
  bool recover() {
    if (std::exchange(recovered_, true)) return false;
    if (evaluator_.differences() != nullptr) sharpen();
    if (holds_within_noise(1)) {
      ending_ = convergence();
      return true;
    }
    return evaluator_.differences() != nullptr || evaluator_.measure_noise(point_);
  }

  /// Ends a solve that can make no more progress.
  void give_up() {
    recover();
    if (converged() || holds_within_noise(25)) {
      ending_ = convergence();
    } else {
      ending_ = no_progress();
    }
  }

  /// Ends at the present point, on the caller's own test.
  void end(Ending ending) {
    ending_ = std::move(ending);
    own_test_ = false;
  }

 private:
  void start() {
    point_.x = x0_;
    project(bounds(), point_.x);
    trial_.x.resize(size());
    evaluator_.evaluate(point_);
    if (!std::isfinite(point_.f)) throw not_finite_start("fun returned", point_.f);
    evaluator_.differentiate(point_);
    if (!point_.g.allFinite()) throw not_finite_gradient(point_.g, evaluator_.has_jac());
    if (at_start_) at_start_(point_);
    optimality_ = test_.optimality(point_);
    test_.mark_start(optimality_);
    evaluator_.mark_start(point_);
    if (!at_start_) escape_.anchor(x0_, point_.f);
    start_value_ = point_.total();
  }

  void examine() {
    unseen_ = false;
    ending_ = monitor_.report(point_.x, point_.total(), optimality_);
    if (!ending_) ending_ = escape_.watch(nit(), evaluator_.value_function(), point_.x, point_.f);
    if (ending_) return;
    const bool due =
        !brisk_ || size() < 100'000 || monitor_.nit() % 8 == 1;  // looking is a pass over x
    if (due && evaluator_.diverged(point_) && point_.total() < lowest_) {
      ending_ = divergence(point_.f, max_abs(point_.x));
    } else if (passes_text_test(point_)) {
      end({Status::converged,
           "Converged by the text's test: the gradient's norm is " + brief(point_.g.norm())});
    } else if (text_tolerance_ < 0 && holds()) {
      ending_ = convergence();
    } else {
      watch_progress();
    }
  }

  /// Far enough down an endless valley, the noise of rounding would excuse any gradient.
  void review() {
    const bool doubtful =
        converged() ? own_test_ && test_.raised() : ending_ && ending_->status == Status::stalled;
    if (!doubtful) return;
    if (auto ending = escape_.look(evaluator_.value_function(), point_.x, point_.f))
      ending_ = std::move(ending);
  }

  bool holds() {
    const Point* previous = monitor_.nit() > 0 ? &trial_ : nullptr;
    const DifferenceGradient* differences = evaluator_.differences();
    if (differences == nullptr) return test_.holds(point_, previous, optimality_);

    // A differenced gradient is trusted only with an error bound measured close by.
    if (!differences->tuned_near(point_.x)) {
      if (optimality_ > std::max(test_.ceiling(), suspected_error(previous))) return false;
      sharpen();
    }
    if (!test_.holds(point_, previous, optimality_)) return holds_within_noise(1);
    test_.raise(max_abs(differences->error()), difference_noise);
    return true;
  }

  /// The size of gradient below which the present differences may mislead.
  double suspected_error(const Point* previous) {
    const DifferenceGradient& differences = *evaluator_.differences();
    if (differences.error().size() > 0) return 2 * max_abs(differences.error());
    const double curvature =
        previous != nullptr ? (point_.g - previous->g).norm() / (point_.x - previous->x).norm() : 0;
    return 30 * differences.rough_error(point_.x, evaluator_.noise(point_.f), curvature);
  }

  void sharpen() {
    const double wanted = test_.wanted_error(point_.x);
    if (sharpened_at_ == monitor_.nit() && wanted > 0.1 * sharpened_to_) return;
    sharpened_at_ = monitor_.nit();
    sharpened_to_ = wanted;
    evaluator_.measure_noise(point_);
    evaluator_.differences()->sharpen(point_.x, point_.f, evaluator_.noise(point_.f), wanted,
                                      point_.g);
    optimality_ = test_.optimality(point_);
    if (monitor_.nit() == 0) test_.mark_start(optimality_);
  }

  bool holds_within_noise(double leniency) {
    if (const DifferenceGradient* differences = evaluator_.differences()) {
      if (test_.holds_within_error(point_, differences->error(), 2 * std::sqrt(leniency)))
        return true;
      if (leniency == 1) return false;  // the rounding of x costs several gradients to measure
    }
    return test_.holds_within_rounding(point_, 4 * leniency);
  }

  /// Steps that lower neither the value nor the gradient may be steps through noise.
  void watch_progress() {
    const bool lower = point_.total() < lowest_ - evaluator_.resolution(point_.f);
    const bool flatter = optimality_ < 0.9 * flattest_;
    if (lower) lowest_ = point_.total();
    if (lower || flatter) {
      flattest_ = optimality_;
      idle_ = 0;
    } else if (++idle_ > 100 + monitor_.nit() / 2) {
      give_up();
    } else if (idle_ >= patience_) {
      patience_ *= 2;  // so that slow but real progress pays for few looks
      recover();
    }
  }

  Result finish(const char* method) {
    if (!converged() && best_.total() < point_.total()) {
      point_ = std::move(best_);
      optimality_ = test_.optimality(point_);
    }
    trial_ = Point();
    Result result;
    result.method = method;
    result.status = ending_ ? ending_->status : Status::stalled;
    result.message = ending_ ? std::move(ending_->reason) : "";
    if (own_test_ && result.status != Status::unbounded && !std::isnan(optimality_)) {
      result.message += ": " + test_.describe(optimality_, result.success());
    }
    result.message += '.';
    if (result.status == Status::stalled) result.message += stall_advice(evaluator_.has_jac());
    result.message += remarks_;
    if (result.status == Status::unbounded) result.ray = escape_ray(bounds(), x0_, point_.x);
    if (point_.has_gradient) {
      result.bound_multipliers = Vector::Zero(size());
      for (Index i = 0; i < size() && !bounds().empty(); ++i) {
        if (test_.blocked(point_, i)) result.bound_multipliers[i] = point_.slope(i);
      }
      result.jac = std::move(point_.g);
    }
    result.x = std::move(point_.x);
    result.fun = point_.total();
    result.optimality = optimality_;
    monitor_.finish(result);
    return result;
  }

  const Vector& x0_;
  Monitor monitor_;
  Evaluator evaluator_;
  Stationarity test_;
  Escape escape_{evaluator_.lengths()};
  Point point_, trial_;
  Point best_;  // kept only while a nonmonotone method is above it
  double optimality_ = not_a_number;
  std::optional<Ending> ending_;
  std::function<void(Point&)> at_start_;
  std::string remarks_;
  double text_tolerance_ = -1;
  bool brisk_ = false, comparable_ = true, unseen_ = true, recovered_ = false, own_test_ = true;
  Index sharpened_at_ = -1;
  double sharpened_to_ = 0, start_value_ = 0;
  double lowest_ = infinity, flattest_ = infinity;
  Index idle_ = 0, patience_ = 3;
};

}  // namespace thalweg::detail
