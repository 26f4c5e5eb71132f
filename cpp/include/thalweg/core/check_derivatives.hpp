#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/core/api.hpp"
#include "thalweg/core/evaluator.hpp"
#include "thalweg/core/memory.hpp"

namespace thalweg {

namespace detail {

/// Ours. A derivative may differ from its estimate by `margin` times the estimate's noise, and by
/// `share` of its size.
struct DerivativeAllowance {
  static constexpr double margin = 10, share = 1e-6;
};

/// Compares the gradient of f at x, or one row of a Hessian, with tuned central differences.
inline DerivativeComparison compare_gradient(const ValueFunction& f, const Vector& x,
                                             const Vector& given, const Lengths& lengths) {
  constexpr double wanted_error = 1e-8;  // ours: of the gradient, and well within the allowance
  const double fx = f(x);
  const double noise = std::max(epsilon * std::abs(fx), measure_value_noise(f, x, fx, lengths));
  DifferenceGradient differences(f, lengths, true, 0);
  Vector estimate = Vector::Constant(x.size(), not_a_number);
  differences.sharpen(x, fx, noise, wanted_error * max_abs(given), estimate);
  return {given, estimate,
          DerivativeAllowance::margin * differences.error() +
              DerivativeAllowance::share * estimate.cwiseAbs()};
}

/// Row i of the Hessian is the gradient of entry i of the gradient. All rows share their points.
inline DerivativeComparison compare_hessian(Evaluator& evaluator, const Point& point) {
  const Index n = point.x.size();
  DerivativeComparison result{evaluator.hessian(point).to_dense(), Matrix(n, n), Matrix(n, n)};
  const GradientFunction& gradient = evaluator.gradient_function();
  const Vector noise = measure_gradient_noise(gradient, point.x, point.g, evaluator.lengths()) +
                       epsilon * point.g.cwiseAbs();
  result.estimate.setConstant(not_a_number);
  result.allowance.setConstant(infinity);
  for (Index j = 0; j < n; ++j) {
    // Each entry takes the step, from long to short, at which its estimate is steadiest.
    Vector longer;
    constexpr int longest = -2, shortest = -7;  // ours: powers of ten of the length
    for (int power = longest; power >= shortest; --power) {
      const double h = std::pow(10, power) * evaluator.lengths()(point.x, j);
      const Vector step = h * Vector::Unit(n, j);
      const Vector ahead = gradient(point.x + step);
      const Vector column = (ahead - gradient(point.x - step)) / (2 * h);
      for (Index i = 0; i < longer.size(); ++i) {
        const double allowance = std::abs(column[i] - longer[i]) +
                                 DerivativeAllowance::margin * noise[i] / h +
                                 DerivativeAllowance::share * std::abs(column[i]);
        if (!(allowance < result.allowance(i, j))) continue;
        result.estimate(i, j) = column[i];
        result.allowance(i, j) = allowance;
      }
      longer = column;
    }
  }
  return result;
}

}  // namespace detail

THALWEG_API DerivativeReport check_derivatives(const Objective& objective, const Vector& x) {
  const Options options;
  const Bounds free;
  detail::Monitor monitor(options, 0);
  detail::Evaluator evaluator(objective, x, free, monitor);
  if (!evaluator.has_jac()) {
    throw std::invalid_argument("There is no derivative to check: give jac, and hess if any.");
  }
  detail::Point point{x, detail::not_a_number, {}};
  if (evaluator.has_hessian()) {
    detail::require_memory(4 * std::pow(x.size(), 2), "Checking a Hessian",
                           "Check a smaller instance.");
  }
  evaluator.evaluate(point);
  if (!std::isfinite(point.f)) {
    throw std::invalid_argument(detail::format(
        "fun returned %g at x, so its derivatives cannot be checked. Choose another x.", point.f));
  }
  evaluator.differentiate(point);
  DerivativeReport report;
  report.jac =
      detail::compare_gradient(evaluator.value_function(), x, point.g, evaluator.lengths());
  if (evaluator.has_hessian()) report.hess = detail::compare_hessian(evaluator, point);
  return report;
}

}  // namespace thalweg
