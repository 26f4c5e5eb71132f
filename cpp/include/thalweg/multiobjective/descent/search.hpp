// A line search for several objectives: (1-12) and (1-13) of Souza's thesis (2023). The text
// gives only those conditions, so the search and its constants are ours.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "thalweg/core/vector_evaluator.hpp"
#include "thalweg/multiobjective/options.hpp"
#include "thalweg/univariate/interpolation.hpp"

namespace thalweg::detail {

/// The terms that a method lowers in place of the objectives: mix diag(scale) F. An empty mix is
/// the identity.
struct WeightedTerms {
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
  double c1 = MultiOptions().c1;
  double c2 = infinity;  ///< infinity for Armijo's search, which only shortens the step
  Index max_trials = MultiOptions().max_trials;
  bool own_slopes = false;    ///< each term's decrease is held to its own slope, as in (1-11)
  bool any_decrease = false;  ///< the first finite point is taken, whatever its values
  bool through_noise = true;  ///< changes that drown in noise are taken from the slopes

  /// If set, it gets what the terms' linear models missed when the full step failed, and returns a
  /// second direction. The search then follows the parabola that leaves along the first and ends
  /// at the second.
  std::function<Vector(const Vector& missed)> correct;

  VectorSearch(VectorEvaluator& evaluator, const WeightedTerms& terms)
      : evaluator_(evaluator), terms_(terms) {}

  [[nodiscard]] double step() const { return step_; }

  /// Whether the last step was accepted on the evidence of slopes alone.
  [[nodiscard]] bool by_slopes_alone() const { return by_slopes_alone_; }

  /// Sets `to`, with its Jacobian, or returns false. `offsets` is c, or empty for zeros.
  bool operator()(const VectorPoint& from, const Vector& d, const Vector& offsets,
                  VectorPoint& to) {
    const Vector slopes = terms_.of(slopes_along(from.J, d));
    const Vector c = offsets.size() > 0 ? offsets : Vector::Zero(slopes.size());
    const double D = (c + slopes).maxCoeff(), room = longest_step(from.x, d);
    if (!(D < 0)) return false;
    lowest_ = lowest_.size() > 0 && offsets.size() == 0 ? Vector(lowest_.cwiseMin(from.F)) : from.F;
    correction_.resize(0);
    Bracket bracket{Vector::Zero(slopes.size()), slopes};
    VectorPoint kept;  // at the low end of the bracket
    step_ = 1;
    for (Index trial = 0; trial < max_trials && move(from, d, step_, to); ++trial) {
      const double t = step_;
      const bool finite = evaluator_.evaluate(to);
      const Vector change = finite ? changes(from, to, d, t, slopes) : Vector();
      double guess = not_a_number;
      bool decreased = finite;
      for (Index j = 0; j < change.size() && !any_decrease; ++j) {
        if (c[j] + change[j] <= c1 * t * (own_slopes ? slopes[j] : D)) continue;  // (1-12)
        decreased = false;
        guess = std::fmin(guess, bracket.parabola_guess(j, t, change[j]));
      }
      if (finite && !decreased && trial == 0 && find_correction(d, change - slopes)) continue;
      if (decreased && evaluator_.differentiate(to)) {
        if (correction_.size() > 0 || c2 == infinity || t >= room) return true;
        const Vector now = terms_.of(slopes_along(to.J, d));
        if (now.maxCoeff() >= c2 * D) return true;  // (1-13)
        guess = bracket.secant_guess(t, now);
        bracket.raise_low(t, change, now);
        std::swap(kept, to);
      } else {
        bracket.high = t;
      }
      if (!bracket.choose_next(step_, guess, room)) break;
    }
    std::swap(kept, to);
    step_ = bracket.low;
    return step_ > 0;
  }

 private:
  /// The step `low` lowers every term enough but is too short, and `high` is too long.
  struct Bracket {
    Vector low_change, low_slopes;
    double low = 0, high = infinity;
    double width = infinity;  // when the last step was chosen

    void raise_low(double t, const Vector& change, const Vector& slopes) {
      low = t;
      low_change = change;
      low_slopes = slopes;
    }

    [[nodiscard]] double parabola_guess(Index j, double t, double change) const {
      return parabola_minimizer({low, low_change[j], low_slopes[j]}, {t, change});
    }

