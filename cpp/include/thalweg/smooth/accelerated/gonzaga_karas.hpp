// The optimal method of Gonzaga and Karas: Algs. 1 and 2 of Delfino's dissertation (2010).
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/smooth/accelerated/nesterov.hpp"
#include "thalweg/smooth/api.hpp"

namespace thalweg {
namespace detail {

class GonzagaKaras {
 public:
  // The state after a step, which the text's lemmas speak of.
  EstimateSequence sequence;
  Point y;
  double mu = 0, alpha = 0;

  GonzagaKaras(Run& run, const SmoothOptions& options)
      : run_(run),
        options_(options),
        known_(run, options.lipschitz.value_or(infinity), options.convexity) {}

  /// Sets the run's trial point to the next iterate, or returns false.
  bool step() {
    if (run_.nit() == 0) first_optimality_ = run_.optimality();
    const double to_y = find_y();
    if (ends_at_y(run_, y)) return true;
    d_ = -y.g;
    const double gg = dot(d_, d_);
    if (!(length_ > 0)) length_ = 1 / run_.evaluator().lengths().first_curvature(y.x, d_);
    Path path(run_.evaluator(), y, d_, -gg, run_.trial());
    if (!(gg > 0) || !search_for_gradient_gain(path, length_)) return restart_from_y(to_y);
    length_ = next_trial(path);
    check_hypotheses(path);
    if (!begun()) begin();
    if (options_.adaptive) adapt(gg / (-2 * path.change()));  // Alg. 2
    alpha = weight(to_y, to_y - path.change(), gg);
    sequence.blend(alpha, mu, y);
    if (!(alpha > 0 && sequence.gamma > 0 && sequence.v.allFinite())) sequence.v.resize(0);
    return true;
  }

 private:
  [[nodiscard]] bool begun() const { return sequence.v.size() > 0; }

  void begin() {
    // Ours: the text asks only for gamma > mu. The first factor is of the curvature met.
    constexpr double gamma_over_curvature = 100, gamma_over_convexity = 1.1, gamma_over_mu = 100;
    const double least = known_.convexity();
    sequence.gamma = std::max(options_.lipschitz.value_or(least + gamma_over_curvature / length_),
                              gamma_over_convexity * least);
    sequence.v = y.x;
    mu = options_.adaptive ? std::max(least, sequence.gamma / gamma_over_mu) : least;
  }

  /// After a failed search, y itself is the next iterate if it is lower than x.
  bool restart_from_y(double to_y) {
    sequence.v.resize(0);
    length_ = 0;
    if (to_y > 0) std::swap(run_.trial(), y);
    return to_y > 0;
  }

  void check_hypotheses(const Path& path) {
    // Ours: within this share of the first gradient, its errors can look like a dip too.
    constexpr double near_minimum = 1e-4;
    if (path.dipped() && run_.optimality() > near_minimum * first_optimality_)
      known_.refute_convexity();
    if (known_.observe(y, run_.trial())) mu = std::min(mu, known_.convexity());
  }

  /// Lowers mu when gamma comes near it, or when the last step shows that it is too large.
  void adapt(double most) {
    constexpr double beta = 1.02, reduction = 10;  // our choices within what Alg. 2 allows
    const double least = known_.convexity();
    if (sequence.gamma - least < beta * (mu - least))
      mu = std::max(least, sequence.gamma / reduction);
    if (mu > most) mu = std::max(least, most / reduction);
  }

  /// The alpha with which the next quadratic's least value is f at the next iterate. The first two
  /// arguments are the decreases from x to y and to that iterate.
  [[nodiscard]] double weight(double to_y, double to_next, double gg) const {
    constexpr double most_alpha = 1 - 1e-12;  // ours: so that gamma stays positive when mu is zero
    const double gamma = sequence.gamma;
    const double G = mu / 2 * (sequence.v - y.x).squaredNorm() + y.g.dot(sequence.v - y.x);
    // Divided by gamma, so that no square of a value can overflow.
    const double A = -gg / (2 * gamma) + (1 - mu / gamma) * to_y - G;
    const double B = -(1 - mu / gamma) * to_next - to_y + G;
    const double a = A / to_next, b = B / to_next, root = std::sqrt(std::max(b * b - 4 * a, 0.0));
    return std::min(b <= 0 ? 2 / (root - b) : -(b + root) / (2 * a), most_alpha);
  }

  /// Sets y between x and v, no higher than x and not before the minimum on that line. Returns the
  /// decrease.
  double find_y() {
    const std::optional<double> decrease = begun() ? search_toward_v() : std::nullopt;
    if (!decrease) y = run_.point();
    return decrease.value_or(0);
  }

  /// The text leaves this search open. Ours aims a little beyond the secant's zero of the slope.
  std::optional<double> search_toward_v() {
    constexpr double least_cosine = 1e-6;  // after an exact step, a smaller slope is rounding
    constexpr double overshoot = 1.1;
    constexpr int max_trials = 30;
    const Point& x = run_.point();
    d_ = sequence.v - x.x;
    Sample low{0, 0, dot(x.g, d_)}, high{1, infinity};
    if (!(low.slope < -least_cosine * x.g.norm() * d_.norm())) return std::nullopt;
    Path path(run_.evaluator(), x, d_, low.slope, y);
    double theta = 1;
    for (int trial = 0; trial < max_trials && path.go(theta); ++trial) {
      Sample now{theta, path.change()};
      if (now.value < infinity) now.slope = path.slope();
      const bool lower = now.value <= 0 && std::isfinite(now.slope);
      if (lower && (theta == 1 || now.slope >= 0)) return -now.value;
      (lower ? low : high) = now;
      const double width = high.t - low.t;
      const double zero = low.t + width * low.slope / (low.slope - high.slope);
      theta = std::clamp(zero > low.t ? overshoot * zero : 0, low.t + BracketShare::least * width,
                         low.t + BracketShare::most * width);
    }
    return std::nullopt;
  }

  Run& run_;
  const SmoothOptions& options_;
  Hypotheses known_;
  Vector d_;
  double first_optimality_ = 0;
  double length_ = 0;  // the step that the last search found best
};

}  // namespace detail

THALWEG_API Result gonzaga_karas(const Objective& objective, const Vector& x0, const Bounds& bounds,
                                 const SmoothOptions& options) {
  detail::validate(options);
  if (!bounds.empty()) {
    throw std::invalid_argument(
        "The method 'gonzaga-karas' cannot keep bounds. Use 'nesterov-adaptive' or 'lbfgs'.");
  }
  detail::Run run = detail::smooth_run(objective, x0, bounds, options);
  detail::use_delfino_test(run, options);
  detail::GonzagaKaras method(run, options);
  return run.solve("gonzaga-karas",
                   [&] { detail::step_until_ended(run, [&] { return method.step(); }); });
}

}  // namespace thalweg
