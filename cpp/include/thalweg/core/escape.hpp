// Telling an objective with no minimum from one whose minimum is far away.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>

#include "thalweg/core/monitor.hpp"
#include "thalweg/core/noise.hpp"
#include "thalweg/core/text.hpp"

namespace thalweg::detail {

/// Iterates that follow a valley seldom get far enough to be called divergent: they crawl, or the
/// rounding of x grows wider than the valley, and then any gradient passes for noise. So once they
/// have come a long way, the line that they took is followed further, by values alone.
class Escape {
 public:
  using Feasible = std::function<bool(const Vector&)>;

  /// The lengths must outlive this object.
  explicit Escape(const Lengths& lengths) : lengths_(lengths) {}

  [[nodiscard]] bool anchored() const { return origin_ != nullptr; }

  /// Where the line starts. The point must outlive this object.
  void anchor(const Vector& x, double f) {
    origin_ = &x;
    first_ = f;
  }

  /// Looks beyond an iterate at each tenfold fall, and ever more rarely in a crawl. Returns only
  /// `unbounded`.
  [[nodiscard]] std::optional<Ending> watch(Index nit, const ValueFunction& value, const Vector& x,
                                            double f, const Feasible& feasible = nullptr) {
    if (!anchored() || !(first_ - f > fall_between_looks * fall_ || nit >= next_look_))
      return std::nullopt;
    fall_ = std::max(fall_, first_ - f);
    next_look_ = std::max(next_look_, 2 * nit);
    auto ending = look(value, x, f, feasible);
    return ending && ending->status == Status::unbounded ? ending : std::nullopt;
  }

  /// `unbounded`, or `stalled` if a line merely shows that x is no minimizer. Without `feasible`,
  /// only the bounds limit the line.
  [[nodiscard]] std::optional<Ending> look(const ValueFunction& value, const Vector& x, double f,
                                           const Feasible& feasible = nullptr) {
    if (!anchored() || !(f < first_)) return std::nullopt;
    const double distance = max_abs(x - *origin_);
    if (!(distance > marked_distance * unit())) return std::nullopt;
    if (distance > stride * reached_) {
      earlier_ = std::move(later_);
      later_ = {x, f};
      reached_ = distance;
    }
    // Two iterates lie along the valley's floor, and on the same face, more nearly than the start.
    auto ending = follow(value, feasible, {*origin_, first_}, {x, f});
    if (earlier_.x.size() == 0 || (ending && ending->status == Status::unbounded)) return ending;
    auto second = follow(value, feasible, earlier_, {x, f});
    return second ? second : ending;
  }

  /// The lowest point of the last line that ended as `stalled`.
  [[nodiscard]] const Vector& further() const { return further_; }

 private:
  // All the constants here are ours. Distances are multiples of the start's size.
  static constexpr double fall_between_looks = 10;
  static constexpr Index first_look = 64;  // the iteration, in a crawl
  static constexpr double marked_distance = 100, followed_distance = 1e3;
  static constexpr double narrow_distance = 1e6, endless_distance = 1e20;
  static constexpr double stride = 4;  // by which the distance grows from one point to the next

  struct Mark {
    Vector x;
    double f = 0;
  };

  [[nodiscard]] double unit() const {
    const double start = max_abs(*origin_);
    return start > 0 ? start : lengths_.unit();
  }

  [[nodiscard]] std::optional<Ending> follow(const ValueFunction& value, const Feasible& feasible,
                                             const Mark& from, const Mark& to) {
    const Vector ray = escape_ray(lengths_.bounds(), from.x, to.x);
    const Vector way = ray.dot(to.x - from.x) * ray;
    const double length = max_abs(way), fall = from.f - to.f;
    if (!(length > followed_distance * unit() && fall > 0)) return std::nullopt;
    const auto at = [&](double t) {
      const Vector x = lengths_.moved(to.x, (t - 1) * way);
      return !feasible || feasible(x) ? value(x) : infinity;
    };
    // Each stride must gain as much as the last, as it does for a logarithm.
    constexpr double first_gain = 0.05, kept_gain = 0.99;
    const double horizon = endless_distance * std::max(1.0, unit());
    double t = 1, lowest = to.f, gain = first_gain * fall;
    while (t == 1 || t * length < horizon) {
      const double next = at(stride * t);
      if (!std::isfinite(next) || !(lowest - next >= kept_gain * gain)) break;
      gain = lowest - next;
      lowest = next;
      t *= stride;
    }
    const auto falls_evenly = [&] {
      constexpr double most_sag = 0.1;  // at the middle of the line, as a share of its fall
      return std::abs(at(0.5) - to.f - 0.5 * fall) < most_sag * fall;
    };
    const bool endless = t > 1 && t * length >= horizon;
    if (endless || (t * length > narrow_distance * unit() &&
                    too_narrow(value, to.x + (t - 1) * way, lowest) && (t > 1 || falls_evenly()))) {
      return Ending{
          Status::unbounded,
          format("The objective appears unbounded below: further on it falls to %.3g", lowest)};
    }
    if (t == 1) return std::nullopt;
    further_ = lengths_.moved(to.x, (t - 1) * way);
    return Ending{Status::stalled,
                  format("No step makes progress, but further on the objective falls to %.3g, and "
                         "may be unbounded below",
                         lowest)};
  }

  /// Whether the last digits of x matter far more to the value than its slope explains. Unlike
  /// noise, the walls of a valley rise with the distance.
  [[nodiscard]] bool too_narrow(const ValueFunction& value, const Vector& x, double f) const {
    constexpr double inner_step = 1e-10, outer_step = 1e-9;  // shares of the lengths
    constexpr double least_rise = 1e-5;                      // a share of the whole fall
    constexpr double least_growth = 5;                       // of the rise, between the two steps
    const auto rise = [&](double step) {
      return value(lengths_.moved(x, lengths_.displacement(x, step, 0))) - f;
    };
    const double nearby = rise(inner_step);
    if (!(nearby > least_rise * (first_ - f) && nearby < infinity)) return false;
    return rise(outer_step) >= least_growth * nearby;
  }

  const Lengths& lengths_;
  const Vector* origin_ = nullptr;
  Vector further_;
  Mark earlier_, later_;  // iterates, of which the second is at least a stride further out
  double first_ = 0, fall_ = 0, reached_ = 0;
  Index next_look_ = first_look;
};

}  // namespace thalweg::detail
