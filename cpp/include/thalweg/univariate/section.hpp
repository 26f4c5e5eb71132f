// The local methods in one variable. All shrink a bracket, and differ in the point they try next.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "thalweg/univariate/bracket.hpp"

namespace thalweg::detail {

enum class SectionRule : std::uint8_t {
  brent,
  golden,
  fibonacci,
  dsc_powell,
  bisection,
  newton,
  secant,
  cubic
};

/// Martínez and Santos, "Métodos Computacionais de Otimização" (1995), sections 8.1 and 8.2. The
/// tolerances and safeguards are ours, where no source is named.
class Sectioning {
 public:
  Sectioning(ScalarRun& run, SectionRule rule) : run_(run), rule_(rule) {
    const ScalarFunction& f = run.f;
    run.slopes = rule == SectionRule::bisection || rule == SectionRule::newton ||
                 rule == SectionRule::secant || rule == SectionRule::cubic;
    run.require(f.fun || f.fun_and_jac, "fun");
    run.require(!run.slopes || f.jac || f.fun_and_jac, "jac. Without it, use 'brent'");
    run.require(rule != SectionRule::newton || f.hess, "hess. Without it, use 'secant'");
    run.tolerance = run.options.tol.value_or(default_tolerance);
  }

  void solve() {
    const std::optional<ScalarBracket> first = first_bracket();
    if (!first) return;
    adopt(*first);
    while (true) {
      const double radius = measure();
      double tolerance = run_.allowed;
      if (radius <= tolerance) {
        if (try_bound(a_) || try_bound(c_) || leave_plateau()) continue;
        if (!steep()) return run_.end(verdict());
        if (radius <= finest()) return run_.end(verdict_at_a_cliff());
        tolerance = std::max(closer_look * radius, finest());
      }
      if (!run_.proceed()) return;
      take(run_.sample(b_.t + next_step(tolerance)));
    }
  }

 private:
  static constexpr double default_tolerance = 1e-8;  // values place a minimizer to about 8 digits
  static constexpr double closer_look = 0.1;         // the share of a steep bracket to aim for

  std::optional<ScalarBracket> first_bracket() {
    const ScalarOptions& options = run_.options;
    width_ = options.upper - options.lower;
    if (options.bracket.size() == 3) return given_bracket(run_);
    if (options.bracket.empty() && width_ < infinity) {
      b_.t = options.lower;
      return bracket_of_bounds(run_, share(width_, requested()));
    }
    // Alg. 8.2.1 doubles its steps.
    return downhill_bracket(run_, rule_ == SectionRule::dsc_powell ? 2 : GoldenSection::ratio);
  }

  void adopt(const ScalarBracket& found) {
    a_ = found.a;
    b_ = found.b;
    c_ = found.c;
    second_ = a_.value < c_.value ? a_ : c_;
    third_ = a_.value < c_.value ? c_ : a_;
    last_step_ = earlier_step_ = width_ = c_.t - a_.t;
    coarse_value_ = b_.value;
  }

  /// Gives the run the best point and the limits on the bracket's radius, and returns that radius.
  double measure() {
    constexpr double coarse_radius = 1e4;  // times the finest
    // The function rises on one side of a slope, so the minimizer is on the other.
    if (b_.slope < 0) a_ = b_;
    if (b_.slope > 0) c_ = b_;
    run_.best = b_;
    run_.optimality = std::max(b_.t - a_.t, c_.t - b_.t);
    run_.tolerance = requested();
    run_.allowed = std::max({run_.tolerance, blur(), finest()});
    if (run_.optimality > coarse_radius * finest()) coarse_value_ = b_.value;
    return run_.optimality;
  }

  [[nodiscard]] double requested() const {
    const ScalarOptions& options = run_.options;
    const double size = std::abs(b_.t);
    if (options.tol) return *options.tol + options.xtol.value_or(0) * size;
    // With neither a bracket nor finite bounds, only x itself can tell that its units are small.
    constexpr double unit_per_size = 100, least_unit = 1e-6;
    const bool blind = options.bracket.empty() && options.upper - options.lower == infinity;
    const double unit = blind ? std::clamp(unit_per_size * size, least_unit, 1.0) : 1;
    const double usual = default_tolerance * std::min(width_, std::max(unit, size));
    constexpr double share_at_zero = 1e-3;  // where a relative tolerance allows nothing
    return options.xtol ? *options.xtol * size + share_at_zero * usual : usual;
  }

