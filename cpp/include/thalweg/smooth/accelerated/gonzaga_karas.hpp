// The optimal method of Gonzaga and Karas: Algs. 1 and 2 of Delfino's dissertation (2010).
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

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
    const Point& x = run_.point();
    if (run_.nit() == 0) first_optimality_ = run_.optimality();
    const double to_y = sequence.v.size() > 0 ? find_y() : (y = x, 0);
    if (run_.passes_text_test(y)) return std::swap(run_.trial(), y), true;
    d_ = -y.g;
    const double gg = dot(d_, d_);
    if (!(length_ > 0)) length_ = 1 / run_.evaluator().lengths().first_curvature(y.x, d_);
    Path path(run_.evaluator(), y, d_, -gg, run_.trial());
    if (!(gg > 0) || !goldstein_search(path, length_, 0.15, 60, 1e-4)) {
      sequence.v.resize(0), length_ = 0;
      return to_y > 0 && (std::swap(run_.trial(), y), true);
    }
    length_ = next_trial(path);
    // Near a minimum the errors of a gradient can look like that too.
    if (path.dipped() && run_.optimality() > 1e-4 * first_optimality_) known_.refute_convexity();
    if (known_.observe(y, run_.trial())) mu = std::min(mu, known_.convexity());
    if (sequence.v.size() == 0) begin();
    if (options_.adaptive) adapt(gg / (-2 * path.change()));
    alpha = weight(to_y, to_y - path.change(), gg);
    sequence.blend(alpha, mu, y);
    if (!(alpha > 0 && sequence.gamma > 0 && sequence.v.allFinite())) sequence.v.resize(0);
    return true;
  }

 private:
  void begin() {
    const double least = known_.convexity();
    sequence.gamma = std::max(options_.lipschitz.value_or(least + 100 / length_), 1.1 * least);
    sequence.v = y.x;
    mu = options_.adaptive ? std::max(least, sequence.gamma / 100) : least;
  }

  /// Lowers mu when gamma comes near it, or when the last step shows that it is too large.
  void adapt(double most) {
    const double least = known_.convexity();
    if (sequence.gamma - least < 1.02 * (mu - least)) mu = std::max(least, sequence.gamma / 10);
    if (mu > most) mu = std::max(least, most / 10);
  }

  /// The alpha with which the next quadratic's least value is f at the next iterate. The first two
  /// arguments are the decreases from x to y and to that iterate.
  [[nodiscard]] double weight(double to_y, double to_next, double gg) const {
    const double gamma = sequence.gamma;
    const double G = mu / 2 * (sequence.v - y.x).squaredNorm() + y.g.dot(sequence.v - y.x);
    // Divided by gamma, so that no square of a value can overflow.
    const double A = -gg / (2 * gamma) + (1 - mu / gamma) * to_y - G;
    const double B = -(1 - mu / gamma) * to_next - to_y + G;
    const double a = A / to_next, b = B / to_next, root = std::sqrt(std::max(b * b - 4 * a, 0.0));
    return std::min(b <= 0 ? 2 / (root - b) : -(b + root) / (2 * a), 1 - 1e-12);
  }

  /// Sets y between x and v, no higher than x and not before the minimum on that line. Returns the
  /// decrease.
  double find_y() {
    const Point& x = run_.point();
    d_ = sequence.v - x.x;
    Sample low{0, 0, dot(x.g, d_)}, high{1, infinity};
    Path path(run_.evaluator(), x, d_, low.slope, y);
    const bool downhill = low.slope < -1e-6 * x.g.norm() * d_.norm();
    double theta = 1;
    for (int trial = 0; downhill && trial < 30 && path.go(theta); ++trial) {
      Sample now{theta, path.change()};
      if (now.value < infinity) now.slope = path.slope();
      const bool lower = now.value <= 0 && std::isfinite(now.slope);
      if (lower && (theta == 1 || now.slope >= 0)) return -now.value;
      (lower ? low : high) = now;
      const double width = high.t - low.t,
                   zero = low.t + width * low.slope / (low.slope - high.slope);
      theta = std::clamp(zero > low.t ? 1.1 * zero : 0, low.t + 0.1 * width, low.t + 0.9 * width);
    }
    y = x;
    return 0;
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
  detail::Run run(objective, x0, bounds, options, 100'000, options.difference_step.value_or(0));
  detail::use_delfino_test(run, options);
  detail::GonzagaKaras method(run, options);
  return run.solve("gonzaga-karas", [&] {
    while (run.proceed()) {
      if (method.step()) {
        run.accept();
      } else if (!run.recover()) {
        run.give_up();
      }
    }
  });
}

}  // namespace thalweg