    /// The first step at which a slope would vanish, or not a number.
    [[nodiscard]] double secant_guess(double t, const Vector& slopes) const {
      double guess = not_a_number;
      for (Index j = 0; j < slopes.size(); ++j) {
        if (slopes[j] > low_slopes[j])
          guess = std::fmin(guess, t - slopes[j] * (t - low) / (slopes[j] - low_slopes[j]));
      }
      return guess;
    }

    /// Moves t to the guess, within safeguards. Returns false if the search is hopeless.
    bool choose_next(double& t, double guess, double room) {
      constexpr double least_growth = 2, most_growth = 10, longest = 1e30;
      if (high == infinity) {
        const double most = most_growth * t;
        t = std::min(std::isnan(guess) ? most : std::clamp(guess, least_growth * t, most), room);
        return low <= longest;
      }
      // It bisects where the bracket shrinks slowly, and stays this many parts from the low end.
      constexpr double collapsed = 1e-12, slow_shrinking = 0.66, parts = 10;
      const double last = std::exchange(width, high - low);
      const bool bisect = std::isnan(guess) || width > slow_shrinking * last;
      if (width <= collapsed * high) return false;
      t = bisect ? low + width / 2 : std::clamp(guess, low + width / parts, low + width / 2);
      return true;
    }
  };

  /// A second-order correction of d, which is of use only if it is much the shorter.
  bool find_correction(const Vector& d, const Vector& missed) {
    if (!correct) return false;
    correction_ = correct(missed) - d;
    if (correction_.norm() < 0.5 * d.norm() && !correction_.isZero(0)) return true;
    correction_.resize(0);
    return false;
  }

  [[nodiscard]] double longest_step(const Vector& x, const Vector& d) const {
    const Bounds& bounds = evaluator_.bounds();
    double room = infinity;
    for (Index i = 0; i < x.size() && !bounds.empty(); ++i) {
      if (d[i] != 0)
        room = std::min(room, ((d[i] > 0 ? bounds.upper[i] : bounds.lower[i]) - x[i]) / d[i]);
    }
    // A little beyond, so that the variable lands on its bound despite rounding.
    constexpr double overshoot = 1 + 4 * epsilon;
    return room <= 1 ? 1 : room * overshoot;
  }

  /// Returns whether the point is a new one, and finite.
  bool move(const VectorPoint& from, const Vector& d, double t, VectorPoint& to) const {
    const Bounds& bounds = evaluator_.bounds();
    to.x = t * d;
    if (correction_.size() > 0) to.x += t * t * correction_;
    for (Index i = 0; i < d.size(); ++i)
      to.x[i] = step_within(from.x[i], to.x[i], lower_of(bounds, i), upper_of(bounds, i));
    return to.x != from.x && all_finite(to.x);
  }

  /// Where a difference of values drowns in noise, the trapezoid rule still resolves it.
  Vector changes(const VectorPoint& from, VectorPoint& to, const Vector& d, double t,
                 const Vector& slopes) {
    constexpr double margin = 4;                // on each estimate of noise
    constexpr double rounding = 500 * epsilon;  // of a value that sums many terms
    Vector change = terms_.of(to.F - from.F);
    by_slopes_alone_ = false;
    // The limits on t and on the rise keep a wrong gradient from climbing by many small steps.
    constexpr double least_t = 1e-3;
    if (!through_noise || t < least_t) return change;
    const Vector noise = margin * evaluator_.noise(from.F) + rounding * from.F.cwiseAbs();
    const Vector term_noise = terms_.of(noise);
    Vector estimate;
    for (Index j = 0; j < change.size(); ++j) {
      if (std::abs(change[j]) > term_noise[j] || change[j] < -term_noise[j] / 2) continue;
      if (estimate.size() == 0) {
        if (((to.F - lowest_).array() > margin * noise.array()).all() ||
            !evaluator_.differentiate(to))
          break;
        estimate = t / 2 * (slopes + terms_.of(slopes_along(to.J, d)));
      }
      if (std::abs(estimate[j]) <= margin * term_noise[j]) {
        change[j] = estimate[j];
        by_slopes_alone_ = true;
      }
    }
    return change;
  }

  VectorEvaluator& evaluator_;
  const WeightedTerms& terms_;
  Vector lowest_;      // of each objective, over the iterates
  Vector correction_;  // of second order, or empty
  double step_ = 0;
  bool by_slopes_alone_ = false;
};

}  // namespace thalweg::detail
