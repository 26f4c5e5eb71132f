// The state that all methods in one variable share: counted calls, and the point to return.
#pragma once

#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "thalweg/core/monitor.hpp"
#include "thalweg/univariate/interpolation.hpp"
#include "thalweg/univariate/scalar_problem.hpp"

namespace thalweg::detail {

inline constexpr const char* raised_to_rounding =
    "; the tolerance was raised to that, the noise of rounding";

struct ScalarRun {
  ScalarRun(const ScalarFunction& function, const ScalarOptions& settings, Index default_maxiter)
      : f(function), options(settings), monitor(settings, default_maxiter) {}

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
    if (s.value < lowest) lowest = s.value, best = s;
    highest = std::max(highest, s.value);
    fine_x = fine_x || !fits_float(x), fine_value = fine_value || !fits_float(s.value);
    if (!slopes) return {x, s.value};
    if (!f.fun_and_jac) monitor.count_gradient(), s.slope = f.jac(x);
    if (best.t == x) best = s;
    return s;
  }

  /// The rounding error of a value near the lowest. Values that all fit a float, at points that do
  /// not, were computed in single precision.
  [[nodiscard]] double noise() const {
    const bool single = fine_x && !fine_value;
    return 2 * (single ? std::numeric_limits<float>::epsilon() : epsilon) * std::abs(lowest);
  }

  static bool fits_float(double v) { return std::abs(v) < 1e38 && static_cast<float>(v) == v; }

  /// Shows the iterate, and then begins another iteration if the limits allow one.
  void iterate() {
    if (auto ending = report()) throw std::move(*ending);
    if (auto ending = monitor.limit()) throw std::move(*ending);
    monitor.count_iteration();
    reported = false;
  }

  std::optional<Ending> report() {
    if (std::exchange(reported, true) || !monitor.watched()) return std::nullopt;
    return monitor.report(Vector::Constant(1, best.t), best.value, optimality);
  }

  const ScalarFunction& f;
  const ScalarOptions& options;
  Monitor monitor;
  bool slopes = false;  // whether the method reads them
  bool reported = false;
  bool fine_x = false, fine_value = false;  // whether any has needed double precision
  Sample best{not_a_number, not_a_number};
  double lowest = infinity, highest = -infinity;  // of the finite values
  double refused = not_a_number;                  // the last value that was not finite
  double optimality = infinity;
  bool global = false;
  Enclosure enclosure;  // of the minimum, if the method is global
};

}  // namespace thalweg::detail