  /// The least radius worth asking for: a few roundings of x, with a floor for a minimizer at zero.
  [[nodiscard]] double finest() const {
    constexpr double roundings = 4 * epsilon, floor = 1e-20;
    return std::max(roundings * std::abs(b_.t), floor * std::min(1.0, width_));
  }

  /// The distance from a minimizer within which rounding hides the rise of the function.
  [[nodiscard]] double blur() const {
    if (run_.slopes && !std::isnan(b_.slope)) return 0;
    const double turn =
        (a_.value - b_.value) / (b_.t - a_.t) + (c_.value - b_.value) / (c_.t - b_.t);
    if (turn <= 0) return infinity;
    return turn < infinity ? 2 * std::sqrt(run_.noise() / turn) * std::sqrt(c_.t - a_.t) : 0;
  }

  /// How far into a stretch to cut it, without a model of the function.
  [[nodiscard]] double share(double length, double tolerance) const {
    if (run_.slopes) return 0.5;
    constexpr double longest_plan = 1e30;  // tolerances, well before which the two sections agree
    if (rule_ != SectionRule::fibonacci || !(length < longest_plan * tolerance))
      return GoldenSection::shorter;
    double lesser = 1, greater = 1;  // the last two Fibonacci numbers before the one that suffices
    while ((lesser + greater) * tolerance < length)
      lesser = std::exchange(greater, lesser + greater);
    return lesser / (lesser + greater);
  }

  /// To the minimizer of the method's model, or NaN.
  double model_step() {
    switch (rule_) {
      case SectionRule::brent:  // Brent, Algorithms for Minimization without Derivatives, 1973
        return parabola_step(second_, b_, third_);
      case SectionRule::dsc_powell:
        return parabola_step(a_, b_, c_);
      case SectionRule::newton: {
        if (curved_at_ != b_.t) {
          run_.monitor.count_hessian();
          curvature_ = run_.f.hess(b_.t);
          curved_at_ = b_.t;
        }
        return curvature_ > 0 ? -b_.slope / curvature_ : not_a_number;
      }
      case SectionRule::secant:
        return (second_.t - b_.t) * (b_.slope / (b_.slope - second_.slope));
      case SectionRule::cubic:
        return cubic_minimizer(b_, second_) - b_.t;
      default:
        return not_a_number;
    }
  }

  double next_step(double tolerance) {
    const double left = a_.t - b_.t, right = c_.t - b_.t, wide = right >= -left ? right : left;
    double step = model_step();
    // A model is followed while its steps halve in every two iterations, as in Brent's method.
    const bool inside = step == 0 || (step > left && step < right);
    if (inside && std::abs(step) < 0.5 * earlier_step_) {
      earlier_step_ = last_step_;
      if (std::min(step - left, right - step) < 0.5 * tolerance && std::abs(step) > tolerance)
        step = std::copysign(0.5 * tolerance, wide);
    } else {
      earlier_step_ = std::abs(wide);
      step = share(std::abs(wide), tolerance) * wide;
      last_step_ = std::abs(step);
      return step;
    }
    last_step_ = std::abs(step);
    if ((step > 0 ? right : -left) <= tolerance) return std::copysign(0.5 * tolerance, wide);
    return std::copysign(std::max(last_step_, 0.5 * tolerance), step > 0 ? 1.0 : -1.0);
  }

  /// Where the values are too close to tell, the slopes decide.
  [[nodiscard]] bool better(const Sample& s) const {
    constexpr double noise_margin = 8, cancellation = 1e-13;  // the second is a share of the values
    const double doubt =
        noise_margin * run_.noise() + cancellation * std::min(depth(), 1 + std::abs(run_.lowest));
    if (std::isnan(s.slope) || std::max(s.value, b_.value) > run_.lowest + doubt)
      return s.value < b_.value;
    return (s.t > b_.t ? s.slope < 0 : s.slope > 0) || std::abs(s.slope) < std::abs(b_.slope);
  }

