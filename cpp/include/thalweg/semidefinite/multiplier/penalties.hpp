// The penalty functions of Santos, "Métodos de penalidade e barreira para programação convexa
// semidefinida" (2009), section 4.1.1. Each has the value 0 and the slope 1 at zero.
#pragma once

#include "thalweg/linalg/dense/divided_differences.hpp"
#include "thalweg/semidefinite/options.hpp"

namespace thalweg::detail {

struct PenaltyFunction {
  double (*value)(double);
  double (*slope)(double);
  double (*slope_difference)(double, double);  ///< the slope's divided difference
  double limit;                                ///< it is infinite from here on
  double comfort;  ///< Newton's method does well from arguments below this
};

inline double quadratic_log_difference(double a, double b) {
  const double high = std::max(a, b), low = std::min(a, b);
  if (low >= -0.5) return 1;
  if (high < -0.5) return 0.25 / (high * low);
  const double above = (high + 0.5) / (high - low), below = (-0.5 - low) / (high - low);
  return above - below / (2 * low);
}

inline PenaltyFunction penalty_function(MatrixPenalty penalty) {
  switch (penalty) {
    case MatrixPenalty::quadratic_log:
      return {[](double t) { return t >= -0.5 ? t + t * t / 2 : -std::log(-2 * t) / 4 - 0.375; },
              [](double t) { return t >= -0.5 ? 1 + t : -0.25 / t; }, quadratic_log_difference,
              infinity, infinity};
    case MatrixPenalty::exponential:
      return {[](double t) { return std::expm1(t); }, [](double t) { return std::exp(t); },
              exp_divided_difference, 300, 10};
    default:  // -log(1 - t) and t / (1 - t), which a Cholesky factor gives without eigenvalues
      return {nullptr, nullptr, nullptr, 1, 0.7};
  }
}

}  // namespace thalweg::detail
