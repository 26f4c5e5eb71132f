// The global minimum between bounds, by branch and bound.
#pragma once

#include <algorithm>
#include <cmath>
#include <queue>
#include <string>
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
  EnvelopeFloors(ScalarRun& run, double curvature) : run_(run), curvature_(curvature) {}

  Sample sample(double x) {
    const Sample s = run_.sample(x);
    if (s.value == infinity) refuse_undefined(x, run_.refused);
    run_.enclosure.upper = run_.lowest + noise();
    return s;
  }

  FlooredStretch stretch(const Sample& a, const Sample& b) const {
    const double h = b.t - a.t, sag = 0.5 * curvature_ * h * h, rise = b.value - a.value;
    double u = rise > 0 ? 0 : 1, floor = std::min(a.value, b.value);
    if (std::abs(rise) < sag) {
      u = 0.5 * (1 - rise / sag);
      floor = a.value - sag * u * u * (1 + 16 * epsilon) - 4 * epsilon * std::abs(a.value);
    }
    return {a, b, floor - noise(), a.t + std::clamp(u, 0.1, 0.9) * h};
  }

  /// A value below the parabola refutes the bound, and with it every floor.
  void check(const Sample& a, const Sample& s, const Sample& b) {
    const double chord = a.value + (b.value - a.value) * ((s.t - a.t) / (b.t - a.t));
    const double span = 0.5 * (s.t - a.t) * (b.t - s.t);
    const double doubt = 1e-12 * std::max(std::abs(run_.lowest), std::abs(run_.highest));
    if (chord - s.value <= curvature_ * span * (1 + 1e-9) + doubt) return;
    run_.enclosure.lower = -infinity;
    throw Ending{Status::stalled,
                 format("The option 'curvature' is %g, but f'' reaches %g between %g and %g",
                        curvature_, (chord - s.value) / span, a.t, b.t)};
  }

  [[nodiscard]] double noise() const { return 4 * run_.noise(); }

 private:
  ScalarRun& run_;
  double curvature_;
};

/// From the function's interval extension and its mean-value forms about both ends.
class IntervalFloors {
 public:
  explicit IntervalFloors(ScalarRun& run) : run_(run) {}

  /// Its value is a lower bound.
  Sample sample(double x) {
    if (std::isnan(run_.best.t)) run_.best.t = x;
    const Enclosure y = enclose(x, x).value();
    if (!std::isfinite(y.upper - y.lower))
      refuse_undefined(x, outward::undefined(y) ? not_a_number : infinity);
    run_.highest = std::max(run_.highest, y.lower);
    if (y.upper < run_.enclosure.upper) {
      run_.enclosure.upper = y.upper;
      noise_ = y.upper - y.lower;
      run_.best = {x, run_.lowest = y.lower + 0.5 * noise_};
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
  double noise_ = 0;
};

/// Divides the stretch with the lowest floor until that floor is near the lowest value found.
template <class Floors>
Ending search_globally(ScalarRun& run, Floors floors) {
  run.global = true;
  Enclosure& enclosure = run.enclosure;
  const Sample left = floors.sample(run.options.lower), right = floors.sample(run.options.upper);
  std::priority_queue<FlooredStretch> open;
  open.push(floors.stretch(left, right));
  while (true) {
    const FlooredStretch lowest = open.top();
    enclosure.lower = std::min(lowest.floor, enclosure.upper);
    const double width = run.optimality = enclosure.upper - enclosure.lower;
    const double requested =
        run.options.tol.value_or(1e-9 * std::clamp(run.highest - run.lowest, 0.0, 1.0));
    const bool divisible = lowest.cut > lowest.left.t && lowest.cut < lowest.right.t;
    // A least value of zero has no rounding of its own, but x has.
    const double noise = divisible ? 0 : epsilon * epsilon * 1e4 * (run.highest - run.lowest);
    if (width <= std::max({requested, 4 * floors.noise(), noise})) {
      return {Status::converged, "The global minimum is enclosed to " + brief(width) +
                                     (width > requested ? raised_to_rounding : "")};
    }
    if (!divisible) {
      return {Status::stalled, format("The enclosure stays %.1e wide at x = %g, where the function "
                                      "may have a pole or a jump",
                                      width, lowest.cut)};
    }
    run.iterate();
    const Sample s = floors.sample(lowest.cut);
    floors.check(lowest.left, s, lowest.right);
    open.pop();
    open.push(floors.stretch(lowest.left, s));
    open.push(floors.stretch(s, lowest.right));
  }
}

}  // namespace thalweg::detail
