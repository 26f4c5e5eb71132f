// A line search for several objectives: (1-12) and (1-13) of Souza's thesis (2023).
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/core/vector_evaluator.hpp"
#include "thalweg/univariate/interpolation.hpp"

namespace thalweg::detail {

/// The terms that a method lowers in place of the objectives: mix diag(scale) F. An empty mix is
/// the identity.
struct Weighing {
  Vector scale;
  Jacobian mix;

  [[nodiscard]] Vector of(const Vector& values) const {
    Vector scaled = scale.cwiseProduct(values);
    return mix.size() == 0 ? scaled : slopes_along(mix, scaled);
  }

  void gradients(const Jacobian& J, Jacobian& G) const {
    const bool mixed = mix.size() > 0;
    G.setZero(mixed ? mix.rows() : J.rows(), J.cols());
    for (Index j = 0; j < J.rows(); ++j) {
      if (!mixed) axpy(J.cols(), scale[j], row(J, j), &G(j, 0));
      for (Index k = 0; k < mix.rows(); ++k)
        axpy(J.cols(), mix(k, j) * scale[j], row(J, j), &G(k, 0));
    }
  }
};

/// With D the largest of c[j] + slope[j], a step t is accepted if c[j] + change[j] <= c1 t D for
/// every term and, unless a bound ends the ray, the largest slope there is at least c2 D.
class VectorSearch {
 public:
  double c1 = 1e-4;
  double c2 = infinity;  ///< infinity for Armijo's search, which only shortens the step
  Index max_trials = 100;
  bool own_slopes = false;    ///< each term's decrease is held to its own slope, as in (1-11)
  bool any_decrease = false;  ///< the first finite point is taken, whatever its values
  bool through_noise = true;  ///< changes that drown in noise are taken from the slopes

  /// If set, it gets what the terms' linear models missed when the full step failed, and returns a
  /// second direction. The search then follows the parabola that leaves along the first and ends
  /// at the second.
  std::function<Vector(const Vector& missed)> correct;

  VectorSearch(VectorEvaluator& evaluator, const Weighing& terms)
      : evaluator_(evaluator), terms_(terms) {}

  [[nodiscard]] double step() const { return step_; }

  /// Whether the last step was accepted on the evidence of slopes alone.
  [[nodiscard]] bool blurred() const { return blurred_; }

  /// Sets `to`, with its Jacobian, or returns false. `offsets` is c, or empty for zeros.
  bool operator()(const VectorPoint& from, const Vector& d, const Vector& offsets,
                  VectorPoint& to) {
    const Vector slopes = terms_.of(slopes_along(from.J, d));
    const Vector c = offsets.size() > 0 ? offsets : Vector::Zero(slopes.size());
    const double D = (c + slopes).maxCoeff(), room = longest_step(from.x, d);
    if (!(D < 0)) return false;
    lowest_ = lowest_.size() > 0 && offsets.size() == 0 ? Vector(lowest_.cwiseMin(from.F)) : from.F;
    VectorPoint kept;  // at the low end of the bracket
    Vector low_change = Vector::Zero(slopes.size()), low_slopes = slopes;
    double low = 0, high = infinity, t = 1, width = infinity;
    bend_.resize(0);
    for (Index trial = 0; trial < max_trials && move(from, d, t, to); ++trial) {
      double next = not_a_number;
      bool short_enough = evaluator_.evaluate(to);
      Vector change;
      if (short_enough) change = changes(from, to, d, t, slopes);
      for (Index j = 0; j < change.size() && !any_decrease; ++j) {
        if (c[j] + change[j] <= c1 * t * (own_slopes ? slopes[j] : D)) continue;
        short_enough = false;
        next = std::fmin(next,
                         parabola_minimizer({low, low_change[j], low_slopes[j]}, {t, change[j]}));
      }
      if (!short_enough && trial == 0 && correct && change.size() > 0) {
        bend_ = correct(change - slopes) - d;
        if (bend_.norm() < 0.5 * d.norm() && !bend_.isZero(0)) continue;
        bend_.resize(0);
      }
      if (short_enough && evaluator_.differentiate(to)) {
        if (bend_.size() > 0) return step_ = t, true;
        const Vector now = terms_.of(slopes_along(to.J, d));
        if (c2 == infinity || now.maxCoeff() >= c2 * D || t >= room) return step_ = t, true;
        for (Index j = 0; j < now.size(); ++j) {
          if (now[j] > low_slopes[j])
            next = std::fmin(next, t - now[j] * (t - low) / (now[j] - low_slopes[j]));
        }
        low = t, low_change = change, low_slopes = now;
        std::swap(kept, to);
      } else {
        high = t;
      }
      if (high == infinity) {
        t = std::min(std::isnan(next) ? 10 * t : std::clamp(next, 2 * t, 10 * t), room);
        if (low > 1e30) break;
        continue;
      }
      const double last = std::exchange(width, high - low);
      if (width <= 1e-12 * high) break;
      const bool bisect = std::isnan(next) || width > 0.66 * last;
      t = bisect ? low + width / 2 : std::clamp(next, low + width / 10, low + width / 2);
    }
    std::swap(kept, to);
    return step_ = low, low > 0;
  }

 private:
  [[nodiscard]] double longest_step(const Vector& x, const Vector& d) const {
    const Bounds& bounds = evaluator_.bounds();
    double room = infinity;
    for (Index i = 0; i < x.size() && !bounds.empty(); ++i) {
      if (d[i] != 0)
        room = std::min(room, ((d[i] > 0 ? bounds.upper[i] : bounds.lower[i]) - x[i]) / d[i]);
    }
    // A little beyond, so that the variable lands on its bound despite rounding.
    return room <= 1 ? 1 : room * (1 + 4 * epsilon);
  }

  /// Returns whether the point is a new one, and finite.
  bool move(const VectorPoint& from, const Vector& d, double t, VectorPoint& to) const {
    const Bounds& bounds = evaluator_.bounds();
    to.x = t * d;
    if (bend_.size() > 0) to.x += t * t * bend_;
    for (Index i = 0; i < d.size(); ++i)
      to.x[i] = step_within(from.x[i], to.x[i], lower_of(bounds, i), upper_of(bounds, i));
    return to.x != from.x && all_finite(to.x);
  }

  /// Where a difference of values drowns in noise, the trapezoid rule still resolves it.
  Vector changes(const VectorPoint& from, VectorPoint& to, const Vector& d, double t,
                 const Vector& slopes) {
    Vector change = terms_.of(to.F - from.F);
    blurred_ = false;
    // The limits on t and on the rise keep a wrong gradient from climbing by many small steps.
    if (!through_noise || t < 1e-3) return change;
    const Vector noise = 4 * evaluator_.noise(from.F) + 500 * epsilon * from.F.cwiseAbs();
    const Vector blur = terms_.of(noise);
    Vector estimate;
    for (Index j = 0; j < change.size(); ++j) {
      if (std::abs(change[j]) > blur[j] || change[j] < -blur[j] / 2) continue;
      if (estimate.size() == 0) {
        if (((to.F - lowest_).array() > 4 * noise.array()).all() || !evaluator_.differentiate(to))
          break;
        estimate = t / 2 * (slopes + terms_.of(slopes_along(to.J, d)));
      }
      if (std::abs(estimate[j]) <= 4 * blur[j]) change[j] = estimate[j], blurred_ = true;
    }
    return change;
  }

  VectorEvaluator& evaluator_;
  const Weighing& terms_;
  Vector lowest_, bend_;
  double step_ = 0;
  bool blurred_ = false;
};

}  // namespace thalweg::detail
