#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/quadratic/gradient/ball.hpp"

namespace thalweg::detail {

/// Ours: a pivot below this share of its diagonal entry is lost in rounding.
inline constexpr double least_pivot_share = 1e-11;

/// Whether no pivot is lost in the rounding of its diagonal entry.
inline bool clearly_definite(const Cholesky& factor, const Vector& diagonal) {
  return (factor.L.diagonal().array().square() > least_pivot_share * diagonal.array()).all();
}

struct BoxOptions {
  double tolerance = 1e-10;  // for the projected gradient, relative to `reference`
  double reference = 0;      // by default, the projected gradient at the start
  Index max_iterations = 10'000;
  double min_gain = 0;   // stop when a step gains less than this share of the best step's gain
  double eta = 0.9;      // leave a face when this share of the projected gradient points off it
  QuadraticWatch watch;  // replaces the test of `min_gain`

  // For an open box and a G that may be singular, where rounding blurs the sign of a curvature:
  // `escapes(x, d)` decides whether a direction whose curvature is below `flat` is a ray.
  std::function<bool(const Vector&, const Vector&)> escapes;
  double flat = 0;
};

/// Minimizes q(x) = x'Gx / 2 + b'x in a box (Martínez and Santos, 1995, Alg. 4.3.1). Within a face
/// it takes Newton steps if G is dense and conjugate gradient steps otherwise; it leaves a face
/// along the chopped gradient; and a step that overshoots is projected back, fixing many bounds at
/// once. If G is indefinite the answer is a stationary point.
class BoxSolver {
 public:
  /// Lengthens a step to a bound, so that rounding cannot leave it just short.
  static constexpr double overshoot = 1 + 4 * epsilon;

  BoxSolver(const SymmetricOperator& G, const Vector& b, const Bounds& box, Vector start)
      : G_(G), box_(box), x_(std::move(start)), free_(b.size()), chopped_(b.size()) {
    project(box_, x_);
    g_ = x_.isZero(0) ? b : Vector(G_ * x_ + b);
    value_ = 0.5 * x_.dot(g_ + b);
  }

  QuadraticSolution solve(const BoxOptions& options) {
    QuadraticSolution result{{}, 0, QuadraticEnd::truncated};
    double reference = options.reference, best_gain = 0;
    for (; result.iterations < options.max_iterations; ++result.iterations) {
      split_gradient();
      const double along = solved_face_ ? 0 : free_.norm(), off = chopped_.norm();
      const double projected = std::hypot(along, off);
      if (reference == 0) reference = projected;
      if (projected <= options.tolerance * reference) {
        result.end = QuadraticEnd::minimum;
        break;
      }
      const double before = value_;
      if (!step(off > options.eta * projected, options)) {
        result.end = QuadraticEnd::unbounded;
        result.ray = d_;
        break;
      }
      if (options.watch && !options.watch(x_, g_)) break;
      best_gain = std::max(best_gain, before - value_);
      if (!options.watch && !(before - value_ >= options.min_gain * best_gain)) break;
    }
    result.x = std::move(x_);
    result.value = value_;
    return result;
  }

 private:
  // Ours. A shifted direction whose cosine with the gradient is below the first is mostly magnified
  // rounding. The second, times the size of x, is the radius of the ball that holds an open box.
  static constexpr double least_cosine = 1e-2, open_radius = 1e8;

  enum class FaceStep : std::uint8_t { newton, shifted, other };

  /// Minus the projected gradient is free_ + chopped_.
  void split_gradient() {
    for (Index i = 0; i < x_.size(); ++i) {
      const double lower = box_.lower[i], upper = box_.upper[i];
      const bool inside = x_[i] > lower && x_[i] < upper;
      free_[i] = inside ? -g_[i] : 0;
      chopped_[i] = inside || binding(x_[i], g_[i], lower, upper) ? 0 : -g_[i];
    }
  }

  /// Sets d_: off the face along the chopped gradient, or else within it.
  FaceStep choose_direction(bool leave_face, bool wary) {
    const double previous = std::exchange(conjugate_to_, 0.0);
    if (leave_face) {
      d_ = chopped_;
    } else if (const Matrix* dense = G_.dense()) {
      return face_direction(*dense, wary);
    } else {
      conjugate_to_ = free_.squaredNorm();
      d_ = previous > 0 ? Vector(free_ + (conjugate_to_ / previous) * d_) : free_;
    }
    return FaceStep::other;
  }

