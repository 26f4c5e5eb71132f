// The global minimum between bounds, by branch and bound.
#pragma once

#include <algorithm>
#include <cmath>
#include <queue>
#include <vector>

#include "thalweg/univariate/scalar_run.hpp"

namespace thalweg::detail {

/// A stretch on which the function is at least `floor`.
struct FlooredStretch {
  Sample left, right;
  double floor = -infinity;
  double cut = 0;  // where to divide it

  bool operator<(const FlooredStretch& other) const { return floor > other.floor; }
};

[[noreturn]] inline void refuse_undefined(double x, double value) {
  throw Ending{Status::not_finite,
               format("fun returned %g at x = %g. Narrow the bounds to its domain", value, x)};
}

/// If f'' <= K, then f lies above its chord less K (x - a)(b - x) / 2, a convex parabola.
class EnvelopeFloors {
 public:
  EnvelopeFloors(ScalarRun& run, Enclosure& enclosure)
      : run_(run), enclosure_(enclosure), curvature_(run.options.curvature.value_or(0)) {
    run.require(run.f.fun || run.f.fun_and_jac, "fun");
    run.require(run.options.curvature.has_value(),
                "the option 'curvature', a bound on |f''|. Or use 'interval'");
  }

  Sample sample(double x) {
    const Sample s = run_.sample(x);
    if (s.value == infinity) refuse_undefined(x, run_.refused);
    enclosure_.upper = run_.lowest + noise();
    return s;
  }

  FlooredStretch stretch(const Sample& a, const Sample& b) const {
    const double h = b.t - a.t, sag = 0.5 * curvature_ * h * h, rise = b.value - a.value;
    double u = rise > 0 ? 0 : 1, floor = std::min(a.value, b.value);
    if (std::abs(rise) < sag) {
      u = 0.5 * (1 - rise / sag);
      constexpr double product_error = 16 * epsilon, sum_error = 4 * epsilon;  // of this line
      floor = a.value - sag * u * u * (1 + product_error) - sum_error * std::abs(a.value);
    }
    return {a, b, floor - noise(),
            a.t + std::clamp(u, BracketShare::least, BracketShare::most) * h};
  }

  /// A value below the parabola refutes the bound, and with it every floor.
  void check(const Sample& a, const Sample& s, const Sample& b) {
    constexpr double value_error = 1e-12, bound_error = 1e-9;  // ours: shares that refute nothing
    const double chord = a.value + (b.value - a.value) * ((s.t - a.t) / (b.t - a.t));
    const double span = 0.5 * (s.t - a.t) * (b.t - s.t);
    const double doubt = value_error * std::max(std::abs(run_.lowest), std::abs(run_.highest));
    if (chord - s.value <= curvature_ * span * (1 + bound_error) + doubt) return;
    enclosure_.lower = -infinity;
    throw explained_stall(
        format("The option 'curvature' is %g, but f'' reaches %g between %g and %g", curvature_,
               (chord - s.value) / span, a.t, b.t));
  }

  /// The values are trusted to a few units in the last place.
  [[nodiscard]] double noise() const { return 4 * run_.noise(); }

 private:
  ScalarRun& run_;
  Enclosure& enclosure_;
  double curvature_;
};

/// From the function's interval extension and its mean-value forms about both ends.
class IntervalFloors {
 public:
  IntervalFloors(ScalarRun& run, Enclosure& enclosure) : run_(run), enclosure_(enclosure) {
    run.require(run.f.interval != nullptr, "the function on intervals");
  }

  /// Its value is a lower bound.
  Sample sample(double x) {
    if (std::isnan(run_.best.t)) run_.best.t = x;
    const Enclosure y = enclose(x, x).value();
    if (!std::isfinite(y.upper - y.lower))
      refuse_undefined(x, outward::undefined(y) ? not_a_number : infinity);
    run_.highest = std::max(run_.highest, y.lower);
    if (y.upper < enclosure_.upper) {
      enclosure_.upper = y.upper;
      noise_ = y.upper - y.lower;
      run_.lowest = y.lower + 0.5 * noise_;
      run_.best = {x, run_.lowest};
    }
    return {x, y.lower};
  }

  FlooredStretch stretch(const Sample& a, const Sample& b) {
    using namespace outward;
    const Interval y = enclose(a.t, b.t);
    const double middle = a.t + 0.5 * (b.t - a.t);
    if (undefined(y.value())) refuse_undefined(middle, not_a_number);
    const auto floor_from = [&](const Sample& end, double x) {
      const Enclosure way = sum(exactly(x), exactly(-end.t));
      const Enclosure ways{std::min(way.lower, 0.0), std::max(way.upper, 0.0)};
      return sum(exactly(end.value), product(y.slope(), ways)).lower;
    };
    const double halves = std::min(floor_from(a, middle), floor_from(b, middle));
    return {a, b, std::max({y.value().lower, halves, floor_from(a, b.t), floor_from(b, a.t)}),
            middle};
  }

  void check(const Sample& /*a*/, const Sample& /*s*/, const Sample& /*b*/) const {}

  [[nodiscard]] double noise() const { return noise_; }

 private:
  Interval enclose(double lower, double upper) {
    run_.monitor.count_value();
    return run_.f.interval(Interval({lower, upper}, {1, 1}));
  }

  ScalarRun& run_;
  Enclosure& enclosure_;
  double noise_ = 0;
};

/// Divides the stretch with the lowest floor until that floor is near the lowest value found:
/// Martínez and Santos, "Métodos Computacionais de Otimização" (1995), section 8.3.
template <class Floors>
void search_globally(ScalarRun& run) {
  // Ours. A least value of zero has no rounding of its own, but x has, and f rises as its square.
  constexpr double default_tolerance = 1e-9, rounding_at_zero = epsilon * epsilon * 1e4;
  const ScalarOptions& options = run.options;
  run.require(options.upper - options.lower < infinity, "finite bounds");
  run.require(options.bracket.empty(), "bounds alone. Leave bracket out");
  run.tolerance = options.tol.value_or(default_tolerance);
  Enclosure& enclosure = run.enclosure.emplace();
  Floors floors(run, enclosure);
  const Sample left = floors.sample(options.lower), right = floors.sample(options.upper);
  std::priority_queue<FlooredStretch> open;
  open.push(floors.stretch(left, right));
  while (true) {
    const FlooredStretch lowest = open.top();
    const bool divisible = lowest.cut > lowest.left.t && lowest.cut < lowest.right.t;
    const double range = run.highest - run.lowest;
    enclosure.lower = std::min(lowest.floor, enclosure.upper);
    run.optimality = enclosure.upper - enclosure.lower;
    run.tolerance = options.tol.value_or(default_tolerance * std::clamp(range, 0.0, 1.0));
    run.allowed = std::max({run.tolerance, enclosure_margin * floors.noise(),
                            divisible ? 0 : rounding_at_zero * range});
    if (run.optimality <= run.allowed)
      return run.end({Status::converged, "The global minimum is enclosed"});
    if (!divisible) {
      return run.end(explained_stall(format(
          "The enclosure stays %.1e wide at x = %g, where the function may have a pole or a jump",
          run.optimality, lowest.cut)));
    }
    if (!run.proceed()) return;
    const Sample s = floors.sample(lowest.cut);
    floors.check(lowest.left, s, lowest.right);
    open.pop();
    open.push(floors.stretch(lowest.left, s));
    open.push(floors.stretch(s, lowest.right));
  }
}

}  // namespace thalweg::detail
