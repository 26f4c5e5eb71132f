// Nesterov's method with a known Lipschitz constant: Alg. 3 of Delfino's dissertation (2010).
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/parts/descent.hpp"
#include "thalweg/smooth/parts/hypotheses.hpp"
#include "thalweg/smooth/parts/proximal_step.hpp"

namespace thalweg {
namespace detail {

/// The quadratics of curvature gamma, least at v, that close in on f from above its minimum.
struct EstimateSequence {
  double gamma = 0;
  Vector v;

  /// Blends in, with the weight alpha, the lower bound on f that its gradient at y gives.
  void blend(double alpha, double mu, const Point& y) {
    const double kept = (1 - alpha) * gamma;
    gamma = kept + alpha * mu;
    if (v.size() > 0) v = (kept * v + alpha * (mu * y.x - y.g)) / gamma;
  }
};

/// The search along minus the gradient that gains |g|^2 / 4L without knowing L, as Alg. 1 asks. Its
/// constants are ours: the gain is at least 2 c1 (1 - c1) |g|^2 / L.
inline bool search_for_gradient_gain(Path& path, double t) {
  constexpr double c1 = 0.15;
  constexpr Index max_trials = 60;
  return goldstein_search(path, t, {c1, StepConditions::usual_c2, max_trials});
}

/// The text's test is made at y too. If it holds there, y becomes the trial point.
inline bool ends_at_y(Run& run, Point& y) {
  if (!run.passes_text_test(y)) return false;
  std::swap(run.trial(), y);
  return true;
}

/// In one pass: x becomes y - step g, and `ahead` goes on from there by `momentum` times the move.
/// Returns the move's slope, which is positive if the momentum leads uphill.
THALWEG_CLONES inline double step_and_extrapolate(Index n, const double* y, const double* g,
                                                  double step, double momentum, double* x,
                                                  double* ahead) noexcept {
  double slope = 0;
  THALWEG_SIMD(reduction(+ : slope))
  for (Index i = 0; i < n; ++i) {
    const double next = y[i] - step * g[i], move = next - x[i];
    slope += g[i] * move;
    x[i] = next;
    ahead[i] = next + momentum * move;
  }
  return slope;
}

/// The same within bounds. Projecting the extrapolated point keeps the rate: Bonettini, Porta and
/// Ruggiero, "A variable metric forward-backward method with extrapolation" (2016).
THALWEG_CLONES inline double step_and_extrapolate(Index n, const double* y, const double* g,
                                                  double step, double momentum, double* x,
                                                  double* ahead, const double* lower,
                                                  const double* upper) noexcept {
  double slope = 0;
  THALWEG_SIMD(reduction(+ : slope))
  for (Index i = 0; i < n; ++i) {
    const double low = lower[i], high = upper[i];
    double next = y[i] - step * g[i];
    next = next > low ? next : low;
    next = next < high ? next : high;
    const double move = next - x[i];
    double beyond = next + momentum * move;
    beyond = beyond > low ? beyond : low;
    slope += (y[i] - next) * move;
    x[i] = next;
    ahead[i] = beyond < high ? beyond : high;
  }
  return slope;
}

class ConstantSteps {
 public:
  /// Without `accelerated`, this is the gradient method, with the option `step` if that is set.
  ConstantSteps(Run& run, const SmoothOptions& options, bool accelerated)
      : run_(run),
        options_(options),
        step_(run, options.prox),
        known_(run, options.lipschitz.value_or(infinity), options.convexity),
        accelerated_(accelerated),
        adapts_(!textbook(options) && !options.step),
        restarts_(options.restart.value_or(!textbook(options))) {}