  /// Returns false if q is unbounded along d_.
  bool step(bool leave_face, const BoxOptions& options) {
    const FaceStep kind = choose_direction(leave_face, options.escapes != nullptr);
    G_.apply(d_, Gd_);
    const double slope = g_.dot(d_), curvature = d_.dot(Gd_);
    if (!(slope < 0 && std::isfinite(curvature))) {
      give_up_face();
      return true;
    }
    if (options.escapes && curvature <= options.flat * d_.squaredNorm() && options.escapes(x_, d_))
      return false;
    double best = curvature > 0 ? -slope / curvature : infinity;
    if (kind == FaceStep::shifted && -slope < least_cosine * free_.norm() * d_.norm())
      best = std::min(best, 1.0);
    const auto [first, last] = breakpoints();
    if (best == infinity && first == infinity) {
      if (!options.escapes) return false;
      give_up_face();
      return true;
    }

    const double t = std::min(best, first), gain = t * (slope + 0.5 * t * curvature);
    solved_face_ = best < first &&
                   (kind == FaceStep::newton || (kind == FaceStep::shifted && !options.escapes));
    if (best >= first) {
      conjugate_to_ = 0;
      if (projected_search(std::min(best, last), first, gain)) return true;
    }
    x_ = along_path(t == first ? t * overshoot : t);
    g_ += t * Gd_;
    value_ += gain;
    return true;
  }

  /// After rounding, or a product that failed, has left no step.
  void give_up_face() {
    conjugate_to_ = 0;
    solved_face_ = true;
  }

  /// Newton's direction on the free variables, or, where their block of G is not definite, the way
  /// to its minimum in a ball that holds the box. A singular block is made definite instead,
  /// so that its null vectors do not lead far astray; if `wary`, so is one that is nearly singular.
  FaceStep face_direction(const Matrix& G, bool wary) {
    std::vector<Index> face;
    for (Index i = 0; i < x_.size(); ++i) {
      if (x_[i] > box_.lower[i] && x_[i] < box_.upper[i]) face.push_back(i);
    }
    Matrix block = G(face, face);
    const Vector gradient = g_(face);
    d_ = Vector::Zero(x_.size());
    std::optional<Cholesky> factor = cholesky(block);
    if (wary && block.isZero(0)) {
      d_ = free_;
      return FaceStep::other;
    }
    const bool shifted = !factor || (wary && !clearly_definite(*factor, block.diagonal()));
    if (shifted) {
      const double least = block.cwiseAbs().maxCoeff();
      block.diagonal() +=
          least_pivot_share * (block.diagonal().array() > 0).select(block.diagonal(), least);
      factor = cholesky(block);
    }
    if (factor) {
      d_(face) = factor->solve(-gradient);
      return shifted ? FaceStep::shifted : FaceStep::newton;
    }
    double radius = (box_.upper - box_.lower)(face).norm();
    if (radius == infinity) radius = open_radius * (1 + x_.norm());
    d_(face) = spectral_ball(block, gradient, radius).x;
    if (!(g_.dot(d_) < 0)) d_ = free_;
    return FaceStep::other;
  }

  /// The steps along d_ at which the first and the last bound are met.
  [[nodiscard]] std::pair<double, double> breakpoints() const {
    double first = infinity, last = 0;
    for (Index i = 0; i < x_.size(); ++i) {
      if (d_[i] == 0) continue;
      const double t = ((d_[i] < 0 ? box_.lower[i] : box_.upper[i]) - x_[i]) / d_[i];
      first = std::min(first, t);
      if (t < infinity) last = std::max(last, t);
    }
    return {first, last};
  }

  [[nodiscard]] Vector along_path(double t) const {
    return Vector::NullaryExpr(x_.size(), [&](Index i) {
      return step_within(x_[i], t * d_[i], box_.lower[i], box_.upper[i]);
    });
  }

  /// Moves to a projected point beyond the first bound, if one gains more than stopping there.
  bool projected_search(double t, double first, double gain_at_first) {
    // Ours: the step is halved at first, and then cut faster.
    constexpr int halvings = 3, most_trials = 12;
    constexpr double late_cut = 0.2;
    for (int trial = 0; trial < most_trials && t > first; ++trial) {
      Vector x = along_path(t * overshoot);
      const Vector s = x - x_, Gs = G_ * s;
      const double gain = s.dot(g_ + 0.5 * Gs);
      if (gain < gain_at_first) {
        x_ = std::move(x);
        g_ += Gs;
        value_ += gain;
        return true;
      }
      t *= trial < halvings ? 0.5 : late_cut;
    }
    return false;
  }

  const SymmetricOperator& G_;
  const Bounds& box_;
  Vector x_, g_, free_, chopped_, d_, Gd_;
  double value_;
  double conjugate_to_ = 0;   // the last squared gradient on this face; zero restarts
  bool solved_face_ = false;  // what is left of the free gradient is rounding
};

/// `box` must have entries, though they may be infinite.
inline QuadraticSolution minimize_in_box(const SymmetricOperator& G, const Vector& b,
                                         const Bounds& box, Vector start,
                                         const BoxOptions& options = {}) {
  return BoxSolver(G, b, box, std::move(start)).solve(options);
}

}  // namespace thalweg::detail