  void take(const Sample& s) {
    if (better(s)) {
      (s.t > b_.t ? a_ : c_) = b_;
      third_ = second_;
      second_ = b_;
      b_ = s;
      return;
    }
    (s.t > b_.t ? c_ : a_) = s;
    if (run_.slopes || !(s.value > second_.value)) {
      third_ = second_;
      second_ = s;
    } else if (!(s.value > third_.value)) {
      third_ = s;
    }
  }

  /// A bound that the bracket has closed on may be the minimizer itself.
  bool try_bound(Sample& end) {
    if (!std::isnan(end.value)) return false;
    end = end.t == b_.t ? b_ : run_.sample(end.t);
    if (end.value == infinity) {
      singular_bound_ = true;
    } else if (end.value <= b_.value) {
      (end.t < b_.t ? c_ : a_) = b_;
      b_ = end;
    }
    return true;
  }

  /// Equal values say nothing of where to go, so the rest of the bounds is searched.
  bool leave_plateau() {
    const double span = run_.options.upper - run_.options.lower;
    if (!flat() || span == infinity || scanned_) return false;
    scanned_ = true;
    const auto found = scan_bounds(run_, 0.5, run_.lowest - run_.noise());
    if (found) adopt(*found);
    return found.has_value();
  }

  [[nodiscard]] bool flat() const {
    return width_ > 0 && depth() <= run_.noise() && !(a_.slope < 0 && c_.slope > 0);
  }

  [[nodiscard]] double depth() const { return run_.highest - run_.lowest; }

  /// Near a minimum the values level out. Until they do, this may be a pole.
  [[nodiscard]] bool steep() const {
    constexpr double level_share = 1e-3, noise_margin = 16;
    return std::max(a_.value, c_.value) - b_.value >
           level_share * depth() + noise_margin * run_.noise();
  }

  /// The bracket is as narrow as numbers allow, and the values have not levelled out.
  [[nodiscard]] Ending verdict_at_a_cliff() const {
    // A pole gains this share of the depth in the last digits of x, after so much narrowing.
    constexpr double pole_share = 1e-2, least_narrowing = 1e8;
    if (coarse_value_ - b_.value > pole_share * depth() &&
        width_ > least_narrowing * run_.optimality)
      return {Status::unbounded, format("The function falls into a pole at x = %g", b_.t)};
    if (std::max(a_.value, c_.value) < infinity || singular_bound_) return verdict();
    return {Status::not_finite,
            format("The function falls until x = %g, and is not finite beyond. If its domain ends "
                   "there, give bounds",
                   b_.t)};
  }

  [[nodiscard]] Ending verdict() const {
    if (flat()) return explained_stall("The function has the same value at every point tried");
    if (run_.slopes && std::isnan(b_.slope))
      return {Status::not_finite, format("jac is nan at x = %g", b_.t)};
    const bool onward = (b_.slope < 0 && c_.slope <= 0 && b_.t < run_.options.upper) ||
                        (b_.slope > 0 && a_.slope >= 0 && b_.t > run_.options.lower);
    if (onward && std::max(a_.value, c_.value) < infinity) {
      return explained_stall(
          format("The function rises from x = %g, where jac says that it "
                 "falls. Is jac right? check_derivatives can tell",
                 b_.t));
    }
    return {Status::converged, "A minimizer is bracketed"};
  }

  ScalarRun& run_;
  SectionRule rule_;
  Sample a_, b_, c_;
  Sample second_, third_;  // the next best points; with slopes, the latest
  double width_ = 0;       // of the first bracket
  double last_step_ = 0, earlier_step_ = 0;
  double coarse_value_ = 0;  // the lowest before the bracket neared the spacing of numbers
  double curvature_ = 0, curved_at_ = not_a_number;
  bool singular_bound_ = false, scanned_ = false;
};

template <SectionRule rule>
void search_locally(ScalarRun& run) {
  Sectioning(run, rule).solve();
}

}  // namespace thalweg::detail