  void solve() {
    // Ours. A failure is blamed on the momentum first, and on the step's length next.
    constexpr double backtracking = 4, most_shortening = 1e12;
    ceiling_ = run_.point().total() + run_.evaluator().resolution(run_.point().f);
    restart();
    while (run_.proceed()) {
      const bool had_momentum = !fresh_;
      if (step()) {
        run_.accept(steepest_);
        shortening_ = 1;
        continue;
      }
      restart();
      if (!had_momentum) shortening_ *= backtracking;
      if (shortening_ < most_shortening) continue;
      shortening_ = 1;
      if (!run_.recover()) run_.give_up();
    }
  }

 private:
  bool step() {
    steepest_ = not_a_number;
    if (options_.line_search == LineSearch::goldstein) return search_step();
    const bool keeps_both_points = accelerated_ && (textbook(options_) || !step_.smooth());
    return keeps_both_points ? step_between() : step_ahead();
  }

  [[nodiscard]] double L() const {
    return adapts_ ? known_.lipschitz() : options_.lipschitz.value_or(infinity);
  }
  [[nodiscard]] double mu() const { return adapts_ ? known_.convexity() : options_.convexity; }
  [[nodiscard]] double length() const {
    return (options_.step ? *options_.step : 1 / L()) / shortening_;
  }

  void restart() {
    x_ = run_.point().x;
    fresh_ = true;
    if (!accelerated_) return;
    if (options_.line_search == LineSearch::goldstein) sequence_.v = x_;
    drop_momentum();
  }

  void drop_momentum() {
    sequence_.gamma = L();
    set_weights();
  }

  /// The alpha of Alg. 3, and the theta with which y = x + theta (v - x).
  void set_weights() {
    const double gamma = sequence_.gamma, b = gamma - mu();
    alpha_ = 2 * gamma / (b + std::sqrt(b * b + 4 * L() * gamma));
    theta_ = gamma * alpha_ / (gamma + alpha_ * mu());
  }

  /// Moves the sequence on. With the step 1 / L, the next y is x plus this times x's last move.
  double advance(const Point& y) {
    if (!accelerated_) return 0;
    const double before = alpha_;
    sequence_.blend(alpha_, mu(), y);
    set_weights();
    fresh_ = false;
    return theta_ * (1 / before - 1);
  }

  /// Whether the trial point can be the next iterate. A rise above the start is a runaway.
  bool usable(const Point& from, Point& to) {
    steepest_ = evaluate_steepness(run_.evaluator(), to);
    if (std::isnan(steepest_)) return false;
    step_.complete(from, length(), to);
    const bool valued = step_.valued();
    const bool risen = valued && to.total() > ceiling_;
    // Ours: looking costs as much as a step, and a wrong constant shows for long.
    constexpr Index first_looks = 8, look_period = 32;
    const bool look = risen || !valued || run_.nit() < first_looks || run_.nit() % look_period == 0;
    const bool changed = look && known_.observe(from, to) && adapts_;
    if (risen && !adapts_ && fresh_ && shortening_ == 1 && options_.lipschitz &&
        known_.lipschitz() > *options_.lipschitz) {
      throw Ending{Status::stalled, "The step 1 / lipschitz raises the value"};
    }
    return !risen && !changed;
  }

  /// One evaluation for each iteration: the iterates are the extrapolated points.
  bool step_ahead() {
    const Point& y = run_.point();
    const Bounds& box = run_.bounds();
    Point& next = run_.trial();
    const Index n = run_.size();
    const double momentum = advance(y), t = length();
    const double slope =
        box.empty()
            ? step_and_extrapolate(n, y.x.data(), y.g.data(), t, momentum, x_.data(), next.x.data())
            : step_and_extrapolate(n, y.x.data(), y.g.data(), t, momentum, x_.data(), next.x.data(),
                                   box.lower.data(), box.upper.data());
    const bool uphill = accelerated_ && restarts_ && slope > 0;
    if (uphill) {
      next.x = x_;
      drop_momentum();
    }
    return slope != 0 && usable(y, next);
  }

