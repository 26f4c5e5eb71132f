// What all methods in one variable share: counted calls, the point to return, and the ending.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "thalweg/core/termination/termination.hpp"
#include "thalweg/univariate/interpolation.hpp"
#include "thalweg/univariate/scalar_problem.hpp"

namespace thalweg::detail {

/// A stall whose reason says what to do.
inline Ending explained_stall(std::string reason) {
  return {Status::stalled, std::move(reason), /*explained=*/true};
}

class ScalarRun {
 public:
  const ScalarFunction& f;
  const ScalarOptions& options;
  Monitor monitor;
  bool slopes = false;  // whether the method reads them
  Sample best{not_a_number, not_a_number};
  double lowest = infinity, highest = -infinity;  // of the finite values
  double refused = not_a_number;                  // the last value that was not finite
  std::optional<Enclosure> enclosure;             // of the minimum, if the method is global

  // The width of the bracket or the enclosure, what is asked of it, and what rounding allows.
  double optimality = infinity, tolerance = not_a_number, allowed = 0;

  /// The references must outlive this object.
  ScalarRun(const char* method, const ScalarFunction& function, const ScalarOptions& settings)
      : f(function), options(settings), monitor(settings, default_maxiter), method_(method) {}

  void require(bool given, const char* what) const {
    if (!given) throw std::invalid_argument(format("The method '%s' needs %s.", method_, what));
  }

  /// Where the function is not finite, the value is infinity, so that the point loses.
  Sample sample(double x) {
    if (std::isnan(best.t)) best.t = x;
    monitor.count_value();
    Sample s{x};
    if (f.fun_and_jac) monitor.count_gradient();
    s.value = f.fun_and_jac ? f.fun_and_jac(x, s.slope) : f.fun(x);
    if (s.value == -infinity) {
      best = s;
      throw Ending{Status::unbounded, format("The function is -inf at x = %g", x)};
    }
    if (!std::isfinite(s.value)) {
      refused = std::isnan(s.value) ? not_a_number : s.value;
      return {x, infinity};
    }
    note(s);
    if (!slopes) return {x, s.value};
    if (!f.fun_and_jac) {
      monitor.count_gradient();
      s.slope = f.jac(x);
    }
    if (best.t == x) best = s;
    return s;
  }

  /// The rounding error of a value near the lowest. Values that all fit a float, at points that do
  /// not, were computed in single precision.
  [[nodiscard]] double noise() const {
    const bool single = double_x_ && !double_value_;
    return 2 * (single ? std::numeric_limits<float>::epsilon() : epsilon) * std::abs(lowest);
  }

  /// Shows an iterate that has failed the test, and begins another iteration if one is allowed.
  bool proceed() {
    if (!termination_.proceed([this] { report(); })) return false;
    termination_.advance();
    return true;
  }

  /// Shows the last iterate, at which it is too late for the callback to stop the solve.
  void end(Ending ending) {
    report();
    termination_.end(std::move(ending));
  }

  ScalarResult solve(void (*search)(ScalarRun&)) {
    termination_.guard([&] { search(*this); });
    ScalarResult result;
    result.method = method_;
    result.x = Vector::Constant(1, best.t);
    result.fun = best.value;
    if (!std::isnan(best.slope)) result.jac = Vector::Constant(1, best.slope);
    result.enclosure = enclosure;
    termination_.finish(result, assess());
    monitor.finish(result);
    return result;
  }

 private:
  static constexpr Index default_maxiter = 100'000;

  static bool fits_float(double v) {
    return std::abs(v) <= std::numeric_limits<float>::max() && static_cast<float>(v) == v;
  }

  void note(const Sample& s) {
    if (s.value < lowest) {
      lowest = s.value;
      best = s;
    }
    highest = std::max(highest, s.value);
    double_x_ = double_x_ || !fits_float(s.t);
    double_value_ = double_value_ || !fits_float(s.value);
  }

  void report() {
    if (monitor.watched()) termination_.report(Vector::Constant(1, best.t), best.value, optimality);
  }

  [[nodiscard]] Assessment assess() const {
    const double width = enclosure ? enclosure->upper - enclosure->lower : optimality;
    Assessment found{width, tolerance};
    // Where all three values of a bracket are equal, rounding allows any width.
    if (width > tolerance) found.raise(allowed < infinity ? allowed : width, Noise::rounding);
    return found;
  }

  const char* method_;
  Termination termination_{monitor};
  bool double_x_ = false, double_value_ = false;  // whether any has needed double precision
};

}  // namespace thalweg::detail
