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
#include "thalweg/core/termination/termination.hpp"

namespace thalweg::detail {

/// One minimization of a smooth function in a box. It owns the iterate and its test,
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
  [[nodiscard]] bool converged() const { return termination_.converged(); }
  Monitor& monitor() { return monitor_; }
  Evaluator& evaluator() { return evaluator_; }

  /// Room for the next point. Just after `accept` it holds the previous one.
  Point& trial() { return trial_; }

  /// Replaces the optimality test by a source text's, whose default tolerance is `usual`.
  void use_text_test(double usual) { test_.use_text_test(usual, size()); }

  [[nodiscard]] bool passes_text_test(const Point& point) const {
    return test_.passes_text_test(point);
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
    termination_.guard([&] {
      start();
      loop();
      review();
    });
    return finish(method);
  }

  /// Whether to try another step.
  bool proceed() {
    return termination_.proceed([this] { examine(); });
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
    termination_.advance();
    cheap_steps_ = !std::isnan(steepest);
    const bool known = cheap_steps_ && bounds().empty() && point_.h_slope.size() == 0;
    optimality_ = known ? steepest : test_.optimality(point_);
    termination_.reopen();
    test_.forget_noise();
    recovered_ = false;
  }

  /// After a failed step, looks for noise as the cause. Returns true if that settled the solve or
  /// makes the step worth trying again.
  bool recover() {
    if (recovered_) return false;
    recovered_ = true;
    if (evaluator_.differences() != nullptr) sharpen();
    if (holds_within_noise()) {
      termination_.converge();
      return true;
    }
    return evaluator_.differences() != nullptr || evaluator_.measure_noise(point_);
  }

  /// Ends a solve that can make no more progress.
  void give_up() {
    recover();
    termination_.give_up(converged() || holds_at_last());
  }

  /// Ends at the present point, on the caller's own test.
  void end(Ending ending) {
    ending.explained = true;
    termination_.end(std::move(ending));
  }

 private:
  // Ours. Looks at the noise grow rarer, so that slow but real progress pays for few.
  static constexpr StallRule stall_rule{/*gain=*/0.9, /*patience=*/100,
                                        /*patience_per_iteration=*/0.5, /*recover_after=*/3,
                                        /*backoff=*/2};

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
    if (termination_.report(point_.x, point_.total(), optimality_)) return;
    if (termination_.end_if(escape_.watch(nit(), evaluator_.value_function(), point_.x, point_.f)))
      return;
    if (diverged()) {
      termination_.end(divergence(point_.f, max_abs(point_.x)));
    } else if (holds()) {
      termination_.converge();
    } else {
      watch_progress();
    }
  }

  [[nodiscard]] bool diverged() const {
    // Ours. A look is a pass over x, which large problems with cheap steps take only now and then.
    constexpr Index large_size = 100'000, look_period = 8;
    const bool due = !cheap_steps_ || size() < large_size || nit() % look_period == 1;
    return due && evaluator_.diverged(point_) && point_.total() < lowest_;
  }

  /// Far enough down an endless valley, the noise of rounding would excuse any gradient.
  void review() {
    const bool stalled = termination_.ended() && termination_.status() == Status::stalled;
    if (stalled || (converged() && test_.raised()))
      termination_.end_if(escape_.look(evaluator_.value_function(), point_.x, point_.f));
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
    if (!test_.holds(point_, previous, optimality_)) return holds_within_noise();
    test_.raise(max_abs(differences->error()), Noise::differences);
    return true;
  }

  /// The size of gradient below which the present differences may mislead.
  double suspected_error(const Point* previous) {
    constexpr double rough_margin = 30;  // ours: wide, since that error is only a guess
    const DifferenceGradient& differences = *evaluator_.differences();
    if (differences.error().size() > 0)
      return differenced_margins.usual * max_abs(differences.error());
    const double curvature =
        previous != nullptr ? (point_.g - previous->g).norm() / (point_.x - previous->x).norm() : 0;
    return rough_margin * differences.rough_error(point_.x, evaluator_.noise(point_.f), curvature);
  }

  /// Tunes the differences at the iterate, and makes its gradient as exact as they can.
  void sharpen() {
    constexpr double worth_retuning = 0.1;  // ours: the share of the error last aimed for here
    const double wanted = test_.wanted_error(point_.x);
    if (sharpened_at_ == monitor_.nit() && wanted > worth_retuning * sharpened_to_) return;
    sharpened_at_ = monitor_.nit();
    sharpened_to_ = wanted;
    evaluator_.measure_noise(point_);
    evaluator_.differences()->sharpen(point_.x, point_.f, evaluator_.noise(point_.f), wanted,
                                      point_.g);
    optimality_ = test_.optimality(point_);
    if (monitor_.nit() == 0) test_.mark_start(optimality_);
  }

  /// With differences, the rounding of x costs several gradients to measure, so it waits.
  bool holds_within_noise() {
    const DifferenceGradient* differences = evaluator_.differences();
    if (differences == nullptr) return test_.holds_within_rounding(point_, gradient_margins.usual);
    return test_.holds_within_error(point_, differences->error(), differenced_margins.usual);
  }

  bool holds_at_last() {
    const DifferenceGradient* differences = evaluator_.differences();
    return (differences != nullptr && test_.holds_within_error(point_, differences->error(),
                                                               differenced_margins.last_chance)) ||
           test_.holds_within_rounding(point_, gradient_margins.last_chance);
  }

  /// Steps that lower neither the value nor the gradient may be steps through noise.
  void watch_progress() {
    const bool lower = point_.total() < lowest_ - evaluator_.resolution(point_.f);
    if (lower) lowest_ = point_.total();
    const Stall stall = termination_.watch(optimality_, lower);
    if (stall == Stall::give_up) give_up();
    if (stall == Stall::recover) recover();
  }

  Result finish(const char* method) {
    if (!converged() && best_.total() < point_.total()) {
      point_ = std::move(best_);
      optimality_ = test_.optimality(point_);
    }
    trial_ = Point();
    Result result;
    result.method = method;
    termination_.finish(result, test_.assess(point_, optimality_),
                        stall_advice(evaluator_.has_jac()));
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
    monitor_.finish(result);
    return result;
  }

  const Vector& x0_;
  Monitor monitor_;
  Termination termination_{monitor_, stall_rule};
  Evaluator evaluator_;
  Stationarity test_;
  Escape escape_{evaluator_.lengths()};
  Point point_, trial_;
  Point best_;  // kept only while a nonmonotone method is above it
  double optimality_ = not_a_number;
  std::function<void(Point&)> at_start_;
  std::string remarks_;
  bool cheap_steps_ = false, comparable_ = true, recovered_ = false;
  Index sharpened_at_ = -1;
  double sharpened_to_ = 0, start_value_ = 0;
  double lowest_ = infinity;
};

}  // namespace thalweg::detail