  /// The text's form, and the one whose iterates a nonsmooth term can make sparse.
  bool step_between() {
    if (fresh_) y_ = run_.point();
    if (!fresh_ && !evaluate_fully(run_.evaluator(), y_)) return false;
    Point& next = run_.trial();
    if (!fresh_ && ends_at_y(run_, y_)) return true;
    step_.take(y_, length(), next.x);
    const bool idle = fresh_ && next.x == y_.x && !step_.learns_in_place();
    if (idle || !next.x.allFinite() || !usable(y_, next)) return false;
    x_ = next.x - run_.point().x;
    if (restarts_ && (y_.x - next.x).dot(x_) > 0) {
      drop_momentum();
      fresh_ = true;
      return true;
    }
    y_.x = next.x + advance(y_) * x_;
    project(run_.bounds(), y_.x);
    return true;
  }

  /// As in the text's experiments, the step from y comes from Goldstein's search.
  bool search_step() {
    const Vector& x = run_.point().x;
    y_.x = x + theta_ * (sequence_.v - x);
    if (!evaluate_fully(run_.evaluator(), y_)) return false;
    if (ends_at_y(run_, y_)) return true;
    const Vector d = -y_.g;
    Path path(run_.evaluator(), y_, d, -dot(d, d), run_.trial());
    if (!search_for_gradient_gain(path, std::max(searched_, 1 / L()))) return false;
    searched_ = next_trial(path);
    known_.observe(y_, run_.trial());
    advance(y_);
    return true;
  }

  Run& run_;
  const SmoothOptions& options_;
  ProximalStep step_;
  Hypotheses known_;
  bool accelerated_, adapts_, restarts_;
  bool fresh_ = true;  // there is no momentum
  EstimateSequence sequence_;
  Vector x_;
  Point y_;
  double alpha_ = 1, theta_ = 0;
  double shortening_ = 1;  // by which failures have divided the step
  double ceiling_ = 0;     // the start's value
  double searched_ = 0;    // the step that the last search found best
  double steepest_ = 0;    // the largest entry of the trial's gradient, if it is known
};

/// The gradient method with a fixed step.
inline Result fixed_steps(const Objective& objective, const Vector& x0, const Bounds& bounds,
                          const SmoothOptions& options) {
  validate(options);
  if (options.line_search.value_or(LineSearch::fixed) != LineSearch::fixed)
    throw OptionError(
        "The options 'step' and 'lipschitz' fix the step, so leave 'line_search' out.");
  if (!options.step && !options.lipschitz) {
    throw std::invalid_argument(
        "A fixed step needs the option 'step' or 'lipschitz'. With neither, leave 'line_search' "
        "out, or use 'nesterov-adaptive'.");
  }
  Run run = smooth_run(objective, x0, bounds, options);
  ConstantSteps steps(run, options, false);
  return run.solve("gradient", [&] { steps.solve(); });
}

}  // namespace detail

THALWEG_API Result nesterov(const Objective& objective, const Vector& x0, const Bounds& bounds,
                            const SmoothOptions& options) {
  detail::validate(options);
  if (!options.lipschitz) {
    throw std::invalid_argument(
        "The method 'nesterov' needs the option 'lipschitz', a bound on the gradient's rate of "
        "change. Without one, use 'nesterov-adaptive'.");
  }
  const LineSearch search = options.line_search.value_or(LineSearch::fixed);
  if (search != LineSearch::fixed &&
      (search != LineSearch::goldstein || !bounds.empty() || !options.prox.empty())) {
    throw detail::OptionError(
        "The option 'line_search' of 'nesterov' must be 'fixed' or, with no bounds and no prox, "
        "'goldstein'. The method 'nesterov-adaptive' finds its own steps.");
  }
  detail::Run run = detail::smooth_run(objective, x0, bounds, options);
  detail::use_delfino_test(run, options);
  detail::ConstantSteps steps(run, options, true);
  return run.solve("nesterov", [&] { steps.solve(); });
}

}  // namespace thalweg
